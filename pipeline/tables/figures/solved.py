"""The figures of a competition that need only a rival's own trials: counts, PAR and the score."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.common.result_columns import Quantity
from pipeline.common.rows import CODE, DECIDED, STATUSES, is_decided
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.paired import Comparison
from pipeline.estimates.ratios import sign_test
from pipeline.estimates.statistics import share
from pipeline.estimates.unfinished import PARTIAL, Sample, by_instance
from pipeline.tables.figures.budgeted import Budgeted
from pipeline.tables.figures.field import Field, Rival
from pipeline.tables.figures.figure import Basis, Figure, FigureValue, count_of, marked
from pipeline.tables.figures.measured import Measured
from pipeline.tables.figures.virtual_best import Losses
from sat.arrays import Bools, Floats

# Far below the loss of an undecided run: `sat` and `optimum` win a tie, and then `unsat`.
_TIE_BREAKS = 2.0**-30 * np.array([{"unsat": 1, "decided": 2}.get(s, 0) for s in STATUSES])


def is_solved(sample: Sample) -> Bools:
    """Return whether each trial decided its instance. A merely feasible answer does not."""
    return is_decided(sample.status)


def shares_solved(field: Field) -> Floats:
    return field.matrix("solved", lambda rival: is_solved(rival.trials).astype(float))


class _ByStatus(Figure):
    def __init__(self, name: str, basis: Basis, label: str, statuses: tuple[str, ...]) -> None:
        super().__init__(name, basis)
        self.quantity, self.statuses = count_of(name, label), statuses
        self._by_code = np.array([status in statuses for status in STATUSES], np.float64)

    def hits(self, sample: Sample) -> Floats:
        hits: Floats = self._by_code[sample.status]
        return hits


class TrialCount(_ByStatus):
    def of_rival(self, rival: Rival, field: Field) -> FigureValue:
        return FigureValue(marked(self.hits(rival.trials).sum(), rival.trials.lacks_trials))


class InstanceCount(_ByStatus):
    """The number of instances with some statuses. With several runs, each counts by its share."""

    def __init__(self, name: str, basis: Basis, label: str, statuses: tuple[str, ...]) -> None:
        super().__init__(name, basis, label, statuses)
        self.quantity = count_of(name, label, is_more_better=True)

    def of(self, sample: Sample) -> Estimate:
        count = marked(by_instance(sample.units, self.hits(sample))[1].sum(), sample.lacks_trials)
        if self.statuses != DECIDED and not count.mark and CODE["decided"] in sample.status:
            count.mark = ">"  # A sheet gave a time, but not which answer that was.
        return count

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        if rival.is_whole:
            return FigureValue(self.of(rival.samples[self.columns[0]]))
        if self.statuses != DECIDED:
            return None
        return FigureValue(Budgeted(field, shares_solved(field), is_sum=True).of(rival))

    def best_under_a_budget(self, field: Field) -> Estimate | None:
        if self.statuses != DECIDED:
            return None
        return Budgeted(field, shares_solved(field), is_sum=True).of_the_best(np.fmax)

    def losses(self, samples: Sequence[Sample]) -> list[Losses]:
        return [Losses(1 - self.hits(s), np.nan_to_num(s.values)) for s in samples]

    def compare(self, sample: Sample, other: Sample) -> Comparison:
        """Compare by McNemar's exact test: the sign test, on the instances where they differ."""
        (units, ours), (others, theirs) = (
            by_instance(s.units, self.hits(s)) for s in (sample, other)
        )
        _, here, there = np.intersect1d(units, others, assume_unique=True, return_indices=True)
        ours, theirs = ours[here], theirs[there]
        ratio = ours.sum() / theirs.sum() if theirs.any() else math.inf
        sides = int((ours > theirs).sum()), int((ours < theirs).sum())
        p = min(1.0, 2 * sign_test(*(sides if ratio > 1 else sides[::-1])))
        return Comparison(marked(ratio, sample.lacks_trials or other.lacks_trials), p)


