"""The data behind a fitted table, with what was fitted to it."""

import math
from typing import Any

import numpy as np

from pipeline.job.conditions import matches
from pipeline.job.schema import PlotSpec
from pipeline.plan.columns import varying
from pipeline.reduce.tabulation.table import Fit, Table
from pipeline.report.caveats import omitted
from pipeline.report.plots.canvas import Plot, add_legend, axis_name, panels, scale_for, style
from pipeline.report.plots.lines_and_bars import drawn_ends, mark_bounds
from pipeline.report.tables.grid import heading

_MAX_REMARKS = 3


def draw_fits(table: Table, spec: PlotSpec) -> Plot | None:
    if not (fits := [fit for fit in table.fits if fit.points and matches(fit.keys, spec.where)]):
        return None
    keys = varying([fit.keys for fit in fits]) or table.row_keys
    names = [" ".join(heading(keys, tuple(fit.keys[key] for key in keys))) for fit in fits]
    title = spec.title or table.spec.title or spec.name
    figure, all_axes = panels(
        title, names, omitted(table.omissions, table.spec.where) + table.remarks[:_MAX_REMARKS]
    )
    handles: dict[str, Any] = {}
    for axes, fit in zip(all_axes, fits):
        _draw(axes, fit, handles)
        axes.set_xscale(scale_for(fit.points))
        if table.spec.kind == "scaling" and any(e.value > 0 for e in fit.points.values()):
            axes.set_yscale("log")
        axes.set_xlabel(axis_name(table.fit_axes[0]))
        axes.set_ylabel(axis_name(table.fit_axes[1]))
    add_legend(figure, handles)
    return figure


def _draw(axes: Any, fit: Fit, handles: dict[str, Any]) -> None:
    xs, found = list(fit.points), list(fit.points.values())
    ys = np.array([estimate.value for estimate in found])
    errors, look = np.abs(np.array(drawn_ends(found)) - ys), style(0, linestyle="")
    handles["measured"] = axes.errorbar(xs, ys, errors, capsize=2, **look)
    mark_bounds(axes, xs, found, handles)
    for series, (name, curve) in enumerate(fit.curves.items(), start=1):
        (handles[name],) = axes.plot(*curve, **style(series, marker=""))
    if marked := fit.marked:
        handles[fit.marked_as] = axes.axvline(marked.value, color="0.3", linestyle=":")
        if not math.isnan(marked.low):
            span = max(marked.low, xs[0]), min(marked.high, xs[-1])
            axes.axvspan(*span, color="0.5", alpha=0.2, linewidth=0)
