"""Exponential and polynomial growth, both as straight lines through logarithms."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates import resampling
from sat.arrays import Floats

_SLACK = 0.01  # Or rounding to whole steps would refute a model of data that has no spread.
_MISFIT = 0.01  # The chance at which a curve through all sizes counts as refuted.


class Law(NamedTuple):
    name: str
    parameter: str
    scale: Callable[[Any], Any]  # Of sizes, so that the law is a line.
    unscale: Callable[[Any], Any]  # From that line's slope to the parameter.
    steepest: Callable[[Floats], float]  # The slope up to which it is tried with a constant added.


# A polynomial of high enough degree passes for an exponential on any range.
LAWS = (
    Law("exponential", "base", np.array, np.exp, lambda sizes: 30 / float(np.ptp(sizes))),
    Law("polynomial", "exponent", np.log, np.array, lambda sizes: 4.0),
)


class Model(NamedTuple):
    law: Law
    value: float
    low: float
    high: float
    covers: bool  # Its prediction meets the sizes that it was not fitted to.
    predict: Callable[[Floats], Floats]


def fitted_count(sizes: int) -> int:
    """Return how many of the sizes a law is fitted to. The larger ones test its prediction."""
    return max(3, math.ceil(sizes / 2))


def fit_both(sizes: Floats, logs: Floats, instances: int) -> list[Model]:
    """Fit each law. `logs` has a row for each size: the statistic, and then its resamples."""
    return [_fit(law, sizes, logs, instances) for law in LAWS]


def _fit(law: Law, sizes: Floats, logs: Floats, instances: int) -> Model:
    split = fitted_count(len(sizes))
    slopes, intercepts = np.polyfit(law.scale(sizes[:split]), logs[:split], 1)
    seen_low, seen_high = resampling.ends(logs[split:, 1:], instances)
    predicted = np.outer(law.scale(sizes[split:]), slopes[1:]) + intercepts[1:]
    low, high = resampling.ends(predicted, instances)
    covers = bool(((low <= seen_high + _SLACK) & (seen_low <= high + _SLACK)).all())

    def predict(at: Floats) -> Floats:
        with np.errstate(over="ignore"):
            values: Floats = np.exp(intercepts[0] + slopes[0] * law.scale(at))
        return values

    value, *ends = map(float, law.unscale([slopes[0], *resampling.ends(slopes[1:], instances)]))
    return Model(law, value, ends[0], ends[1], covers, predict)


def fits_with_a_constant(law: Law, sizes: Floats, logs: Floats) -> bool:
    """Whether a + b·law(n) fits all sizes. A fixed cost makes a polynomial look exponential."""
    from scipy.special import chdtri

    weights = 1 / (logs[:, 1:].var(axis=1) + _SLACK**2)
    scaled = law.scale(sizes) - law.scale(sizes[-1])
    slopes = np.linspace(0, law.steepest(sizes), 161)[1:, None, None]
    # The constant, as a share of the other term at the largest size.
    constants = np.exp(np.linspace(-np.ptp(logs[:, 0]) - 4, 6, 400))[:, None]
    misses = logs[:, 0] - np.log(constants + np.exp(slopes * scaled))
    misses -= (misses @ weights / weights.sum())[..., None]
    return bool((misses**2 @ weights).min() <= chdtri(len(sizes) - 3, _MISFIT))
