"""95% intervals of a mean, a quantile and a share, from plain observations."""

import math

import numpy as np

from sat.arrays import Floats

CONFIDENCE = 0.95
_UPPER_TAIL = (1 + CONFIDENCE) / 2
STOPPED_TAIL = (1 - _UPPER_TAIL) / 5  # Its share of the risk, for each of about five looks.
Z = 1.959963984540054
FEW = 10  # With fewer observations nothing tells the shape of their distribution.
# Hall's long side peaks and then shrinks as outliers are added, so that one more time-out could
# lower an upper end. Letting it grow no faster than this keeps the ends in step with the data.
_MAX_STRETCH = 3.7
_BLOCK = 2**16
_POISSON_LOWER = (0.0, 0.0513, 0.355, 0.818)  # One-sided 95% limits, for counts from 0 to 3.


def spread(observed: Floats) -> tuple[float, float]:
    """The standard deviation and the skewness. In blocks, so that a large sample is not copied."""
    count, mean = len(observed), observed.sum() / len(observed)
    if not 0 < (scale := float(max(observed.max() - mean, mean - observed.min()))) < math.inf:
        return (0.0 if scale <= 0 else math.nan), 0.0
    squares = cubes = 0.0
    for start in range(0, count, _BLOCK):
        deviations = (observed[start : start + _BLOCK] - mean) / scale  # Or cubes would overflow.
        squared = deviations * deviations
        squares, cubes = squares + squared.sum(), cubes + (squared * deviations).sum()
    return scale * math.sqrt(squares / (count - 1)), float(cubes * math.sqrt(count) / squares**1.5)


def is_too_skewed(skew: float, count: int) -> bool:
    """A few observations carry the mean, so a tail that the sample missed could carry it too."""
    return skew > 2 and skew**2 / count > 0.1


def student(count: int, tail: float = 1 - _UPPER_TAIL) -> float:
    import scipy.special

    return float(scipy.special.stdtrit(count - 1, 1 - tail))


def mean_interval(
    mean: float, sd: float, skew: float, count: int, tail: float = 1 - _UPPER_TAIL
) -> tuple[float, float]:
    """Student's t, through Hall's transformation for skewness (Hall, 1992)."""
    t, lean = student(count, tail), skew / math.sqrt(count)

    def reach(towards: float) -> float:
        if abs(towards) < 1e-6:
            return t
        inverse = 3 / towards * (1 - math.cbrt(1 - towards * (t + towards / 6)))
        return min(inverse, t + _MAX_STRETCH * abs(towards))

    error = sd / math.sqrt(count)
    return mean - reach(-lean) * error, mean + reach(lean) * error


def quantile_interval(
    observed: Floats, quantile: float, tail: float = 1 - _UPPER_TAIL
) -> tuple[float, float]:
    """Two order statistics; none if the sample is too small to have them."""
    from scipy.stats import binom  # Half a second to import, which a mean need not pay.

    first, last = binom.ppf([tail, 1 - tail], len(observed), quantile).astype(int)
    if first < 1 or last >= len(observed):
        return math.nan, math.nan
    ordered = np.partition(observed, [first - 1, last])
    return float(ordered[first - 1]), float(ordered[last])


def share_interval(share: float, count: int) -> tuple[float, float]:
    """Wilson's, with Brown, Cai and DasGupta's (2001) wider end for a count near none or all."""

    def lower_end(hits: float) -> float:
        wilson = hits + Z * Z / 2 - Z * math.sqrt(max(0.0, hits * (1 - hits / count)) + Z * Z / 4)
        by_poisson = _POISSON_LOWER[math.ceil(hits)] if hits <= 2 + (count > 50) else math.inf
        return max(0.0, min(wilson / (count + Z * Z), by_poisson / count))

    return min(share, lower_end(share * count)), max(share, 1 - lower_end((1 - share) * count))
