"""The virtual best solver, which on each instance does what the best of the rivals did."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates.unfinished import Sample, by_instance
from pipeline.trials.cross_check import in_order
from sat.arrays import Floats, Int64s


class Losses(NamedTuple):
    """How badly each trial did.

    Lower is better, and `value` only decides between equal `failure`s.
    """

    failure: Floats
    value: Floats


class Best(NamedTuple):
    sample: Sample
    picked: list[Int64s]  # For each rival, the instances on which it was taken.


def best_trials(
    samples: Sequence[Sample], losses: Sequence[Losses], runs_compete: bool = False
) -> Best:
    """Take, on each instance, all the trials of the rival whose mean loss is the least.

    If `runs_compete`, it takes the best of all best runs, then the best of all second-best runs,
    and so on. No rival then has a better minimum or quantile of runs.
    """
    most = max(len(sample.units) for sample in samples)
    slots = [
        sample.units.astype(np.int64) * most + _places_within_instance(sample.units, loss)
        if runs_compete
        else sample.units
        for sample, loss in zip(samples, losses)
    ]
    is_same = all(np.array_equal(slots[0], other) for other in slots[1:])
    every = np.unique(slots[0] if is_same else np.concatenate(slots))
    places = [np.searchsorted(every, each) for each in slots]
    failures, values = np.full((2, len(samples), len(every)), np.inf)
    for rival, (at, loss) in enumerate(zip(places, losses)):
        for matrix, by_trial in zip((failures, values), loss):
            where, means = by_instance(at, by_trial)
            matrix[rival, where] = means
    values = np.where(failures > failures.min(axis=0), np.inf, np.nan_to_num(values))
    winners = values.argmin(axis=0)
    taken = [sample.take(winners[at] == n) for n, (sample, at) in enumerate(zip(samples, places))]
    return Best(_joined(taken), [sample.units for sample in taken])


def _places_within_instance(units: Int64s, losses: Losses) -> Int64s:
    """0 for the best run on each instance, 1 for the next, and so on."""
    places = np.empty(len(units), np.int64)
    order = np.lexsort((losses.value, losses.failure, units))
    places[order] = np.arange(len(units)) - np.searchsorted(units, units)
    return places


def exact_values(sample: Sample) -> Any:
    """Return a sample's values as Python's own numbers, among which huge integers are exact."""
    if sample.exact is not None:
        return sample.exact
    return np.array([Fraction(v) if math.isfinite(v) else v for v in sample.values.tolist()])


def comparable_values(samples: Sequence[Sample]) -> list[Floats]:
    """Return floats that compare as the values do, even where those are integers past 2^53."""
    return in_order(*(s.values if s.exact is None else s.exact for s in samples))


def _joined(samples: Sequence[Sample]) -> Sample:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(sample, name) for sample in samples])
        for name in ("units", "status", "values", "is_bound")
    }
    if any(sample.exact is not None for sample in samples):
        arrays["exact"] = np.concatenate([exact_values(sample) for sample in samples])
    joined = samples[0]._replace(lacks_trials=any(s.lacks_trials for s in samples), **arrays)
    return joined.take(np.argsort(joined.units, kind="stable"))
