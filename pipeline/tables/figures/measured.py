"""A statistic of a result column, as in `median(steps)`."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.common.result_columns import (
    SCORE,
    Quantity,
    is_of_the_instance,
    metric,
    needs_a_solution,
    quantity,
)
from pipeline.common.rows import CODE, FIRST_CENSORED, FIRST_FAILED, STATUSES
from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import Comparison, compare
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.tables.figures.field import Field, Rival
from pipeline.tables.figures.figure import Basis, Figure, FigureValue
from pipeline.tables.figures.virtual_best import Losses, comparable_values
from sat.arrays import Floats
from sat.metrics import EFFORT


class Measured(Figure):
    def __init__(self, name: str, basis: Basis, stat: str, column: str) -> None:
        super().__init__(name, basis)
        self.stat, self.column, self.meaning = stat, column, basis.meaning(column)
        self.method = method = statistic(stat)
        self.quantity = self._quantity()
        self.takes_text, self.is_by_category = method.takes_text, method.is_by_category
        self.has_interval = method.has_interval or method.is_share
        self.has_ratios = method.has_ratios
        self.is_fact = method.needs_cut_off or self.meaning == SCORE or stat == "solved"
        self.runs_compete = stat in ("min", "max")
        self._is_time_to_best = column == basis.added["time_to_best"]
        self.needs_rivals = self._is_time_to_best

    def _quantity(self) -> Quantity:
        measured, better = quantity(self.meaning), self.method.better(self.meaning)
        if self.method.is_share:
            measured = measured._replace(unit=None, digits="places")
        elif not self.method.takes_numbers:
            measured = measured._replace(unit=None, digits="exact")
        elif self.stat == "sd" and measured.digits == "exact":  # A spread of costs is no cost.
            measured = measured._replace(digits="significant")
        return measured._replace(name=self.name, better=better)

    @property
    def columns(self) -> Sequence[str]:
        return [self.column, "cost"] if self._is_time_to_best else [self.column]

    def of(self, sample: Sample) -> Estimate:
        return self.method.estimate(sample, self.column)

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        figure_value = super().of_rival(rival, field)
        return figure_value and figure_value._replace(
            ending=self.ending(rival.trials, figure_value.estimate)
        )

    def ending(self, sample: Sample, estimate: Estimate) -> str | None:
        """Return how the trials ended, if that says more than the value.

        It does for a single trial that was cut short, and where there is no value.
        """
        has_no_value = math.isnan(estimate.value)
        lacks_a_solution = has_no_value and estimate.n and needs_a_solution(self.meaning)
        if lacks_a_solution and (sample.status == CODE["unsat"]).all():
            return "unsat"
        if estimate.solved or not self.method.takes_numbers or is_of_the_instance(self.meaning):
            return None
        is_told = has_no_value or (estimate.n == 1 and estimate.mark == ">")
        is_alike = (sample.status == sample.status[0]).all()
        return STATUSES[sample.status[0]] if is_told and is_alike else None

    def among(self, field: Field) -> Sequence[FigureValue | None]:
        figure_values = super().among(field)
        if not self._is_time_to_best:
            return figure_values
        # Reaching a worse cost sooner is no merit.
        costs = [statistic("mean").estimate(r.samples["cost"], "cost", False) for r in field.rivals]
        known = [
            c.for_comparing for c, r in zip(costs, field.rivals) if c.instances and r.is_eligible
        ]
        is_level = [not cost.mark and cost.for_comparing == min(known, default=0) for cost in costs]
        return [
            figure_value and figure_value._replace(is_contending=level and sum(is_level) > 1)
            for figure_value, level in zip(figure_values, is_level)
        ]

    def losses(self, samples: Sequence[Sample]) -> list[Losses] | None:
        if not self.quantity.better or self._is_time_to_best:
            return None
        sign = 1 if self.quantity.better == "lower" else -1
        if self.method.needs_cut_off or not self.method.takes_numbers:
            values = list(map(self._with_penalties, samples))
            return [
                Losses(1.0 * np.isnan(penalised), sign * np.nan_to_num(penalised))
                for penalised in values
            ]
        return [
            Losses(self._failures(sample), sign * np.nan_to_num(values))
            for sample, values in zip(samples, comparable_values(samples))
        ]

    def _with_penalties(self, sample: Sample) -> Floats:
        values = self.method.observations_of(sample, self.column).values
        return values if len(values) == len(sample.values) else np.full(len(sample.values), np.nan)

    def _failures(self, sample: Sample) -> Floats:
        """Grade each trial's failure.

        No value is worst, and cut-short effort is worse than any other.
        """
        is_absent = np.isnan(sample.values)
        if self.meaning != SCORE:
            is_absent |= sample.status >= FIRST_FAILED
        is_cut_short = (sample.status >= FIRST_CENSORED) & (metric(self.meaning) == EFFORT)
        return np.where(is_absent, len(sample.values) + 1.0, is_cut_short)

    def compare(
        self, sample: Sample, other: Sample, with_wilcoxon: bool = False
    ) -> Comparison | None:
        stat = "mean" if self.stat == "sum" else self.stat  # Their ratios are the same.
        if not (statistic(stat).has_interval and self.method.takes_numbers):
            return None
        if sample.cut_off != other.cut_off:  # Rivals must share it, in or out of the table.
            sample, other = (each._replace(cut_off=None) for each in (sample, other))
        return compare(sample, other, self.column, stat, self.basis.seed, with_wilcoxon)
