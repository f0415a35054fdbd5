"""The figures that set an algorithm or a variant against the table's baseline."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.common.result_columns import Quantity
from pipeline.estimates.estimate import figure
from pipeline.estimates.paired import compare
from pipeline.estimates.unfinished import PARTIAL, Sample, by_instance
from pipeline.tables.figures.field import Field, Rival
from pipeline.tables.figures.figure import Basis, Figure, FigureValue, count_of, marked
from pipeline.tables.figures.measured import Measured
from pipeline.tables.figures.solved import is_solved
from sat.arrays import Floats, Int64s


class Pair(NamedTuple):
    """A rival and the baseline on the instances that both have. Each array has a row for each."""

    units: Int64s
    solved: Floats  # The share of the runs.
    times: Floats
    is_partial: bool

    def where_both_solve(self) -> "Pair":
        """Return the pair on the instances that both solve in all their runs."""
        both = (self.solved == 1).all(axis=0) & ~np.isnan(self.times).any(axis=0)
        return Pair(self.units[both], self.solved[:, both], self.times[:, both], self.is_partial)


def _paired(ours: Sample, theirs: Sample) -> Pair:
    solved = [by_instance(s.units, is_solved(s).astype(float))[1] for s in (ours, theirs)]
    (units, our_times), (others, their_times) = (
        by_instance(s.units, s.values) for s in (ours, theirs)
    )
    times, paired_trials = [our_times, their_times], len(theirs.units)
    if not np.array_equal(units, others):
        units, *places = np.intersect1d(units, others, assume_unique=True, return_indices=True)
        solved, times = ([side[at] for side, at in zip(both, places)] for both in (solved, times))
        # The baseline may lack trials only on other instances than these.
        paired_trials = int(np.isin(theirs.units, units).sum())
    lacks_some = theirs.lacks_trials and paired_trials < len(ours.units)
    return Pair(units, np.array(solved), np.array(times), bool(ours.lacks_trials or lacks_some))


def solved_instead(ours: Floats, theirs: Floats) -> Floats:
    """Return, by instance, by how much one's share of solved runs exceeds the other's."""
    excess: Floats = np.nan_to_num(np.maximum(0, ours - theirs))
    return excess


class _AgainstBaseline(Figure):
    needs_baseline, needs_rivals = True, False

    @property
    def columns(self) -> Sequence[str]:
        return [self.basis.clock]

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        if not rival.baseline:
            return None
        return self.of_pair(_paired(self.sample_of(rival), rival.baseline[self.basis.clock]))

    def of_pair(self, pair: Pair) -> FigureValue:
        shares = self.shares(pair)
        return FigureValue(marked(shares.sum(), pair.is_partial), pair.units[shares > 0])

    def shares(self, pair: Pair) -> Floats:
        """Return how much each instance counts."""
        raise NotImplementedError


class Gained(_AgainstBaseline):
    quantity = count_of("gained", "Gained")

    def shares(self, pair: Pair) -> Floats:
        return solved_instead(*pair.solved)


class Lost(_AgainstBaseline):
    quantity = count_of("lost", "Lost")

    def shares(self, pair: Pair) -> Floats:
        return solved_instead(*pair.solved[::-1])


class BothSolve(_AgainstBaseline):
    quantity, can_reward_a_time_out = count_of("both", "Both"), True
    note = "Both: the instances that it and the baseline both solve."

    def of_pair(self, pair: Pair) -> FigureValue:
        return super().of_pair(pair.where_both_solve())

    def shares(self, pair: Pair) -> Floats:
        return np.ones(len(pair.units))


class Faster(BothSolve):
    """The figures `faster` and `slower`: instances on which its time is off by over `margin`."""

    def __init__(self, name: str, basis: Basis) -> None:
        super().__init__(name, basis)
        self.quantity = count_of(name, name.capitalize())
        self.note = f"Faster and slower: by more than {100 * basis.margin:g}%, where both solve."

    def shares(self, pair: Pair) -> Floats:
        shorter, longer = pair.times if self.name == "faster" else pair.times[::-1]
        shares: Floats = 1.0 * (longer > shorter * (1 + self.basis.margin))
        return shares


class Speedup(BothSolve):
    quantity, has_interval, is_fact = Quantity("speedup", "Speed-up"), True, False

    def __init__(self, name: str, basis: Basis) -> None:
        super().__init__(name, basis)
        effort = "time" if basis.clock.endswith("seconds") else basis.clock
        ratio = f"the baseline's {effort} over its own"
        self.note = f"Speed-up: the geometric mean of {ratio}, where both solve."

    def of_pair(self, pair: Pair) -> FigureValue:
        pair = pair.where_both_solve()
        if not len(pair.units):
            return FigureValue(figure())
        least = pair.times[pair.times > 0].min(initial=math.inf)  # It stands for a time of 0.
        times = np.maximum(pair.times, least if least < math.inf else 1.0)
        status, never = np.zeros(len(pair.units), np.int8), np.zeros(len(pair.units), np.bool_)
        ours, theirs = (Sample(pair.units, status, side, never) for side in times)
        ratio = compare(theirs, ours, "seconds", "geomean", self.basis.seed).ratio
        ratio.mark = PARTIAL if pair.is_partial else ""
        return FigureValue(ratio, pair.units)


class Wilcoxon(Figure):
    """The p of the signed-rank test, on the values behind another figure."""

    needs_baseline, needs_rivals = True, False
    note = "Wilcoxon: p of the signed-rank test against the baseline, corrected by Holm's method."

    def __init__(self, name: str, tested: Measured) -> None:
        super().__init__(name, tested.basis)
        self.quantity, self._tested = Quantity(name, "Wilcoxon", digits="p"), tested

    @property
    def columns(self) -> Sequence[str]:
        return [self._tested.column]

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        if not rival.baseline:
            return None
        samples = self.sample_of(rival), rival.baseline[self._tested.column]
        comparison = self._tested.compare(*samples, with_wilcoxon=True)
        return (
            FigureValue(marked(comparison.wilcoxon, comparison.has_bounds)) if comparison else None
        )
