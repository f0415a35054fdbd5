"""The best few solvers to run side by side, chosen on some instances and measured on the others."""

import itertools
import math

import numpy as np

from pipeline.common.result_columns import Quantity
from pipeline.estimates import resampling
from pipeline.estimates.estimate import Estimate, figure
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan
from pipeline.tables.entries.arranging import ordering
from pipeline.tables.entries.compose import Composition
from pipeline.tables.entries.table import Table
from pipeline.tables.figures.field import Field
from pipeline.tables.figures.figure import Figure, count_of
from pipeline.tables.figures.registry import basis_of, figure_named
from pipeline.tables.figures.solved import ParFigure
from pipeline.tables.figures.virtual_best import best_trials
from pipeline.tables.kinds.kind import (
    Kind,
    note_omissions,
    setting_keys,
)
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import Label
from sat.arrays import Floats, Int64s
from sat.errors import InputError

_SIZES = 5
_EXHAUSTIVE = 2 * 10**7  # Values to look at, for trying every set.


class Portfolio(Kind):
    keys, estimates = ("value",), ("par2",)
    quantities = (
        count_of("solved", "Solved"),
        Quantity("par2", "PAR-2", "seconds"),
        Quantity("solvers", "Solvers"),
    )

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        if not {*spec.value} < {*TIME_COLUMNS}:
            raise InputError("a portfolio's value is seconds or wall_seconds")
        if not (basis := basis_of(plan, spec)).limit:
            raise InputError(f"a portfolio needs limits.{basis.clock} in the job")

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        groups = [key for key in spec.rows or () if key not in stored.columns.of_settings]
        table = self.new_table(stored, spec, [*groups, "size"])
        basis = basis_of(stored.plan, spec, stored)
        solved, par2 = figure_named("solved", basis), ParFigure("par2", basis)
        keys = groups + setting_keys(stored.columns, spec)
        composition = Composition(stored, spec, [par2], keys, spec.where)
        fields = {field.rivals[0].key[: len(groups)]: field for field in composition.fields([par2])}
        for group in ordering(table, stored)(groups, fields):
            field, row = fields[group], dict(zip(groups, group))
            eligible = np.flatnonzero(field.is_eligible & field.is_whole)
            drawn = resampling.generator(basis.seed).permutation(len(field.units))
            choosing, measuring = drawn[::2], field.units[drawn[1::2]]
            if not len(eligible) or not len(measuring):
                table.warn("A portfolio needs two instances, and a solver that met them all.")
                continue
            times = np.nan_to_num(par2.matrix(field), nan=par2.penalty)[eligible][:, choosing]
            chosen: list[int] = []
            for size in range(1, min(spec.top or _SIZES, len(eligible)) + 1):
                chosen = best_set(times, size, chosen)
                settings = [composition.grouping.chosen[rival] for rival in eligible[chosen]]
                names = " + ".join(sorted(map(stored.columns.describe_setting, settings)))
                figures = _together(field, eligible[chosen], measuring, [solved, par2])
                table.add_row(row | {"size": size}, figures | {"solvers": figure(text=names)})
                words = " + ".join(sorted(map(stored.labels.setting, settings)))
                table.entries[table.rows[-1], ("solvers",)].words = words
            figures = _together(field, eligible, measuring, [solved, par2])
            figures["solvers"] = figure(text=str(Label.VIRTUAL_BEST))
            table.add_row(row | {"size": "all"}, figures, is_rival=False)
        composition.grouping.pooled.clear()
        note_omissions(table, composition.grouping)
        table.spec = spec.model_copy(update={"top": None})
        table.facts = {"par2"} if stored.plan.has_files else set()
        table.caption = f"the best solvers to run side by side, at a limit of {basis.limit:g} s"
        table.explain(
            "Each set is chosen on a seeded half of the instances, and its figures are from the "
            "other half. Each member has a machine to itself."
        )
        return table


def _together(
    field: Field, members: Int64s, units: Int64s, figures: list[Figure]
) -> dict[str, Estimate]:
    """Return the figures of the members' virtual best, on those instances."""
    samples = [field.rivals[member].trials for member in members]
    samples = [sample.take(np.isin(sample.units, units)) for sample in samples]
    if not any(len(sample.units) for sample in samples):
        return {each.name: figure() for each in figures}
    best = (best_trials(samples, each.losses(samples) or []).sample for each in figures)
    return {each.name: each.of(sample) for each, sample in zip(figures, best)}


def best_set(times: Floats, size: int, smaller: list[int]) -> list[int]:
    """Choose `size` rows of `times` whose minimum has the least sum.

    If there are too many sets to try, it adds to the `smaller` one, and swaps members for as long
    as that helps.
    """

    def cost(members: list[int]) -> float:
        return float(times[members].min(axis=0).sum())

    def completed(members: list[int]) -> list[int]:
        return min(
            ([*members, other] for other in range(len(times)) if other not in members), key=cost
        )

    if math.comb(len(times), size) * size * times.shape[1] <= _EXHAUSTIVE:
        return min(map(list, itertools.combinations(range(len(times)), size)), key=cost)
    best = completed(smaller)
    while True:
        swapped = min((completed(best[:out] + best[out + 1 :]) for out in range(size)), key=cost)
        if cost(swapped) >= cost(best):
            return best
        best = swapped
