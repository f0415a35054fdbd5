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
_UNMET = 4  # The interval allows for so many typical surprises that the sample did not meet.
_WIDENING = 1.15  # Weighted errors have heavy tails. See `make bench ARGS=budget`.


class Mean(NamedTuple):
    value: float
    low: float
    high: float


def chances(times: Floats, limit: float, share: float) -> Floats:
    """`times` are the others' PAR-2, by solver and instance. A draw costs `share` of their time."""
    costs = np.maximum(np.minimum(times, limit).mean(axis=0), 1e-4 * limit)
    worth = np.sqrt((times.var(axis=0) + (limit / 10) ** 2) / costs)
    low, high = 0.0, 1 / worth.min()
    for _ in range(60):
        middle = (low + high) / 2
        is_too_much = np.minimum(1, middle * worth) @ costs > share * costs.sum()
        low, high = (low, middle) if is_too_much else (middle, high)
    found: Floats = np.minimum(1, low * worth)
    return found


def mean_of_all(own: Floats, others: Floats, chance: Floats) -> Mean:
    """Values lie from 0 to 1. `own` is NaN outside the sample, and `others` has a row for each."""
    count, seen = len(own), ~np.isnan(own)
    usual = others.mean(axis=0)
    features = np.column_stack([(others - usual).T, usual / 2, np.full(count, 0.1)])
    known, gaps = features[seen], (own - usual)[seen]
    inverse = np.linalg.inv(known.T @ known + _RIDGE * np.eye(known.shape[1]))
    weights, leverage = inverse @ known.T @ gaps, ((known @ inverse) * known).sum(axis=1)
    predicted = usual + features @ weights
    predicted[seen] = own[seen] - (gaps - known @ weights) / (1 - leverage)
    errors = (own - predicted.clip(0, 1))[seen] / chance[seen]
    value = (predicted.clip(0, 1).sum() + errors.sum()) / count
    parts = (1 - chance[seen]) * errors**2
    variance = parts.sum() + _UNMET * np.mean((1 / chance - 1) * (others.var(axis=0) + 1e-3))
    # A few large errors may carry the variance, which is then itself unsure (Satterthwaite).
    freedom = variance**2 / (parts**2).sum() if parts.any() else seen.sum()
    half = _WIDENING * student(max(4, round(min(freedom, 1e6)) + 1)) * math.sqrt(variance) / count
    least, most = own[seen].sum() / count, (own[seen].sum() + (~seen).sum()) / count
    return Mean(*(float(min(most, max(least, end))) for end in (value, value - half, value + half)))


def mean_without_others(own: Floats, chance: Floats) -> Mean:
    """Of a uniform sample alone. What it has not met may be as bad, or as good, as can be."""
    count, share = len(own), float(chance.mean())
    value, error = float(own.mean()), math.sqrt((own.var() + 1 / count) / count * (1 - share))
    half = student(count) * error if count > 1 else 1.0
    return Mean(value, max(0.0, value - half), min(1.0, value + half))
