"""A table's values as grouped bars: upright if their names fit side by side, or else lying."""

import math
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

from pipeline.render.plots.axes import Which, spans_decades
from pipeline.render.plots.canvas import (
    COLUMN,
    MAX_HEIGHT,
    PAGE,
    Legend,
    Plot,
    add_legend,
    hatching,
    inches_of,
    look,
    panel_width,
    panels,
    plain,
    wrapped,
)
from pipeline.render.plots.curves import DEFAULT_TOP, MAX_NAMED
from pipeline.render.plots.intervals import mark_bounds, set_value_axis, whiskers
from pipeline.render.plots.own_settings import SMALL_TYPE
from pipeline.render.plots.styles import SeriesStyle, nth_style
from pipeline.render.plots.view import Groups, View
from pipeline.tables.entries.table import Entry
from pipeline.tables.entries.wording import listed
from pipeline.trials.labels import METRIC
from pipeline.trials.notes import Note

_NAME, _BAR, _AXIS = 0.118, 0.06, 0.6  # In inches, the least that each takes.
_LONGEST_NAME = 40


class _Layout(NamedTuple):
    group_keys: list[str]
    series_keys: list[str]
    groups: list[str]
    styles: dict[str, SeriesStyle]  # Of each series.
    of_values: Which


def draw_bars(view: View) -> Plot:
    """Draw a panel for each metric, a group for each row, and in it a bar for each column."""
    group_keys, series_keys = _roles(view)
    facets, notes = view.panels([METRIC]), list(view.notes)
    series = view.split(view.entries, series_keys)
    groups = view.split(view.entries, group_keys, on_an_axis=True)
    fitting = int((MAX_HEIGHT - _AXIS) / len(groups) / _BAR) - 1
    most = view.top or max(DEFAULT_TOP, min(fitting, MAX_NAMED))
    series = _extremes(view, series, most, "columns", notes)
    titles, thickness = [title for title, _ in facets], max(_NAME, _BAR * (len(series) + 1))
    inches = next((i for i in (COLUMN, PAGE) if _stand_upright(groups, thickness, i)), None)
    if inches and len(facets) < 4 and not (view.top and len(series) == 1):
        figure, all_axes = panels(titles, notes, is_wide=inches > COLUMN, across=1)
        room = (inches - _AXIS) / len(groups)
        ticks = [wrapped(name, 0.9 * room, SMALL_TYPE) for name in groups]
        label = plain(view.key_label(group_keys))
        of_values: Which = "y"
    else:
        across = min(len(facets), 3)
        fitting = max(2, int((MAX_HEIGHT / math.ceil(len(facets) / across) - _AXIS) / thickness))
        most = min(fitting, view.top) if view.top and len(series) == 1 else fitting
        groups = _extremes(view, groups, most, "rows", notes)
        ticks, of_values = [plain(_shortened(name)) for name in groups], "x"
        is_wide, height = max(map(inches_of, ticks)) > COLUMN / 2, _AXIS + thickness * len(groups)
        figure, all_axes = panels(titles, notes, is_wide, across, max(height, 1.2))
        label = wrapped(view.key_label(group_keys), max(height, 1.2))
    styles = view.styles(series, has_lines=False)
    layout = _Layout(group_keys, series_keys, list(groups), styles, of_values)
    legend: Legend = dict.fromkeys(series)
    for axes, (_, entries) in zip(all_axes, facets):
        _draw_panel(view, axes, entries, layout, legend)
        _name_groups(axes, ticks, label, layout)
        room = 1.6 if of_values == "y" else panel_width(figure) / 2
        set_value_axis(view, axes, layout.of_values, entries, room)
    add_legend(figure, legend)
    return figure


def _roles(view: View) -> tuple[list[str], list[str]]:
    """Return the keys that make the groups, and those that make the bars in a group."""
    keys, table = [key for key in view.telling_keys() if key != METRIC], view.table
    series_keys = [key for key in view.series_keys() if key in table.column_keys]
    series_keys = series_keys or [key for key in keys if key in table.column_keys]
    if group_keys := [key for key in keys if key not in series_keys]:
        return group_keys, series_keys
    return series_keys or table.setting_keys[:1], []


