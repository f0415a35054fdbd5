"""95% intervals of a mean, a quantile and a share, from plain observations."""

import math
from typing import NamedTuple

import numpy as np

from sat.arrays import Floats, Int64s

TAIL = 0.025  # What a 95% interval leaves out on each side.
STOPPED_TAIL = TAIL / 5  # Its share of that, for each of about five looks.
Z = 1.959963984540054
FEW = 10  # With fewer observations nothing tells the shape of their distribution.
# Hall's long side peaks and then shrinks as outliers are added, so that one more time-out could
# lower an upper end. Letting it grow no faster than this keeps the ends in step with the data.
_MAX_STRETCH = 3.7
_BLOCK = 2**16
_POISSON_LOWER = (0.0, 0.0513, 0.355, 0.818)  # One-sided 95% limits, for counts from 0 to 3.


def spread(observed: Floats) -> tuple[float, float]:
    """Return the standard deviation and the skewness. It works in blocks, so as not to copy.

    >>> spread(np.array([1.0, 3.0, 5.0]))
    (2.0, 0.0)
    """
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
    """Whether a few observations carry the mean, so that a tail which the sample missed could."""
    return skew > 2 and skew**2 / count > 0.1


class Moments(NamedTuple):
    """A mean, and how it would vary from one sample to the next."""

    mean: float
    error: float  # Its standard error.
    skew: float  # Of the mean itself: that of the values, over the root of their number.
    freedom: float


def moments(observed: Floats) -> Moments:
    """Return the moments of the mean of two or more independent values.

    >>> moments(np.array([1.0, 1.0, 1.0, 5.0]))[:2]
    (2.0, 1.0)
    """
    count, (sd, skew) = len(observed), spread(observed)
    return Moments(float(observed.mean()), sd / count**0.5, skew / count**0.5, count - 1)


def moments_over_runs(units: Int64s, values: Floats, by_runs: bool = False) -> Moments:
    """Return the moments of a mean over fixed instances, as in a stratified sample.

    Each instance needs two or more runs.

    Instances weigh the same, or `by_runs`. The degrees of freedom are Satterthwaite's.
    """
    starts = np.flatnonzero(np.append(True, units[1:] != units[:-1]))
    runs = np.diff(starts, append=len(units))
    means = np.add.reduceat(values, starts) / runs
    weights = runs / len(values) if by_runs else np.full(len(runs), 1 / len(runs))
    mean, deviations = float(weights @ means), values - np.repeat(means, runs)
    if not 0 < (scale := float(np.abs(deviations).max())) < math.inf:
        return Moments(mean, 0.0 if scale == 0 else math.nan, 0.0, len(values) - len(runs))
    shares = deviations / scale * np.repeat(weights / runs, runs)  # Of each run in the mean.
    squares = np.add.reduceat(shares**2, starts)
    variances = squares * runs / (runs - 1)
    freedom = variances.sum() ** 2 / (variances**2 / (runs - 1)).sum()
    skew = (shares**3).sum() / squares.sum() ** 1.5
    return Moments(mean, scale * math.sqrt(variances.sum()), float(skew), float(freedom))


def student(freedom: float, tail: float = TAIL) -> float:
    """Return the value that Student's t exceeds with the chance `tail`.

    >>> round(student(9), 3)
    2.262
    """
    import scipy.special

    return float(scipy.special.stdtrit(freedom, 1 - tail))


def t_interval(sample: Moments) -> tuple[float, float]:
    """Return Student's interval, which is symmetric about the mean.

    >>> np.round(t_interval(Moments(mean=10, error=1, skew=0.3, freedom=9)), 2)
    array([ 7.74, 12.26])
    """
    reach = student(sample.freedom) * sample.error
    return sample.mean - reach, sample.mean + reach


def mean_interval(sample: Moments, tail: float = TAIL) -> tuple[float, float]:
    """Return Student's interval, through Hall's transformation for skewness (Hall, 1992).

    >>> np.round(mean_interval(Moments(mean=10, error=1, skew=0.3, freedom=9)), 2)
    array([ 8.15, 13.26])
    """
    t = student(sample.freedom, tail)

    def reach(skew: float) -> float:
        if abs(skew) < 1e-6:
            return t
        inverse = 3 / skew * (1 - math.cbrt(1 - skew * (t + skew / 6)))
        return min(inverse, t + _MAX_STRETCH * abs(skew))

    down, up = reach(-sample.skew), reach(sample.skew)
    return sample.mean - down * sample.error, sample.mean + up * sample.error


def quantile_interval(observed: Floats, quantile: float, tail: float = TAIL) -> tuple[float, float]:
    """Return the two order statistics that enclose a quantile. NaN if the sample is too small.

    >>> quantile_interval(np.arange(1.0, 21.0), 0.5)
    (6.0, 15.0)
    """
    from scipy.stats import binom  # Half a second to import, which a mean need not pay.

    first, last = binom.ppf([tail, 1 - tail], len(observed), quantile).astype(int)
    if first < 1 or last >= len(observed):
        return math.nan, math.nan
    ordered = np.partition(observed, [first - 1, last])
    return float(ordered[first - 1]), float(ordered[last])


def share_interval(share: float, count: int) -> tuple[float, float]:
    """Return Wilson's interval for a share of `count`.

    Near none or all, it has the wider end of Brown, Cai and DasGupta (2001).

    >>> np.round(share_interval(0.5, 100), 3)
    array([0.404, 0.596])
    """

    def lower_end(hits: float) -> float:
        wilson = hits + Z * Z / 2 - Z * math.sqrt(max(0.0, hits * (1 - hits / count)) + Z * Z / 4)
        by_poisson = _POISSON_LOWER[math.ceil(hits)] if hits <= 2 + (count > 50) else math.inf
        return max(0.0, min(wilson / (count + Z * Z), by_poisson / count))

    return min(share, lower_end(share * count)), max(share, 1 - lower_end((1 - share) * count))


def share_interval_over_runs(share: Moments, runs: int) -> tuple[float, float]:
    """Return the score interval with the stratified variance, but no wider than Wilson's."""
    shift = Z * Z / (2 * runs)
    reach = shift + math.hypot(Z * share.error, shift)
    low, high = share_interval(share.mean, runs)
    return max(low, share.mean - reach), min(high, share.mean + reach)
