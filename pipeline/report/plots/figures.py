"""A job's plots: those it declares, or else ones derived from its tables."""

import io
import warnings
from collections.abc import Iterator, Mapping

import matplotlib
from matplotlib.figure import Figure

from pipeline.job.schema import PlotSpec
from pipeline.reduce.stored import Stored
from pipeline.reduce.tabulation.table import Table
from pipeline.report.plots.anytime import draw_anytime
from pipeline.report.plots.distributions import draw_distribution, draw_scatter
from pipeline.report.plots.fits import draw_fits
from pipeline.report.plots.lines_and_bars import draw_table
from pipeline.report.plots.traces import draw_traces

_FROM_TRIALS = {
    "distribution": draw_distribution,
    "cactus": draw_distribution,
    "scatter": draw_scatter,
    "trace": draw_traces,
    "anytime": draw_anytime,
}


def _derived(stored: Stored, tables: Mapping[str, Table]) -> list[PlotSpec]:
    specs = {name: PlotSpec(name=name, kind="line", table=name) for name in tables}
    if stored.plan.has_files:
        specs.setdefault("cactus", PlotSpec(name="cactus", kind="cactus"))
        if stored.has_costs:
            specs.setdefault("anytime", PlotSpec(name="anytime", kind="anytime"))
    others = (s.key for s in stored.plan.settings if not (s.optimises or s.call.command))
    if "trace" in stored.snapshot.metrics(others):
        specs.setdefault("traces", PlotSpec(name="traces", kind="trace"))
    return list(specs.values())


def figures(
    stored: Stored, tables: Mapping[str, Table]
) -> Iterator[tuple[PlotSpec, Figure | None]]:
    """A figure is None if no stored trial gives it anything to show."""
    for spec in stored.plan.plots or _derived(stored, tables):
        if spec.table and tables[spec.table].fits and spec.kind == "line" and not spec.value:
            yield spec, draw_fits(tables[spec.table], spec)
        elif spec.table:
            yield spec, draw_table(tables[spec.table], spec)
        else:
            yield spec, _FROM_TRIALS[spec.kind](stored, spec)


def picture(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    # Publishers refuse Type 3 fonts. A missing glyph in a label is no reason for a warning.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings(action="ignore"):
        figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()
