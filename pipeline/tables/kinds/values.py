"""The table of rows, columns and figures. The ranking is a preset of it."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.common.result_columns import TEXTS
from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import COPY, Columns, varying
from pipeline.plan.model.plan import Plan
from pipeline.plan.views.baselines import resolve_baseline
from pipeline.tables.entries.sorting import SORT_DETAILS
from pipeline.tables.entries.table import Table
from pipeline.tables.figures.figure import Figure
from pipeline.tables.figures.measured import Measured
from pipeline.tables.figures.registry import basis_of, figure_named, figures_of
from pipeline.tables.kinds.kind import Kind, ViewError, setting_keys
from pipeline.tables.kinds.values_builder import TableBuilder, joinable, summed_over
from pipeline.trials.judging import JudgedResults
from sat.errors import InputError, unknown_name


class Values(Kind):
    keys: tuple[str, ...] = (
        *("columns", "value", "stat", "show", "baseline", "order", "total", "virtual_best"),
        *("other_below", "common", "over", "margin"),
    )

    def completed(
        self, plan: Plan, columns: Columns, spec: TableSpec, has_costs: bool
    ) -> TableSpec:
        """Return the spec with what it leaves open filled in, so that nothing is pooled."""
        taken = {*(spec.rows or ()), *(spec.columns or ())}
        cells = [cell for cell in columns.cells if matches(cell, spec.where)]
        of_cells = [name for name in varying(cells) if name != COPY]
        of_cells = of_cells or ([] if taken & set(columns.of_cells) else ["family"])
        defaults = {"rows": of_cells, "columns": setting_keys(columns, spec)}
        return spec.model_copy(
            update={
                side: [name for name in names if name not in taken]
                for side, names in defaults.items()
                if getattr(spec, side) is None
            }
        )

    def metrics(self, plan: Plan, spec: TableSpec) -> Sequence[str]:
        spec = self.completed(plan, Columns(plan), spec, has_costs=True)
        return [figure.name for figure in figures_of(spec, basis_of(plan, spec))]

    def columns_read(self, plan: Plan, spec: TableSpec) -> Mapping[tuple[str, int], str]:
        read = dict(super().columns_read(plan, spec))
        for position, name in enumerate(spec.show):
            try:
                figure = figure_named(name, basis_of(plan, spec))
            except InputError as error:
                raise ViewError(str(error), "show", position) from None
            if "(" in name:
                read["show", position] = figure.columns[0]
        return read

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        given, spec = spec, self.completed(plan, columns, spec, plan.has_costs)
        keys = [*(spec.rows or ()), *(spec.columns or ())]
        if spec.show and (spec.stat != "mean" or not {*spec.value} < {*TIME_COLUMNS}):
            raise ViewError(
                "beside 'show', or in a ranking, 'value' is seconds or wall_seconds and there is "
                "no 'stat'; write each figure in 'show', as in median(steps)",
                "value" if spec.value else "stat",
            )
        if repeated := [name for name in spec.show if spec.show.count(name) > 1]:
            raise ViewError(f"{repeated[0]!r} is given twice", "show")
        basis = basis_of(plan, spec)
        figures = figures_of(spec, basis) or [Measured("", basis, spec.stat, "seconds")]
        for figure in figures:
            place = ("show", given.show.index(figure.name)) if figure.name in given.show else ()
            _check_figure(plan, spec, figure, place)
        if spec.baseline:
            _check_baseline(columns, spec, figures, keys)
        of_settings = [key for key in keys if key in columns.of_settings]
        for key in ("virtual_best", "order"):
            if getattr(spec, key) and not of_settings:
                raise ViewError(f"{key!r} needs 'algorithm' among rows or columns", key)
        if spec.show and spec.sort and set(spec.columns or ()) <= {*of_settings}:
            _check_sort(spec, columns, figures)
        if spec.total and not summed_over(columns, spec):
            raise ViewError("'total' needs rows to add up, such as 'rows: family'", "total")
        if spec.other_below and not joinable(columns, spec, spec.rows):
            raise ViewError(
                "'other_below' needs rows of instances, such as families", "other_below"
            )

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        given, spec = spec, self._as_built(stored, spec)
        if spec.order == "score" and (stored.plan.budget or not stored.has_costs):
            raise InputError("'order: score' needs results with costs, and no budget")
        return TableBuilder(stored, spec, given).table(self._is_as_declared(stored, spec))

    def _as_built(self, stored: JudgedResults, spec: TableSpec) -> TableSpec:
        spec = self.completed(stored.plan, stored.columns, spec, stored.has_costs)
        if spec.value or spec.show:
            return spec
        values, until = _default_values(stored, spec.stat), stored.plan.until
        if until and until.stat == spec.stat and until.value not in values:
            values.append(until.value)
        return spec.model_copy(update={"value": values})

    def _is_as_declared(self, stored: JudgedResults, spec: TableSpec) -> bool:
        """Whether the table is the job's own, apart from its looks. Published figures need that."""
        looks = {"title", "caption", "notes", "hidden", "digits", "decimals", "intervals"}
        declared = (other for other in stored.plan.tables if other.name == spec.name)
        return bool(stored.plan.published) and any(
            self._as_built(stored, other).model_dump(exclude=looks)
            == spec.model_dump(exclude=looks)
            for other in declared
        )