def _stand_upright(groups: Groups, thickness: float, inches: float) -> bool:
    room = 0.9 * (inches - _AXIS) / len(groups)
    widest_word = max(inches_of(plain(word)) for name in groups for word in ["", *name.split()])
    widest_name = max(inches_of(plain(name)) for name in groups)
    return max(thickness, 1.1 * widest_word, widest_name / 2.5) <= room


def _extremes(view: View, groups: Groups, most: int, what: str, notes: list[Note]) -> Groups:
    """Of too many groups, keep those with the lowest and the highest values, and note that.

    The job's own best solver is kept too.
    """
    if len(groups) <= most:
        return groups
    metric = view.entries[0].keys[METRIC]

    def mean(name: str) -> float:
        entries = [entry for entry in groups[name] if entry.keys[METRIC] == metric]
        return statistics.fmean(view.values(entries or groups[name]))

    ordered, highest = sorted(groups, key=mean), most // 2
    kept = {*ordered[: most - highest], *ordered[len(ordered) - highest :]}
    counts = {"lowest": most - highest, "highest": highest}
    words = [f"the {n} {end}" if n > 1 else f"the {end}" for end, n in counts.items() if n]
    if (own := view.own_best(groups)) and own not in kept:
        kept.add(own)
        words.append(own)
    if len(kept) < len(groups):
        drawn = f"{listed(words)} {'are' if len(kept) > 1 else 'is'} drawn"
        notes.append(Note(f"Of the table's {len(groups):,} {what}, only {drawn}."))
    return {name: entries for name, entries in groups.items() if name in kept}


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _draw_panel(
    view: View, axes: Any, entries: Sequence[Entry], layout: _Layout, legend: Legend
) -> None:
    values, names, is_upright = view.values(entries), list(layout.styles), layout.of_values == "y"
    # Bars must start at zero, which would hide small differences; points need not.
    is_log = view.is_ratio(entries) or spans_decades(values)
    as_points = is_log or min(values) > 0.7 * max(values) > 0
    width, places = 0.8 / len(names), {group: place for place, group in enumerate(layout.groups)}
    for entry, estimate in zip(entries, view.estimates(entries)):
        name = view.name(entry, layout.series_keys)
        group = view.name(entry, layout.group_keys, on_an_axis=True)
        if name not in names or group not in places:
            continue
        place = places[group] - 0.4 + width * (names.index(name) + 0.5)
        style = layout.styles[name]
        if not layout.series_keys:
            style = view.style_of_setting([entry]) or nth_style(0)
        errors = {f"{layout.of_values}err": whiskers([estimate]), "capsize": 1.5}
        if as_points:
            point = (place, estimate.value) if is_upright else (estimate.value, place)
            drawn = look(style._replace(marker=style.marker or "circle"), linestyle="")
            legend[name] = axes.errorbar(*point, elinewidth=0.8, **errors, **drawn)
        else:
            fill = {"color": style.colour} | (hatching(style) if len(names) > 1 else {})
            bar = axes.bar if is_upright else axes.barh
            legend[name] = bar(place, estimate.value, width, error_kw={"lw": 0.8}, **errors, **fill)
        mark_bounds(axes, [place], [estimate], legend, layout.of_values)


def _name_groups(axes: Any, ticks: list[str], label: str, layout: _Layout) -> None:
    places, last = range(len(ticks)), len(ticks) - 0.4
    if layout.of_values == "y":
        axes.set(xlim=(-0.6, last), xlabel=label)
        axes.set_xticks(places, ticks)
        axes.grid(visible=False, axis="x")
        return
    axes.set_ylim(last, -0.6)
    axes.grid(visible=not layout.series_keys, axis="y")
    if layout.series_keys:  # Shade every other group, or they would run into each other.
        for place in places[::2]:
            axes.axhspan(place - 0.5, place + 0.5, color="0.5", alpha=0.1, linewidth=0, zorder=0)
    if axes.get_subplotspec().is_first_col():
        axes.set_yticks(places, ticks)
        axes.set_ylabel(label)
    else:
        axes.set_yticks(places, [""] * len(ticks))
