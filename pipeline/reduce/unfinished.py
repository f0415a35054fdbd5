"""The rule for unfinished trials. Every table, test, claim and plot takes its values from here.

1. A solved trial's value is exact.
2. A censored trial's value is a bound, and so is a figure that it could move.
3. A figure that leaves out trials which belong to it is partial: it may be off either way.
4. PAR leaves nothing out. It counts an unsolved trial as K times the cut-off that rivals share.
   Nor does `score`, which is 0 for a trial without a solution.

So no unmarked figure gets better when a solved trial turns into a crash or a time-out.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.plan.views.questions import cut_off
from pipeline.reduce.judging import JudgedResults, JudgedTrials
from pipeline.rows import FIRST_CENSORED, FIRST_FAILED, extra_column
from sat.arrays import Bools, Floats, Int8s, Int64s
from sat.metrics import METRICS, metric

PARTIAL = "*"
SCORE = extra_column("score")
OF_THE_INSTANCE = ("num_variables", "num_clauses")
_KNOWN_BEFOREHAND = ("trial", "instance", "run", "host", "gbd_hash")


class Sample(NamedTuple):
    """One value for each trial of a group, in the plan's order."""

    units: Int64s  # Equal for trials on the same instance.
    status: Int8s
    values: NDArray[Any]
    is_bound: Bools
    lacks_trials: bool = False  # Some are missing, or were taken out while undetermined.
    cut_off: float | None = None
    meaning: str | None = None  # The metric's name in `sat.metrics`, if that is another.


class Usable(NamedTuple):
    """The values that enter a statistic."""

    units: Int64s
    values: Floats
    is_bound: Bools
    side: str  # Where the true values of the bounds lie: ">", "<", or "" if there are none.
    is_partial: bool
    least: float
    most: float

    @property
    def mark(self) -> str:
        return PARTIAL if self.is_partial else self.side

    def farthest(self) -> Floats:
        """The values, with each bound moved as far as its true value could lie."""
        return np.where(self.is_bound, math.inf if self.side == ">" else -math.inf, self.values)


def usable(sample: Sample, name: str, stat: str) -> Usable:
    name = sample.meaning or name
    if name == SCORE:
        return _scored(sample)
    if stat.startswith("par"):
        return _penalised(sample, name, int(stat[3:]))
    values, side = _with_unreported_as_zero(sample, name), metric(name).when_censored
    kept = (sample.status < FIRST_FAILED) & ~np.isnan(values)
    is_bound = sample.is_bound if side else np.zeros_like(kept)
    found = _keeping(kept, sample._replace(values=values, is_bound=is_bound), name)
    return found._replace(side=side) if side and found.is_bound.any() else found


def _with_unreported_as_zero(sample: Sample, name: str) -> Floats:
    """A trial killed before it could report has still used, or achieved, at least nothing."""
    absent = np.isnan(sample.values)
    grows = name in METRICS and metric(name).when_censored == ">"
    if not grows or not absent.any() or absent[sample.status < FIRST_FAILED].all():
        return sample.values
    return np.where(absent & (sample.status >= FIRST_CENSORED), 0.0, sample.values)


def _scored(sample: Sample) -> Usable:
    """Having no solution is a score of 0. Instances that nobody has one for do not belong."""
    exact = sample._replace(is_bound=np.zeros_like(sample.is_bound))
    found = _keeping(~np.isnan(sample.values), exact, SCORE)
    return found._replace(is_partial=sample.lacks_trials)


def _penalised(sample: Sample, name: str, factor: int) -> Usable:
    unsolved = sample.status >= FIRST_CENSORED
    exact = sample._replace(is_bound=np.zeros_like(unsolved))
    if sample.cut_off is None:
        return _keeping(~np.isnan(sample.values) & ~unsolved.any(), exact, name)
    penalty = factor * sample.cut_off
    values = np.where(unsolved, penalty, sample.values)
    found = _keeping(~np.isnan(values), exact._replace(values=values), name)
    return found._replace(most=found.values.max(initial=penalty))


def _keeping(kept: Bools, sample: Sample, name: str) -> Usable:
    is_whole = bool(kept.all())
    units, values, is_bound = sample.units, sample.values, sample.is_bound
    if not is_whole:
        units, values, is_bound = units[kept], values[kept], is_bound[kept]
    # A user's metric may have the name of one of ours, and another range.
    least, most = metric(name).least, metric(name).most
    least = -math.inf if (values < least).any() else least
    most = math.inf if (values > most * (1 + 1e-6)).any() else most
    return Usable(units, values, is_bound, "", sample.lacks_trials or not is_whole, least, most)


def is_unreported(sample: Sample) -> bool:
    """Its algorithm has no such metric: it solved trials, and none of them has a value."""
    is_absent = np.isnan(sample.values).all() and sample.meaning != SCORE
    return bool(is_absent and (sample.status < FIRST_CENSORED).any())


def share_mark(sample: Sample, name: str) -> str:
    """A status is always known. Any other category could still gain the undetermined trials."""
    if sample.lacks_trials:
        return PARTIAL
    if name == "status" or not sample.is_bound.any():
        return ""
    return PARTIAL if (sample.status[sample.is_bound] >= FIRST_FAILED).any() else ">"


def undetermined(trials: JudgedTrials, column: str) -> Bools:
    """The trials for which this column could read otherwise, had they finished."""
    if column in _KNOWN_BEFOREHAND:
        return np.zeros(len(trials.rows), np.bool_)
    if column == "answer":
        return trials.is_open
    if column in OF_THE_INSTANCE:
        return np.isnan(trials.numbers(column))
    return trials.is_bound(column)


def common_cut_off(stored: JudgedResults, settings: Iterable[int], name: str) -> float | None:
    rivals = [stored.columns.settings[setting] for setting in settings]
    is_users = name == "wall_seconds" and name not in stored.added
    return None if is_users else cut_off(stored.plan, rivals, stored.added.get(name, name))
