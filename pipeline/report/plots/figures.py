"""A job's plots: those it declares, or else ones derived from its tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib

from pipeline.job.schema import AxisSpec, PlotSpec
from pipeline.plan.views.kinds import shown_tables
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.tabulation.table import Table
from pipeline.report.plots.anytime import draw_anytime
from pipeline.report.plots.canvas import LOOK, Plot, plain
from pipeline.report.plots.distributions import draw_distribution
from pipeline.report.plots.fits import draw_fits
from pipeline.report.plots.lines_and_bars import draw_table
from pipeline.report.plots.scatter import draw_scatter
from pipeline.report.plots.traces import draw_traces

_FROM_TRIALS = {
    "distribution": draw_distribution,
    "cactus": draw_distribution,
    "scatter": draw_scatter,
    "trace": draw_traces,
    "anytime": draw_anytime,
}


def plot_specs(stored: JudgedResults) -> list[PlotSpec]:
    if stored.plan.plots:
        return list(stored.plan.plots)
    names = (table.name for table in shown_tables(stored.plan))
    specs = {name: PlotSpec(name=name, kind="line", table=name) for name in names}
    if stored.plan.has_files:
        specs.setdefault("cactus", PlotSpec(name="cactus", kind="cactus"))
        if stored.has_costs:
            specs.setdefault("anytime", PlotSpec(name="anytime", kind="anytime"))
    others = (s.key for s in stored.plan.settings if not (s.call.optimises or s.call.is_external))
    if "trace" in stored.snapshot.metrics(others):
        specs.setdefault("traces", PlotSpec(name="traces", kind="trace"))
    return list(specs.values())


def draw(stored: JudgedResults, spec: PlotSpec, table: Table | None) -> Plot | None:
    """None if no stored trial gives it anything to show."""
    with matplotlib.rc_context(LOOK):
        if table is None:
            figure = _FROM_TRIALS[spec.kind](stored, spec)
        else:
            is_fit = table.fits and spec.kind == "line" and not spec.value
            figure = (draw_fits if is_fit else draw_table)(table, spec)
        for axes in figure.axes if figure else ():
            if axes.get_label() != "<colorbar>":
                _set_axis(axes, "x", spec.x)
                _set_axis(axes, "y", spec.y)
        return figure


def _set_axis(axes: Any, name: str, spec: AxisSpec) -> None:
    label = None if spec.label is None else plain(spec.label)
    for key, value in {"scale": spec.scale, "lim": spec.range, "label": label}.items():
        if value is not None:
            axes.set(**{name + key: value})


def figures(
    stored: JudgedResults, tables: Mapping[str, Table]
) -> Iterator[tuple[PlotSpec, Plot | None]]:
    for spec in plot_specs(stored):
        yield spec, draw(stored, spec, tables[spec.table] if spec.table else None)
