"""Plots of a table's entries: lines with bands, grouped bars and heat maps."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.job.schema import PlotSpec
from pipeline.plan.columns import matches, show_key, varying
from pipeline.reduce.statistics import Estimate
from pipeline.reduce.table import CATEGORY, METRIC, Entry, Table
from pipeline.report.canvas import add_legend, axis_name, panels, plain, scale_for, style
from pipeline.report.grid import heading, measure_name, short_name

_MAX_SERIES, _MAX_BARS = 24, 40
_BOUND_MARKERS = {">": "^", "<": "v", "*": "X"}


class _View:
    """The entries to draw, and the part that each key plays."""

    def __init__(self, table: Table, spec: PlotSpec) -> None:
        self.table, self.title = table, spec.title or table.spec.title or spec.name
        ordered = (
            table.entries.get((row, column)) for row in table.rows for column in table.columns
        )
        wanted = spec.where | ({METRIC: spec.value} if spec.value else {})
        chosen = [entry for entry in ordered if entry and matches(entry.keys, wanted)]
        self.as_ratios = spec.ratios and any(entry.comparison for entry in chosen)
        self.entries = [
            e for e in chosen if (found := self.shown(e)) and math.isfinite(found.value)
        ]
        self.varying = varying([entry.keys for entry in self.entries])

    def shown(self, entry: Entry) -> Estimate | None:
        if not self.as_ratios:
            return entry.estimate
        return entry.comparison.ratio if entry.comparison else None

    def estimates(self, entries: Sequence[Entry]) -> list[Estimate]:
        return [found for entry in entries if (found := self.shown(entry))]

    def split(self, entries: Sequence[Entry], keys: Sequence[str]) -> dict[str, list[Entry]]:
        groups = defaultdict(list)
        for entry in entries:
            parts = heading(list(keys), tuple(entry.keys[key] for key in keys))
            groups[" ".join(filter(None, parts))].append(entry)
        return groups

    def series_keys(self, taken: Sequence[str] = ()) -> list[str]:
        keys = [key for key in self.varying if key not in taken]
        return [k for k in keys if k in (*self.table.setting_keys, CATEGORY)]

    def value_label(self, entries: Sequence[Entry]) -> str:
        measure = measure_name(self.table.spec.stat, [entries[0].keys[METRIC]])
        return axis_name(measure) + (
            f"\nrelative to {plain(self.table.baseline or '')}" * self.as_ratios
        )

    def line_axis(self) -> str | None:
        """The numeric key with the most values, if it has three."""
        values = {
            key: {entry.keys[key] for entry in self.entries} for key in reversed(self.varying)
        }
        numeric = [
            k
            for k, v in values.items()
            if k != "instance" and all(type(x) in (int, float) for x in v)
        ]
        best = max(numeric, key=lambda key: len(values[key]), default=None)
        return best if best and len(values[best]) > 2 else None


def draw_table(table: Table, spec: PlotSpec) -> Figure | None:
    """A line plot without a numeric axis becomes bars. None if there is nothing to draw."""
    view = _View(table, spec)
    if not view.entries:
        return None
    if spec.kind == "heatmap":
        return _heatmap(view)
    axis = spec.against if spec.against in view.varying else view.line_axis()
    return _lines(view, axis) if spec.kind == "line" and axis else _bars(view)


def _finish(view: _View, axes: Any, entries: Sequence[Entry]) -> None:
    if view.table.spec.stat in ("share", "solved"):
        axes.set_ylim(-0.03, 1.03)
    else:
        axes.set_yscale(scale_for(estimate.value for estimate in view.estimates(entries)))
    if view.as_ratios:
        axes.axhline(1, color="0.4", linewidth=0.8)
    axes.set_ylabel(view.value_label(entries), fontsize=9)


def _mark_bounds(
    axes: Any, xs: Sequence[Any], estimates: Sequence[Estimate], handles: dict[str, Any]
) -> None:
    names = {">": "lower bound", "<": "upper bound", "*": "incomplete"}
    for x, estimate in zip(xs, estimates):
        if estimate.mark:
            look: dict[str, Any] = {
                "marker": _BOUND_MARKERS[estimate.mark],
                "markerfacecolor": "none",
                "markersize": 9,
            }
            (handles[names[estimate.mark]],) = axes.plot(
                x, estimate.value, "k", linestyle="", **look
            )


def _lines(view: _View, axis: str) -> Figure:
    others = [key for key in view.varying if key not in (axis, METRIC)]
    series_keys = view.series_keys([axis]) or others[-1:]
    if len(view.split(view.entries, others)) == len(view.split(view.entries, series_keys)):
        series_keys = others  # They move together, so panels would hold one line each.
    facets = view.split(view.entries, [k for k in view.varying if k not in (axis, *series_keys)])
    names = list(view.split(view.entries, series_keys))[:_MAX_SERIES]
    figure, all_axes = panels(view.title, list(facets))
    handles: dict[str, Any] = dict.fromkeys(names)
    for axes, entries in zip(all_axes, facets.values()):
        for name, members in view.split(entries, series_keys).items():
            points = [entry for entry in members if entry.keys[axis] is not None]
            if name not in names or not points:
                continue
            points.sort(key=lambda entry: _position(entry.keys[axis]))
            xs = [
                x if type(x := e.keys[axis]) in (int, float) else plain(show_key(x)) for e in points
            ]
            found, look = view.estimates(points), style(names.index(name))
            (handles[name],) = axes.plot(xs, [estimate.value for estimate in found], **look)
            lows = [e.low if e.low > 0 or e.value <= 0 else e.value / 10 for e in found]
            axes.fill_between(
                xs, lows, [e.high for e in found], color=look["color"], alpha=0.18, linewidth=0
            )
            _mark_bounds(axes, xs, found, handles)
        numbers = [entry.keys[axis] for entry in entries if type(entry.keys[axis]) in (int, float)]
        if numbers and scale_for(numbers) == "log":
            axes.set_xscale("log")
        elif numbers and all(isinstance(number, int) for number in numbers):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_xlabel(plain(short_name(axis)), fontsize=9)
        _finish(view, axes, entries)
    add_legend(figure, handles)
    return figure


def _bars(view: _View) -> Figure:
    keys = [key for key in view.varying if key != METRIC]
    series_keys = [key for key in view.series_keys() if key in view.table.column_keys]
    series_keys = series_keys or [key for key in keys if key in view.table.column_keys]
    group_keys = [key for key in keys if key not in series_keys]
    if not group_keys:
        group_keys, series_keys = series_keys or view.table.setting_keys[:1], []
    facets = view.split(view.entries, [METRIC] * (METRIC in view.varying))
    groups = list(view.split(view.entries, group_keys))[:_MAX_BARS]
    names = list(view.split(view.entries, series_keys))[:_MAX_SERIES]
    figure, all_axes = panels(
        view.title, list(facets), min(11, max(3.6, 0.16 * len(groups) * (len(names) + 1)))
    )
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
            errors = np.abs(np.array([(e.low, e.high) for e in found]).T - ys)
            if as_points:
                handles[name] = axes.errorbar(
                    xs, ys, errors, capsize=2, **style(names.index(name), linestyle="")
                )
            else:
                handles[name] = axes.bar(xs, ys, width, yerr=errors, color=look["color"], capsize=2)
            _mark_bounds(axes, xs, found, handles)
        crowded = sum(map(len, groups)) > 9 * figure.get_figwidth() / min(3, len(all_axes))
        axes.set_xticks(
            range(len(groups)),
            map(plain, groups),
            rotation=35 * crowded,
            ha="right" if crowded else "center",
        )
        axes.set_xlim(-0.6, len(groups) - 0.4)
        axes.set_xlabel(plain(", ".join(map(short_name, group_keys))), fontsize=9)
        axes.grid(visible=False, axis="x")
        _finish(view, axes, entries)
    add_legend(figure, handles)
    return figure


def _heatmap(view: _View) -> Figure:
    keys = [key for key in view.varying if key not in (METRIC, CATEGORY)]
    y_keys, x_keys = keys[-2:-1], keys[-1:]
    facets = view.split(view.entries, [key for key in view.varying if key not in keys[-2:]])
    ys, xs = _ticks(view.entries, y_keys), _ticks(view.entries, x_keys)
    figure, all_axes = panels(view.title, list(facets), width=4.4)
    for axes, entries in zip(all_axes, facets.values()):
        # One metric has one colour scale, in every panel.
        peers = view.estimates(
            [e for e in view.entries if e.keys[METRIC] == entries[0].keys[METRIC]]
        )
        values = [estimate.value for estimate in peers]
        norm = (LogNorm if scale_for(values) == "log" else Normalize)(min(values), max(values))
        matrix = np.full((len(ys), len(xs)), np.nan)
        for entry, found in zip(entries, view.estimates(entries)):
            y, x = ys.index(_tick(entry, y_keys)), xs.index(_tick(entry, x_keys))
            matrix[y, x] = found.value
            if max(matrix.shape) <= 12:
                text = found.mark + (
                    f"{found.value:.0f}" if found.value >= 100 else f"{found.value:.3g}"
                )
                axes.text(
                    x,
                    y,
                    text,
                    ha="center",
                    va="center",
                    fontsize=7,
                    color="k" if norm(found.value) > 0.55 else "w",
                )
        image = axes.imshow(matrix, cmap="cividis", norm=norm, aspect="auto", origin="lower")
        figure.colorbar(image, ax=axes).set_label(view.value_label(entries), fontsize=8)
        axes.set_xticks(range(len(xs)), xs)
        axes.set_yticks(range(len(ys)), ys)
        axes.set(
            xlabel=plain("".join(map(short_name, x_keys))),
            ylabel=plain("".join(map(short_name, y_keys))),
        )
        axes.grid(visible=False)
    return figure


def _ticks(entries: Sequence[Entry], keys: Sequence[str]) -> list[str]:
    ordered = sorted(entries, key=lambda entry: [_position(entry.keys[key]) for key in keys])
    return list(dict.fromkeys(_tick(entry, keys) for entry in ordered))


def _position(value: Any) -> float:
    """Numbers sort; names keep their order."""
    return value if isinstance(value, int | float) else 0


def _tick(entry: Entry, keys: Sequence[str]) -> str:
    return plain("".join(show_key(entry.keys[key]) for key in keys))
