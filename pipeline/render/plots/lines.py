"""A table's values against a numeric key, as lines with bands."""

from typing import Any

import numpy as np

from pipeline.render.plots.axes import count_in_whole_numbers, set_scale, spans_decades
from pipeline.render.plots.canvas import Legend, Plot, add_legend, draw_line, look, panels, plain
from pipeline.render.plots.curves import MAX_NAMED
from pipeline.render.plots.intervals import drawn_ends, mark_bounds, set_value_axis
from pipeline.render.plots.styles import UNNAMED_STYLE
from pipeline.render.plots.view import View, is_number, position
from pipeline.tables.entries.table import Entry
from pipeline.trials.labels import METRIC
from pipeline.trials.notes import Note, plural

_TICKS_AT_VALUES = 6  # So few values each get a tick.


def draw_lines(view: View, axis: str) -> Plot:
    """Draw a line for each setting, and a panel for each value of the other keys."""
    others = [key for key in view.varying if key not in (axis, METRIC)]
    series_keys = view.series_keys([axis]) or others[-1:]
    if len(view.split(view.entries, others)) == len(view.split(view.entries, series_keys)):
        series_keys = others  # They move together, so panels would hold one line each.
    facets = view.panels([key for key in view.varying if key not in (axis, *series_keys)])
    series = view.split(view.entries, series_keys)
    styles, own = view.styles(series, has_lines=True), view.own_best(series)
    top = view.top or MAX_NAMED
    named = [name for place, name in enumerate(series) if place < top or name == own]
    figure, all_axes = panels([title for title, _ in facets], view.notes)
    legend: Legend = dict.fromkeys(named)
    for axes, (_, entries) in zip(all_axes, facets):
        for name, members in view.split(entries, series_keys).items():
            if points := [entry for entry in members if entry.keys[axis] is not None]:
                drawn = look(styles[name] if name in named else UNNAMED_STYLE)
                line = _draw_with_band(view, axes, axis, points, drawn, legend)
                legend[name if name in named else plural(len(styles) - len(named), "other")] = line
        numbers = [entry.keys[axis] for entry in entries if is_number(entry.keys[axis])]
        set_scale(axes, "x", numbers)
        if 0 < len(set(numbers)) <= _TICKS_AT_VALUES and not spans_decades(numbers):
            axes.set_xticks(sorted(set(numbers)))
        elif numbers and not spans_decades(numbers) and all(type(n) is int for n in numbers):
            count_in_whole_numbers(axes, "x")
        axes.set_xlabel(plain(view.key_label([axis])))
        set_value_axis(view, axes, "y", entries)
    if absent := sum(entry.keys[axis] is None for entry in view.entries):
        figure.note(Note(f"Not drawn: {absent:,} without a value of {view.key_label([axis])}."))
    add_legend(figure, legend)
    return figure


def _draw_with_band(
    view: View, axes: Any, axis: str, points: list[Entry], drawn: dict[str, Any], legend: Legend
) -> Any:
    points = sorted(points, key=lambda entry: position(entry.keys[axis]))
    xs = [
        entry.keys[axis]
        if is_number(entry.keys[axis])
        else plain(view.name(entry, [axis], on_an_axis=True))
        for entry in points
    ]
    estimates, values = view.estimates(points), np.array(view.values(points))
    lows, highs = drawn_ends(estimates)
    if view.as_ratios or spans_decades(values):  # A logarithmic axis cannot reach 0.
        lows = np.where((lows <= 0) & (values > 0), values / 10, lows)
    line = draw_line(axes, xs, values, **drawn)
    axes.fill_between(xs, lows, highs, color=drawn["color"], alpha=0.15, linewidth=0, gid="band")
    mark_bounds(axes, xs, estimates, legend)
    return line
