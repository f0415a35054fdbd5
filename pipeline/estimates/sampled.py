"""A solver's mean over all instances, from a sample of them and other solvers' results on all.

Instances are drawn where the others differ most for the least time. A ridge regression on the
others predicts the rest, and the sample's errors, weighted by the inverse of their chances, take
out its bias. Each sampled instance is predicted without itself, or its error would look too small.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.estimates.intervals import student
from sat.arrays import Floats

_RIDGE = 1.5  # For values that range from 0 to 1.
_USELESS = 3  # A regression with so many times the errors of a plain mean gives way to that.
_UNMET = 4  # The interval allows for so many typical surprises that the sample did not meet.
_WIDENING = 1.15  # Weighted errors have heavy tails. See `make bench ARGS=budget`.


class SampledMean(NamedTuple):
    value: float
    low: float
    high: float


def chances(times: Floats, limit: float, share: float) -> Floats:
    """Return each instance's chance of being drawn, so that a draw costs `share` of the time.

    `times` are the others' PAR-2, by solver and instance.
    """
    costs = np.maximum(np.minimum(times, limit).mean(axis=0), 1e-4 * limit)
    worth = np.sqrt((times.var(axis=0) + (limit / 10) ** 2) / costs)
    low, high = 0.0, 1 / worth.min()
    for _ in range(60):
        middle = (low + high) / 2
        is_too_much = np.minimum(1, middle * worth) @ costs > share * costs.sum()
        low, high = (low, middle) if is_too_much else (middle, high)
    by_instance: Floats = np.minimum(1, low * worth)
    return by_instance


def mean_of_all(
    own: Floats, others: Floats, chance: Floats, usual: Floats | None = None
) -> SampledMean:
    """Estimate a solver's mean over all instances. Values lie from 0 to 1.

    `own` is NaN outside the sample, and `others` has a row for each other solver.

    `usual` is what to expect of `own` before any is seen. By default it is the others' mean.
    """
    count, seen = len(own), ~np.isnan(own)
    usual = others.mean(axis=0) if usual is None else usual
    features = np.column_stack([(others - usual).T, usual / 2, np.full(count, 0.1)])
    known, gaps = features[seen], (own - usual)[seen]
    inverse = np.linalg.inv(known.T @ known + _RIDGE * np.eye(known.shape[1]))
    weights, leverage = inverse @ known.T @ gaps, ((known @ inverse) * known).sum(axis=1)
    predicted = usual + features @ weights
    predicted[seen] = own[seen] - (gaps - known @ weights) / (1 - leverage)
    errors = (own - predicted.clip(0, 1))[seen] / chance[seen]
    # Beside far slower solvers, the regression's noise is larger than the values themselves.
    flat = float(np.average(own[seen], weights=1 / chance[seen]))
    flat_errors = (own[seen] - flat) / chance[seen]
    if np.ptp(own[seen]) > 0 and np.linalg.norm(flat_errors) < np.linalg.norm(errors) / _USELESS:
        predicted, errors = np.full(count, flat), flat_errors
    value = (predicted.clip(0, 1).sum() + errors.sum()) / count
    parts = (1 - chance[seen]) * errors**2
    variance = parts.sum() + _UNMET * np.mean((1 / chance - 1) * (others.var(axis=0) + 1e-3))
    # A few large errors may carry the variance, which is then itself unsure (Satterthwaite).
    freedom = variance**2 / (parts**2).sum() if parts.any() else seen.sum()
    half = _WIDENING * student(max(3, round(min(freedom, 1e6)))) * math.sqrt(variance) / count
    least, most = own[seen].sum() / count, (own[seen].sum() + (~seen).sum()) / count
    return SampledMean(
        *(float(min(most, max(least, end))) for end in (value, value - half, value + half))
    )


def mean_without_others(own: Floats, chance: Floats, count: float) -> SampledMean:
    """Estimate the mean over `count` instances from a sample alone. Values lie from 0 to 1.

    The variance allows for one instance as far off as can be, which the sample may have missed.
    """
    size, weights = len(own), (1 / chance) / (1 / chance).sum()
    value = float(weights @ own)
    variance = weights**2 @ ((own - value) ** 2 + 1 / size) * max(0, 1 - size / count)
    half = student(size - 1) * math.sqrt(variance) if size > 1 else 1.0
    least, most = own.sum() / count, (own.sum() + count - size) / count
    return SampledMean(
        *(float(min(most, max(least, end))) for end in (value, value - half, value + half))
    )
