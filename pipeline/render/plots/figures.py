"""A job's plots: those it declares, or else ones derived from its tables."""

# `own_settings` comes first, since it imports matplotlib in a way that no backend can stop.
from pipeline.render.plots.own_settings import own_settings

# isort: split
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pipeline.job.schema import PLOT_KINDS, PlotSpec
from pipeline.render.plots.anytime import draw_anytime
from pipeline.render.plots.axes import finish_axes
from pipeline.render.plots.bars import draw_bars
from pipeline.render.plots.canvas import NothingToShowError, Plot
from pipeline.render.plots.distributions import draw_distribution
from pipeline.render.plots.fits import draw_fits
from pipeline.render.plots.heatmap import draw_heatmap
from pipeline.render.plots.intervals import INTERVALS, has_intervals
from pipeline.render.plots.lines import draw_lines
from pipeline.render.plots.scatter import draw_scatter
from pipeline.render.plots.traces import draw_traces
from pipeline.render.plots.view import View
from pipeline.render.tables.grid import filter_clause, filter_of
from pipeline.tables.asked import plot_view
from pipeline.tables.declared import build_table
from pipeline.tables.defaults import table_spec, table_specs
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import in_a_sentence
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC, Labels
from sat.errors import InputError, unknown_name

_FROM_TRIALS = {
    "distribution": draw_distribution,
    "cactus": draw_distribution,
    "cdf": draw_distribution,
    "scatter": draw_scatter,
    "trace": draw_traces,
    "anytime": draw_anytime,
}


def _of_tables(stored: JudgedResults) -> list[PlotSpec]:
    return [PlotSpec(name=spec.name, kind="line", table=spec.name) for spec in table_specs(stored)]


def plot_specs(stored: JudgedResults) -> list[PlotSpec]:
    if stored.plan.plots:
        return list(stored.plan.plots)
    specs = {spec.name: spec for spec in _of_tables(stored)}
    if stored.plan.has_files:
        specs.setdefault("cactus", PlotSpec(name="cactus", kind="cactus"))
        if stored.has_costs:
            specs.setdefault("anytime", PlotSpec(name="anytime", kind="anytime"))
    others = (s.key for s in stored.plan.settings if not (s.call.optimises or s.call.is_external))
    if "trace" in stored.snapshot.metrics(others):
        specs.setdefault("traces", PlotSpec(name="traces", kind="trace"))
    return list(specs.values())


def _draw_table(stored: JudgedResults, table: Table, spec: PlotSpec) -> Plot:
    """Draw a table's entries. A line plot without a numeric axis becomes bars."""
    if table.fits and spec.kind == "line" and not spec.value:
        return draw_fits(stored, table, spec)
    view = View(stored, table, spec)
    axis = spec.against if spec.against in view.varying else view.line_axis()
    if spec.kind == "heatmap" or view.is_matrix:
        figure = draw_heatmap(view)
    else:
        figure = draw_lines(view, axis) if spec.kind == "line" and axis else draw_bars(view)
        if has_intervals(view.estimates(view.entries)):
            figure.note(INTERVALS)
    figure.description = view.description()
    return figure


def draw(stored: JudgedResults, spec: PlotSpec, table: Table | None) -> Plot:
    """Draw one plot. Raises NothingToShowError if no stored trial gives it anything to show."""
    filters = _filters(stored, spec, table)
    with own_settings():
        figure = (
            _draw_table(stored, table, spec) if table else _FROM_TRIALS[spec.kind](stored, spec)
        )
        figure.entitle((spec.title or (table and table.spec.title) or spec.name) + filters)
        figure.fit_a_page()
        finish_axes(figure, spec)
    figure.description += filters
    figure.caption = spec.caption or _caption(spec, figure, stored.labels)
    return figure


def _filters(stored: JudgedResults, spec: PlotSpec, table: Table | None) -> str:
    """Return the `where` of its table and its own, as the end of a title or a caption."""
    named_in_the_plot = METRIC, *stored.columns.of_settings
    unnamed = {key: values for key, values in spec.where.items() if key not in named_in_the_plot}
    return (filter_of(table) if table else "") + filter_clause(stored.labels, unnamed)


def _caption(spec: PlotSpec, figure: Plot, labels: Labels) -> str:
    """Write a plot's caption: its title, what it shows of which trials, and how to read it."""
    text = figure.description
    if spec.title:
        text = f"{spec.title}: {in_a_sentence(text, labels)}"
    reading = (note.for_print for note in figure.notes if note.kind == "reading")
    return " ".join([f"{text[0].upper()}{text[1:]}.", *reading])


def _why_empty(name: str, error: NothingToShowError) -> str:
    return " ".join([f"no stored trial gives the plot {name!r} anything to show.", *error.args])


def figures(
    stored: JudgedResults, tables: Mapping[str, Table], warn: Callable[[str], None]
) -> Iterator[tuple[PlotSpec, Plot]]:
    """Draw the job's plots that have something to show. `warn` hears of declared empty ones."""
    for spec in plot_specs(stored):
        try:
            yield spec, draw(stored, spec, tables[spec.table] if spec.table else None)
        except NothingToShowError as error:
            if stored.plan.plots:
                warn(_why_empty(spec.name, error))


def asked_plot(stored: JudgedResults, name: str | None, keys: Mapping[str, Any]) -> Plot:
    """Draw the plot that the user asks for, changed by `keys`.

    `name` is that of a plot of the job, by default its first, or of a table, or of a kind of plot.
    """
    specs = {spec.name: spec.model_dump() for spec in plot_specs(stored)}
    name = name or keys.get("kind") or next(iter(specs))
    for spec in _of_tables(stored):
        specs.setdefault(spec.name, spec.model_dump())
    if name not in (*specs, *PLOT_KINDS):
        raise InputError(unknown_name("plot", name, [*specs, *PLOT_KINDS]))
    given = specs.get(name, {"name": name, "kind": name}) | dict(keys)
    spec = plot_view(stored.plan, stored.stored_names, given)
    table = None
    if spec.table:
        table = build_table(stored, table_spec(stored.plan, stored.has_costs, spec.table))
    try:
        return draw(stored, spec, table)
    except NothingToShowError as error:
        raise InputError(_why_empty(name, error)) from None
