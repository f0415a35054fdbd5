"""The figures that set each algorithm against all the others in its table."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.common.result_columns import Quantity
from pipeline.common.rows import CODE, DECIDED
from pipeline.estimates import resampling
from pipeline.estimates.estimate import Estimate
from pipeline.tables.figures.budgeted import Span
from pipeline.tables.figures.field import Field
from pipeline.tables.figures.figure import Basis, Figure, FigureValue, count_of, marked
from pipeline.tables.figures.solved import InstanceCount, ParFigure, Score, shares_solved
from pipeline.tables.figures.virtual_best import comparable_values
from sat.arrays import Floats

_TIES = {"par2": ("par2", "score"), "solved": ("solved", "par2"), "score": ("score", "par2")}


def counting(field: Field, shares: Floats) -> list[FigureValue]:
    """Sum each rival's shares of the instances, and note the instances that count."""
    return [FigureValue(marked(row.sum(), field.is_open), field.units[row > 0]) for row in shares]


def _among_opponents(field: Field, values: Floats, join: np.ufunc, initial: float) -> Floats:
    """Join, for each rival and instance, the values of those it is set against, and its own.

    An eligible rival is set against the eligible, and a disqualified one against all.
    """
    of_eligible: Floats = join.reduce(values[field.is_eligible], initial=initial)
    of_all: Floats = join.reduce(values)
    return np.where(field.is_eligible[:, None], of_eligible, of_all)


class Unique(Figure):
    quantity, statuses = count_of("unique", "Unique", is_more_better=True), DECIDED

    def among(self, field: Field) -> list[FigureValue]:
        solved = np.nan_to_num(shares_solved(field))
        solvers = _among_opponents(field, np.sign(solved), np.add, 0)
        return counting(field, solved * (solvers == 1))


class Wins(Figure):
    quantity = count_of("wins", "Wins", is_more_better=True)

    def __init__(self, name: str, basis: Basis) -> None:
        super().__init__(name, basis)
        how = "found a lower cost" if basis.has_costs else "was faster"
        self.note = f"Wins: instances on which no other {how}. A tie counts for each."

    @property
    def columns(self) -> Sequence[str]:
        return ["cost", self.basis.added["score"]] if self.basis.has_costs else [self.basis.clock]

    def results(self, field: Field) -> Floats:
        """Return, by rival and instance, its least checked cost, or its time.

        Infinite with no solution.
        """
        if not self.basis.has_costs:
            times = ParFigure("par2", self.basis).matrix(field)
            return np.where(shares_solved(field) > 0, np.nan_to_num(times), math.inf)
        least = np.full((len(field.rivals), len(field.units)), math.inf)
        costs = comparable_values([rival.samples["cost"] for rival in field.rivals])
        for row, rival, rival_costs in zip(least, field.rivals, costs):
            scores = rival.samples[self.basis.added["score"]]
            rival_costs = np.where(scores.status == CODE["sat"], 0, rival_costs)
            rival_costs = np.where(
                scores.values > 0, rival_costs, math.inf
            )  # Only a checked cost has a score.
            np.fmin.at(row, np.searchsorted(field.units, scores.units), rival_costs)
        return least

    def among(self, field: Field) -> list[FigureValue]:
        results = self.results(field)
        best = _among_opponents(field, results, np.minimum, math.inf)
        return counting(field, ((results <= best) & (results < math.inf)).astype(np.float64))


class Contribution(Figure):
    needs_limit = True
    quantity = Quantity("contribution", "Contribution", "seconds")
    note = "Contribution: by how much the PAR-2 of the virtual best would rise without it."

    @property
    def columns(self) -> Sequence[str]:
        return [self.basis.clock]

    def among(self, field: Field) -> list[FigureValue]:
        par2 = ParFigure("par2", self.basis)
        times = np.nan_to_num(par2.matrix(field), nan=par2.penalty)
        times[~field.is_eligible] = par2.penalty
        nobody = np.full(times.shape[1], par2.penalty)
        best, second = np.partition(np.vstack([times, nobody]), 1, axis=0)[:2]
        gains = ((times == best) * (second - best)).mean(axis=1)
        return [FigureValue(marked(gain, field.is_open)) for gain in gains]


