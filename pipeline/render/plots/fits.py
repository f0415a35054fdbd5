"""The data behind a fitted table, with what was fitted to it."""

import math
from typing import Any

from pipeline.job.conditions import matches
from pipeline.job.schema import PlotSpec
from pipeline.plan.model.columns import varying
from pipeline.render.plots.axes import set_scale
from pipeline.render.plots.canvas import (
    Legend,
    NothingToShowError,
    Plot,
    add_legend,
    look,
    panels,
    wrapped,
)
from pipeline.render.plots.intervals import (
    INTERVALS,
    keep_values_readable,
    mark_bounds,
    whiskers,
)
from pipeline.render.plots.styles import SeriesStyle, nth_style, style_of_keys
from pipeline.render.plots.view import notes_of
from pipeline.tables.entries.table import Fit, Table
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import warnings_among


def draw_fits(stored: JudgedResults, table: Table, spec: PlotSpec) -> Plot:
    if not (fits := [fit for fit in table.fits if fit.points and matches(fit.keys, spec.where)]):
        raise NothingToShowError(*warnings_among(table.notes), "Its table has no such fit.")
    keys, labels = varying([fit.keys for fit in fits]) or table.row_keys, stored.labels
    names = [" ".join(filter(None, (labels.part(k, fit.keys[k]) for k in keys))) for fit in fits]
    figure, all_axes = panels(names, notes_of(table))
    across, up = (labels.renamed(name) or name for name in table.fit_axes)
    legend: Legend = {}
    for axes, fit in zip(all_axes, fits):
        _draw(axes, fit, style_of_keys(stored, fit.keys) or nth_style(0), legend)
        values = [e.value for e in fit.points.values() if math.isfinite(e.value)]
        set_scale(axes, "x", fit.points)
        set_scale(axes, "y", values, log=table.spec.kind == "scaling")
        if values and table.spec.kind == "scaling":
            keep_values_readable(axes, "y", values)
        axes.set(xlabel=wrapped(across), ylabel=wrapped(up))
    add_legend(figure, legend)
    figure.description = f"The measured {up} by {across}, and what was fitted to it"
    figure.note(INTERVALS)
    return figure


def _draw(axes: Any, fit: Fit, style: SeriesStyle, legend: Legend) -> None:
    xs, estimates = list(fit.points), list(fit.points.values())
    ys = [estimate.value for estimate in estimates]
    axes.errorbar(xs, ys, whiskers(estimates), capsize=2, **look(style, linestyle=""))
    mark_bounds(axes, xs, estimates, legend)
    for place, (name, curve) in enumerate(fit.curves.items()):  # Colours stand for algorithms.
        grey = SeriesStyle("0.25", None, nth_style(place).dashes)
        (legend[name],) = axes.plot(*curve, **look(grey, linewidth=0.8, gid="fit"))
    if marked := fit.marked:
        legend[fit.marked_as] = axes.axvline(marked.value, color="0.3", linestyle=":", gid="fit")
        if not math.isnan(marked.low):
            span = max(marked.low, xs[0]), min(marked.high, xs[-1])
            axes.axvspan(*span, color="0.5", alpha=0.2, linewidth=0)