class AnswerCount(InstanceCount):
    """The number of instances with one answer: SAT, UNSAT or Optimum."""

    def losses(self, samples: Sequence[Sample]) -> list[Losses]:
        """Have the virtual best take, on each instance, the rival that decided it most often.

        All answers break ties alike, so they take the same rival and add up to Solved.
        """
        return [
            Losses(~is_solved(s) + _TIE_BREAKS[s.status], np.nan_to_num(s.values)) for s in samples
        ]


class Success(InstanceCount):
    has_interval = True

    def __init__(self, name: str, basis: Basis) -> None:
        super().__init__(name, basis, "Success", DECIDED)
        self.quantity = Quantity(name, "Success", "percent", "higher")

    def of(self, sample: Sample) -> Estimate:
        return share(sample, "status", is_solved(sample))

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        return Figure.of_rival(self, rival, field)

    def best_under_a_budget(self, field: Field) -> None:
        return None


class ParFigure(Measured):
    """The mean time, with so many times the limit for each trial that solved nothing."""

    needs_limit = True

    def __init__(self, name: str, basis: Basis) -> None:
        super().__init__(name, basis, name, basis.clock)
        self.needs_rivals, factor = True, int(name.removeprefix("par"))
        self.quantity = self.quantity._replace(label=f"PAR-{factor}")
        self.penalty = factor * (basis.limit or math.inf)

    def _judged(self, sample: Sample) -> Sample:
        """Mark each trial that decided nothing as unsolved, even if it only had to measure."""
        status = np.where(is_solved(sample), sample.status, np.int8(CODE["unknown"]))
        values = np.nan_to_num(sample.values) if np.isnan(sample.values).any() else sample.values
        return sample._replace(status=status, values=values, cut_off=self.basis.limit)

    def by_trial(self, sample: Sample) -> Floats:
        if not self.basis.limit:
            return np.where(is_solved(sample), sample.values, math.inf)
        return self._with_penalties(self._judged(sample))

    def matrix(self, field: Field) -> Floats:
        return field.matrix(self.name, lambda rival: self.by_trial(rival.samples[self.column]))

    def of(self, sample: Sample) -> Estimate:
        return super().of(self._judged(sample))

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        if not rival.is_whole:
            return FigureValue(Budgeted(field, self.matrix(field), scale=self.penalty).of(rival))
        sample = rival.samples[self.column]
        estimate = self.of(sample) if len(sample.units) else figure()
        if field.chances is not None:  # Intervals are then for the full run, which this is.
            estimate = replace(estimate, low=math.nan, high=math.nan, why="")
        return FigureValue(estimate)

    def best_under_a_budget(self, field: Field) -> Estimate:
        return Budgeted(field, self.matrix(field), scale=self.penalty).of_the_best(np.fmin)

    def losses(self, samples: Sequence[Sample]) -> list[Losses]:
        return [Losses(np.zeros(len(s.units)), self.by_trial(s)) for s in samples]

    def compare(
        self, sample: Sample, other: Sample, with_wilcoxon: bool = False
    ) -> Comparison | None:
        return super().compare(self._judged(sample), self._judged(other), with_wilcoxon)


class Score(Measured):
    """The mean of the MaxSAT Evaluation's score, (1 + best cost) / (1 + cost)."""

    def __init__(self, name: str, basis: Basis) -> None:
        super().__init__(name, basis, "mean", basis.added["score"])
        self.needs_rivals = True
        self.note = "" if basis.has_costs else "Score: it needs costs, and these results have none."

    def matrix(self, field: Field) -> Floats:
        return field.matrix(self.name, lambda rival: rival.samples[self.column].values)

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        if not rival.is_whole:
            return None
        if not self.basis.has_costs:
            return FigureValue(figure())
        estimate = self.of(rival.samples[self.column])
        if field.lacks_trials:  # A missing trial might have found a better cost.
            estimate.mark = PARTIAL
        return FigureValue(estimate)


class Instances(Figure):
    is_of_the_row = True
    quantity = count_of("instances", "#")

    def among(self, field: Field) -> Sequence[FigureValue]:
        is_partial = all(self.sample_of(rival).lacks_trials for rival in field.rivals)
        is_partial &= field.population is None
        return [FigureValue(marked(len(field.all_units), is_partial))] * len(field.rivals)