class _ByOrder(Figure):
    @property
    def columns(self) -> Sequence[str]:
        return [self.basis.clock, *([self.basis.added["score"]] if self.basis.has_costs else [])]

    def criteria(self, field: Field) -> list[Floats]:
        """Return the losses that give the order, and then break ties. A missing trial is a loss."""
        basis, losses = self.basis, {"solved": 1 - np.nan_to_num(shares_solved(field))}
        if basis.limit:
            par2 = ParFigure("par2", basis)
            losses["par2"] = np.nan_to_num(par2.matrix(field), nan=par2.penalty)
        if basis.has_costs:
            losses["score"] = 1 - np.nan_to_num(Score("score", basis).matrix(field))
        return [losses[name] for name in _TIES[basis.order] if name in losses] or [losses["solved"]]


class First(_ByOrder):
    quantity = Quantity("first", "First", digits="places")
    note = "First: how often it leads when the instances are resampled."

    def among(self, field: Field) -> list[FigureValue]:
        """Return the share of resamples that each rival leads. Rivals that tie in one share it."""
        losses, eligible, count = self.criteria(field), field.is_eligible, len(field.units)
        leads, resamples = np.zeros(len(eligible)), 0
        rng = resampling.generator(self.basis.seed)
        if not eligible.any():
            return [FigureValue(marked(lead, field.is_open)) for lead in leads]
        for places in resampling.draws(count, rng):
            size, resamples = len(places), resamples + len(places)
            draws = places + count * np.arange(size)[:, None]
            weights = np.bincount(draws.ravel(), minlength=size * count).reshape(size, count)
            leading = np.tile(eligible, (size, 1))
            for loss in losses:
                totals = np.where(leading, weights.astype(np.float64) @ loss.T, math.inf)
                leading &= totals <= totals.min(axis=1, keepdims=True) * (1 + 1e-12)
            leads += (leading / leading.sum(axis=1, keepdims=True)).sum(axis=0)
        return [FigureValue(marked(lead / max(1, resamples), field.is_open)) for lead in leads]


class Rank(_ByOrder):
    """A rival's place. Any wrong answer puts it last, and rivals that are level share a place."""

    quantity = count_of("rank", "Rank")

    def among(self, field: Field) -> list[FigureValue]:
        if not field.is_whole.all():
            return list(map(FigureValue, self._estimated(field)))
        means = np.array([loss.mean(axis=1) for loss in self.criteria(field)]).T
        standings = [
            (not is_eligible, *(float(f"{mean:.12g}") for mean in row))
            for is_eligible, row in zip(field.is_eligible, means)
        ]
        ordered = sorted(standings)
        return [
            FigureValue(marked(1 + ordered.index(standing), field.is_open))
            for standing in standings
        ]

    def _estimated(self, field: Field) -> list[Estimate]:
        """Estimate the ranks under a budget.

        An interval has the places that a full run could give.
        """
        par2 = ParFigure("par2", self.basis)
        solved = InstanceCount("solved", self.basis._replace(any_column=par2.column), "", DECIDED)
        times = [Span.of(each and each.estimate, 1) for each in par2.among(field)]
        counts = (Span.of(each and each.estimate, -1) for each in solved.among(field))
        spans = times if self.basis.order == "par2" else list(counts)
        ties, first = np.array(times)[:, 0], np.array(spans)[:, 0]
        places = 1 + np.argsort(np.lexsort((ties, first, ~field.is_eligible)))
        ranks = [marked(place, field.lacks_trials) for place in places]
        eligible = np.flatnonzero(field.is_eligible).tolist()
        for rival in (rival for rival in eligible if not field.is_whole[rival]):
            span, others = spans[rival], [spans[other] for other in eligible if other != rival]
            ranks[rival].low = 1 + sum(other.is_surely_ahead_of(span) for other in others)
            ranks[rival].high = len(eligible) - sum(map(span.is_surely_ahead_of, others))
        return ranks