def _default_values(stored: JudgedResults, stat: str) -> list[str]:
    if value := statistic(stat).default_value:
        return [value]
    if "cost" in stored.metrics:
        has_ratios = stored.plan.has_optimum and len(stored.plan.settings) > 1
        return ["ratio" if has_ratios else "cost", "seconds"]
    effort = [name for name in ("steps", "conflicts") if name in stored.metrics]
    return [*(effort or list(stored.metrics)[:6]), "seconds"]


def _check_figure(plan: Plan, spec: TableSpec, figure: Figure, place: tuple[Any, ...]) -> None:
    if figure.needs_baseline and not spec.baseline:
        raise ViewError(f"the figure {figure.name!r} needs a 'baseline'", *place)
    if figure.needs_limit and not figure.basis.limit:
        what = figure.name if place else "a ranking"
        raise ViewError(f"{what} needs limits.{figure.basis.clock} in the job", *place or ["kind"])
    if not isinstance(figure, Measured):
        return
    if figure.method.takes_numbers and figure.column in TEXTS:
        advice = (
            f"'share({figure.column})' or 'mode({figure.column})'" if place else "'stat: share'"
        )
        raise ViewError(f"{figure.column} is no number, so it needs {advice}", *place or ["value"])
    if figure.method.needs_cut_off and figure.column == "seconds" and not plan.limits.seconds:
        problem = f"{figure.stat} of seconds needs limits.seconds in the job"
        raise ViewError(problem, *place or ["stat"])


def _check_baseline(
    columns: Columns, spec: TableSpec, figures: Sequence[Figure], keys: Sequence[str]
) -> None:
    if not any(figure.has_ratios or figure.needs_baseline for figure in figures):
        others = ", and with gained, lost and speedup" if spec.show else ""
        raise ViewError(f"a baseline works with mean, median, geomean and parK{others}", "baseline")
    try:
        base = resolve_baseline(columns, spec.baseline or {}, keys)
    except InputError as error:
        raise ViewError(str(error), "baseline") from None
    if absent := [name for name in base.siblings if name not in (*keys, *spec.where)]:
        problem = f"the baseline is a value of {absent[0]}, so rows or columns must have that"
        raise ViewError(problem, "baseline")


def _check_sort(spec: TableSpec, columns: Columns, figures: Sequence[Figure]) -> None:
    """Check that `sort` names a heading. It is for where the job alone tells all the headings."""
    name = (spec.sort or "").removeprefix("-")
    known = [*(spec.rows or ()), *(figure.name for figure in figures)]
    known += [show_key(setting[key]) for setting in columns.settings for key in spec.columns or ()]
    words = {word for each in (*known, *SORT_DETAILS) for word in each.split()}
    if unknown := [word for word in name.split() if word.rpartition("=")[2] not in words]:
        raise ViewError(f"sort: {unknown_name('column', unknown[0], known)}", "sort")
