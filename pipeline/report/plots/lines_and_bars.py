"""Plots of a table's entries: lines with bands, and grouped bars."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.statistics import statistic
from pipeline.job.fields import show_key
from pipeline.job.schema import PlotSpec
from pipeline.reduce.tabulation.table import METRIC, Entry, Table
from pipeline.report.plots.canvas import (
    HATCHES,
    Plot,
    add_legend,
    name_ticks,
    panels,
    plain,
    scale_for,
    style,
)
from pipeline.report.plots.heatmap import draw_heatmap
from pipeline.report.plots.view import View, is_number, position
from pipeline.report.tables.grid import short_name

_MAX_SERIES, _MAX_BARS, _BARS_IN_A_COLUMN = 24, 40, 24
_BOUND_MARKERS = {">": "^", "<": "v", "*": "X"}


def draw_table(table: Table, spec: PlotSpec) -> Plot | None:
    """A line plot without a numeric axis becomes bars. None if there is nothing to draw."""
    view = View(table, spec)
    if not view.entries:
        return None
    if spec.kind == "heatmap":
        return draw_heatmap(view)
    axis = spec.against if spec.against in view.varying else view.line_axis()
    return _lines(view, axis) if spec.kind == "line" and axis else _bars(view)


def _finish(view: View, axes: Any, entries: Sequence[Entry]) -> None:
    if statistic(view.table.spec.stat).is_share:
        axes.set_ylim(-0.03, 1.03)
    else:
        axes.set_yscale(scale_for(estimate.value for estimate in view.estimates(entries)))
    if view.as_ratios:
        axes.axhline(1, color="0.4", linewidth=0.8)
    axes.set_ylabel(view.value_label(entries))


def drawn_ends(estimates: Sequence[Estimate]) -> tuple[list[float], list[float]]:
    """An open end is drawn at the value, where a marker points to it."""
    lows = [e.value if math.isinf(e.low) else e.low for e in estimates]
    return lows, [e.value if math.isinf(e.high) else e.high for e in estimates]


def mark_bounds(
    axes: Any, xs: Sequence[Any], estimates: Sequence[Estimate], handles: dict[str, Any]
) -> None:
    names = {">": "lower bound", "<": "upper bound", "*": "incomplete"}
    for x, estimate in zip(xs, estimates):
        hollow = {"markerfacecolor": "none", "markersize": 7}
        if estimate.mark:
            (mark,) = axes.plot(x, estimate.value, "k" + _BOUND_MARKERS[estimate.mark], **hollow)
            handles[names[estimate.mark]] = mark
        elif math.isinf(estimate.low) or math.isinf(estimate.high):
            (handles["open interval"],) = axes.plot(x, estimate.value, "ko", **hollow)


def _lines(view: View, axis: str) -> Plot:
    others = [key for key in view.varying if key not in (axis, METRIC)]
    series_keys = view.series_keys([axis]) or others[-1:]
    if len(view.split(view.entries, others)) == len(view.split(view.entries, series_keys)):
        series_keys = others  # They move together, so panels would hold one line each.
    facets = view.split(view.entries, [k for k in view.varying if k not in (axis, *series_keys)])
    names = list(view.split(view.entries, series_keys))[:_MAX_SERIES]
    figure, all_axes = panels(view.title, list(facets), view.caveats)
    handles: dict[str, Any] = dict.fromkeys(names)
    for axes, entries in zip(all_axes, facets.values()):
        for name, members in view.split(entries, series_keys).items():
            points = [entry for entry in members if entry.keys[axis] is not None]
            if name not in names or not points:
                continue
            points.sort(key=lambda entry: position(entry.keys[axis]))
            xs = [entry.keys[axis] for entry in points]
            xs = [x if is_number(x) else plain(show_key(x)) for x in xs]
            found, look = view.estimates(points), style(names.index(name))
            (handles[name],) = axes.plot(xs, [estimate.value for estimate in found], **look)
            lows, highs = drawn_ends(found)
            lows = [low if low > 0 or e.value <= 0 else e.value / 10 for low, e in zip(lows, found)]
            axes.fill_between(xs, lows, highs, color=look["color"], alpha=0.18, linewidth=0)
            mark_bounds(axes, xs, found, handles)
        numbers = [entry.keys[axis] for entry in entries if is_number(entry.keys[axis])]
        if numbers and scale_for(numbers) == "log":
            axes.set_xscale("log")
        elif numbers and all(isinstance(number, int) for number in numbers):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_xlabel(plain(short_name(axis)))
        _finish(view, axes, entries)
    add_legend(figure, handles)
    return figure


def _bars(view: View) -> Plot:
    keys = [key for key in view.varying if key != METRIC]
    series_keys = [key for key in view.series_keys() if key in view.table.column_keys]
    series_keys = series_keys or [key for key in keys if key in view.table.column_keys]
    group_keys = [key for key in keys if key not in series_keys]
    if not group_keys:
        group_keys, series_keys = series_keys or view.table.setting_keys[:1], []
    facets = view.split(view.entries, [METRIC] if METRIC in view.varying else [])
    groups = list(view.split(view.entries, group_keys))[:_MAX_BARS]
    names = list(view.split(view.entries, series_keys))[:_MAX_SERIES]
    is_wide = len(groups) * (len(names) + 1) > _BARS_IN_A_COLUMN
    figure, all_axes = panels(view.title, list(facets), view.caveats, is_wide)
    name_ticks(figure, all_axes, groups)
    handles: dict[str, Any] = dict.fromkeys(names)
    for axes, entries in zip(all_axes, facets.values()):
        values = [estimate.value for estimate in view.estimates(entries)]
        # Bars must start at zero, which would hide small differences; points need not.
        as_points = (
            scale_for(values) == "log" or view.as_ratios or min(values) > 0.7 * max(values) > 0
        )
        for name, members in view.split(entries, series_keys).items():
            placed = [(g, e[0]) for g, e in view.split(members, group_keys).items() if g in groups]
            if name not in names or not placed:
                continue
            width, look = 0.8 / len(names), style(names.index(name))
            xs = [groups.index(g) - 0.4 + width * (names.index(name) + 0.5) for g, _ in placed]
            found = view.estimates([entry for _, entry in placed])
            ys = np.array([estimate.value for estimate in found])
            errors = np.abs(np.array(drawn_ends(found)) - ys)
            if as_points:
                look["linestyle"] = ""
                handles[name] = axes.errorbar(xs, ys, errors, capsize=2, **look)
            else:
                fill = {"color": look["color"], "hatch": HATCHES[names.index(name) % len(HATCHES)]}
                handles[name] = axes.bar(xs, ys, width, yerr=errors, capsize=2, **fill)
            mark_bounds(axes, xs, found, handles)
        axes.set_xlim(-0.6, len(groups) - 0.4)
        axes.set_xlabel(plain(", ".join(map(short_name, group_keys))))
        axes.grid(visible=False, axis="x")
        _finish(view, axes, entries)
    add_legend(figure, handles)
    return figure
