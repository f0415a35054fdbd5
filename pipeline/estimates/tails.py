"""How far the values that a sample has not met yet could move its mean."""

import math

import numpy as np

from pipeline.estimates.intervals import FEW, Z, student
from sat.arrays import Floats

_SHAPES = np.linspace(-0.499, 1.301, 19)[:, None]
_SCALES = np.linspace(-5, 5, 31)
_PLAUSIBLE = 2.7  # The drop in log-likelihood: 98%, as the shape is hard to tell from few values.
_PLAUSIBLE_IF_STOPPED = 3.9  # 99.5%, as a stopping rule picks the samples with light tails.
_RAREST = 50  # The tail is followed as far as one in so many samples of this size would reach.


def heavy_tail_reach(
    observed: Floats, most_of_them: bool = True, is_stopped: bool = False
) -> float:
    """How far above the sample's mean the true one may lie, at 95%. 0 if that cannot be told.

    The largest values are taken as generalised Pareto, which spans bounded, exponential and power
    tails. This is the profile-likelihood limit of their mean, joined with the error of the rest.
    """
    count = len(observed)
    size = min(count - 1 if most_of_them else count // 2, max(30, min(300, round(3 * count**0.5))))
    if count < FEW:
        return 0.0
    parted = np.partition(observed, count - size - 1)
    threshold = parted[count - size - 1]
    excesses = parted[count - size :] - threshold
    if (size := len(excesses := excesses[excesses > 0])) < 4 or not np.isfinite(excesses).all():
        return 0.0
    if (
        np.count_nonzero(parted == threshold) > 1
    ):  # Rounded values stand for all that round to them.
        excesses = excesses - excesses.min() / 2
    unit = np.median(excesses)
    # For each shape, scales around the one that gives the same median.
    scales = _SHAPES / (2**_SHAPES - 1) * np.exp(_SCALES / math.sqrt(size))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        logs = np.log1p((_SHAPES / scales)[:, :, None] * (excesses / unit)).sum(axis=2)
        fit = np.nan_to_num(-size * np.log(scales) - (1 + 1 / _SHAPES) * logs, nan=-np.inf)
    means = unit * scales / (1 - _SHAPES) * (1 - (_RAREST * size) ** (_SHAPES - 1))
    highest = means[fit >= fit.max() - (_PLAUSIBLE_IF_STOPPED if is_stopped else _PLAUSIBLE)].max()
    of_the_rest = student(count) * np.minimum(parted, threshold).std() / count**0.5
    return float(math.hypot(max(0.0, highest - excesses.mean()) * size / count, of_the_rest))


def unmet_share(count: int) -> float:
    """The largest share of instances that a sample of this size may well have missed."""
    return Z * Z / (count + Z * Z)
