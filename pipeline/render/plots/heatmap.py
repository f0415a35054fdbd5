"""A table over its last two keys, in colour."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from pipeline.render.plots.axes import spans_decades
from pipeline.render.plots.canvas import (
    Plot,
    inches_of,
    panel_height,
    panel_width,
    panels,
    plain,
    wrapped,
)
from pipeline.render.plots.view import View, position
from pipeline.render.tables.fields import Fields
from pipeline.render.tables.numbers import NumberFormat
from pipeline.tables.entries.table import Entry
from pipeline.trials.labels import CATEGORY, METRIC

_CELL_WIDTH, _CELL_HEIGHT = 0.34, 0.125  # In inches, the least that holds a number.
_NUMBER_TYPE = 6.5
_AROUND = 1.1  # What a panel's labels and colour bar take.


def draw_heatmap(view: View) -> Plot:
    keys = [key for key in view.varying if key not in (METRIC, CATEGORY)]
    keys += [METRIC] if view.is_matrix else []
    y_keys, x_keys = keys[-2:-1], keys[-1:]
    facets = view.panels([key for key in view.varying if key not in keys[-2:]])
    ys, xs = _ticks(view, y_keys), _ticks(view, x_keys)
    if view.is_matrix:  # The diagonal is empty, so no row has all the columns.
        xs.sort(key=lambda name: ys.index(name) if name in ys else len(ys))
    name_inches = max(map(inches_of, map(plain, ys)))
    fields = Fields(view.table)
    numbers = {_number(view, fields, entry) for entry in view.entries}
    cell_width = max(_CELL_WIDTH, *(inches_of(number, _NUMBER_TYPE) for number in numbers))
    is_wide = name_inches + cell_width * len(xs) > 2.3
    height = max(2.0, 0.6 + max(map(inches_of, map(plain, xs))) + _CELL_HEIGHT * len(ys))
    figure, all_axes = panels([title for title, _ in facets], view.notes, is_wide, height=height)
    cell = (panel_width(figure) - _AROUND - name_inches) / len(xs)
    has_room = cell >= cell_width and height <= panel_height(figure)
    origin: Any = "upper" if view.is_matrix else "lower"
    for axes, (_, entries) in zip(all_axes, facets):
        metric = entries[0].keys[METRIC]
        form = NumberFormat() if view.as_ratios else fields.formats[metric]
        norm, matrix = _colour_scale(view, metric, form.power), np.full((len(ys), len(xs)), np.nan)
        for entry, estimate in zip(entries, view.estimates(entries)):
            y = ys.index(view.name(entry, y_keys, on_an_axis=True))
            x = xs.index(view.name(entry, x_keys, on_an_axis=True))
            matrix[y, x] = value = estimate.value * 10.0**form.power
            if has_room:
                _write(axes, x, y, _number(view, fields, entry), is_on_light=norm(value) > 0.55)
        image = axes.imshow(matrix, cmap="cividis", norm=norm, aspect="auto", origin=origin)
        label = view.quantity(entries).label + (f" ({form.unit})" if form.unit else "")
        figure.colorbar(image, ax=axes).set_label(wrapped(label))
        fit_across = max(map(inches_of, map(plain, xs))) < 0.9 * cell
        axes.set_xticks(range(len(xs)), [*map(plain, xs)], rotation=0 if fit_across else 90)
        axes.set_yticks(range(len(ys)), [*map(plain, ys)])
        axes.set(xlabel=plain(view.key_label(x_keys)), ylabel=plain(view.key_label(y_keys)))
        axes.grid(visible=False)
    return figure


def _ticks(view: View, keys: Sequence[str]) -> list[str]:
    def place(entry: Entry) -> list[float]:
        return list(map(position, entry.key(keys)))

    return list(view.split(sorted(view.entries, key=place), keys, on_an_axis=True))


def _colour_scale(view: View, metric: str, power: int) -> Normalize:
    """Return the one scale of a metric in all panels.

    `power` turns its values into the table's unit.
    """
    values = view.values([e for e in view.entries if e.keys[METRIC] == metric or view.is_matrix])
    is_log = min(values) > 0 and (view.as_ratios or spans_decades(values))
    return (LogNorm if is_log else Normalize)(min(values) * 10.0**power, max(values) * 10.0**power)


def _number(view: View, fields: Fields, entry: Entry) -> str:
    """Return the entry as its table prints it, without an interval."""
    return (fields.ratio if view.as_ratios else fields.number)(entry, with_interval=False).text


def _write(axes: Any, x: int, y: int, text: str, is_on_light: bool) -> None:
    colour = "k" if is_on_light else "w"
    axes.text(x, y, text, ha="center", va="center", fontsize=_NUMBER_TYPE, color=colour)
