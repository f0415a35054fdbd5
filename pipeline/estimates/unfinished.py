"""The rule for unfinished trials. Every table, test, claim and plot takes its values from here.

1. A solved trial's value is exact.
2. A censored trial's value is a bound, and so is a figure that it could move.
3. A figure that leaves out trials which belong to it is partial: it may be off either way.
4. PAR leaves nothing out. It counts a trial with no verdict as K times the rivals' cut-off.
   Nor does `score`, which is 0 for a trial without a solution.

So no unmarked figure gets better when a solved trial turns into a crash or a time-out.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.common.result_columns import SCORE, is_known, metric
from pipeline.common.rows import CODE, FIRST_CENSORED, FIRST_FAILED
from sat.arrays import Bools, Floats, Int8s, Int64s

PARTIAL = "*"


class Sample(NamedTuple):
    """One value for each trial of a group, in the plan's order."""

    units: Int64s  # Equal for trials on the same instance.
    status: Int8s
    values: NDArray[Any]
    is_bound: Bools
    lacks_trials: bool = False  # Some are missing, or were taken out while undetermined.
    cut_off: float | None = None
    meaning: str | None = None  # What `result_columns.metric` calls the column, if not its name.
    exact: NDArray[np.object_] | None = None  # The values as integers, if floats cannot hold them.
    is_stopped: bool = False  # `until` ended it, at a size where it happened to look steady.
    over_runs: bool = False  # The instances are fixed, and only the runs on them vary.

    def take(self, chosen: Any) -> "Sample":
        """Return some of its trials, by a mask or by their places."""
        arrays = (None if a is None else a[chosen] for a in (*self[:4], self.exact))
        return self._replace(**dict(zip((*self._fields[:4], "exact"), arrays)))  # type: ignore[arg-type]


class Observations(NamedTuple):
    """The values that enter a statistic."""

    units: Int64s
    values: Floats
    is_bound: Bools
    side: str  # Where the true values of the bounds lie: ">", "<", or "" if there are none.
    is_partial: bool
    least: float
    most: float
    worst: float | None = None  # The value of a trial that goes wrong, if it has one.
    exact: NDArray[np.object_] | None = None
    is_stopped: bool = False
    over_runs: bool = False

    @property
    def mark(self) -> str:
        return PARTIAL if self.is_partial else self.side

    def farthest(self) -> Floats:
        """Return the values, with each bound moved as far as its true value could lie."""
        return np.where(self.is_bound, math.inf if self.side == ">" else -math.inf, self.values)


def by_instance(units: Int64s, values: Floats) -> tuple[Int64s, Floats]:
    """Return the instances, and each one's mean over its trials, which must be adjacent.

    >>> by_instance(np.array([0, 0, 1]), np.array([1.0, 3.0, 5.0]))
    (array([0, 1]), array([2., 5.]))
    """
    is_new = units[1:] != units[:-1]
    if is_new.all():
        return units, values
    starts = np.flatnonzero(np.append(True, is_new))
    return units[starts], np.add.reduceat(values, starts) / np.diff(starts, append=len(units))


def observations(units: Int64s, values: Floats) -> Floats:
    """Return the independent values: each instance's mean, or the runs if there is one instance."""
    return values if len(units) and units[0] == units[-1] else by_instance(units, values)[1]


def observations_of(sample: Sample, name: str) -> Observations:
    """Apply the rule to a sample: leave out failed trials, and note which values are bounds."""
    name = sample.meaning or name
    if name == SCORE:
        return _scored(sample)
    values, side = _with_unreported_as_zero(sample, name), metric(name).when_censored
    kept = (sample.status < FIRST_FAILED) & ~np.isnan(values)
    is_bound = sample.is_bound if side else np.zeros_like(kept)
    observed = _keeping(kept, sample._replace(values=values, is_bound=is_bound), name)
    return observed._replace(side=side) if side and observed.is_bound.any() else observed


def _with_unreported_as_zero(sample: Sample, name: str) -> Floats:
    """Put 0 for a growing metric of a trial killed before it could report: that is a true bound."""
    absent = np.isnan(sample.values)
    grows = is_known(name) and metric(name).when_censored == ">"
    if not grows or not absent.any() or absent[sample.status < FIRST_FAILED].all():
        return sample.values
    return np.where(absent & (sample.status >= FIRST_CENSORED), 0.0, sample.values)


def _scored(sample: Sample) -> Observations:
    """Keep the scores. No solution scores 0, unless nobody has one: then the instance is out.

    A score is a bound where a rival has yet to run, and may find a better cost.
    """
    scores = _keeping(~np.isnan(sample.values), sample, SCORE)
    return scores._replace(
        is_partial=sample.lacks_trials, side="<" * bool(scores.is_bound.any()), worst=0.0
    )


def penalised(sample: Sample, name: str, factor: int) -> Observations:
    """Count an unsolved trial as `factor` times the cut-off. A merely feasible one is unsolved."""
    if (name := sample.meaning or name) == SCORE:
        return _scored(sample)
    unsolved = (sample.status >= FIRST_CENSORED) | (sample.status == CODE["feasible"])
    exact = sample._replace(is_bound=np.zeros_like(unsolved), exact=None)
    if sample.cut_off is None:
        return _keeping(~np.isnan(sample.values) & ~unsolved.any(), exact, name)
    penalty = factor * sample.cut_off
    values = np.where(unsolved, penalty, sample.values)
    observed = _keeping(~np.isnan(values), exact._replace(values=values), name)
    return observed._replace(most=observed.values.max(initial=penalty), worst=penalty)


def _keeping(kept: Bools, sample: Sample, name: str) -> Observations:
    is_whole = bool(kept.all())
    rest = sample if is_whole else sample.take(kept)
    # A user's metric may have the name of one of ours, and another range.
    least, most = metric(name).least, metric(name).most
    least = -math.inf if (rest.values < least).any() else least
    most = math.inf if (rest.values > most * (1 + 1e-6)).any() else most
    is_partial = sample.lacks_trials or not is_whole
    observed = Observations(rest.units, rest.values, rest.is_bound, "", is_partial, least, most)
    return observed._replace(exact=rest.exact, is_stopped=rest.is_stopped, over_runs=rest.over_runs)


def is_unreported(sample: Sample) -> bool:
    """Whether its algorithm has no such metric: it solved trials, and none of them has a value."""
    is_absent = np.isnan(sample.values).all() and sample.meaning != SCORE
    return bool(is_absent and (sample.status < FIRST_CENSORED).any())


def share_mark(sample: Sample, name: str) -> str:
    """Return the mark of a share.

    A status is always known. Any other category could still gain the undetermined trials.
    """
    if sample.lacks_trials:
        return PARTIAL
    if name == "status" or not sample.is_bound.any():
        return ""
    return PARTIAL if (sample.status[sample.is_bound] >= FIRST_FAILED).any() else ">"
