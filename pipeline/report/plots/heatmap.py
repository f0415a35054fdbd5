"""A table over its last two keys, in colour."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from pipeline.job.fields import show_key
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Entry
from pipeline.report.plots.canvas import Plot, panel_inches, panels, plain, scale_for
from pipeline.report.plots.view import View, position
from pipeline.report.tables.grid import short_name

_MAX_ANNOTATED, _CELL_INCHES = 12, 0.34


def draw_heatmap(view: View) -> Plot:
    keys = [key for key in view.varying if key not in (METRIC, CATEGORY)]
    y_keys, x_keys = keys[-2:-1], keys[-1:]
    facets = view.split(view.entries, [key for key in view.varying if key not in keys[-2:]])
    ys, xs = _ticks(view.entries, y_keys), _ticks(view.entries, x_keys)
    figure, all_axes = panels(view.title, list(facets), view.caveats, len(xs) > 6)
    room = (panel_inches(figure) - 1.1) / _CELL_INCHES
    for axes, entries in zip(all_axes, facets.values()):
        # One metric has one colour scale, in every panel.
        peers = [entry for entry in view.entries if entry.keys[METRIC] == entries[0].keys[METRIC]]
        values = [estimate.value for estimate in view.estimates(peers)]
        norm = (LogNorm if scale_for(values) == "log" else Normalize)(min(values), max(values))
        matrix = np.full((len(ys), len(xs)), np.nan)
        for entry, found in zip(entries, view.estimates(entries)):
            y, x = ys.index(_tick(entry, y_keys)), xs.index(_tick(entry, x_keys))
            matrix[y, x] = found.value
            if len(xs) <= room and len(ys) <= _MAX_ANNOTATED:
                text = found.mark + format(found.value, ".0f" if found.value >= 100 else ".3g")
                colour = "k" if norm(found.value) > 0.55 else "w"
                axes.text(x, y, text, ha="center", va="center", fontsize=6.5, color=colour)
        image = axes.imshow(matrix, cmap="cividis", norm=norm, aspect="auto", origin="lower")
        figure.colorbar(image, ax=axes).set_label(view.value_label(entries))
        axes.set_xticks(range(len(xs)), xs, rotation=0 if len(xs) <= room else 90)
        axes.set_yticks(range(len(ys)), ys)
        axes.set(
            xlabel=plain("".join(map(short_name, x_keys))),
            ylabel=plain("".join(map(short_name, y_keys))),
        )
        axes.grid(visible=False)
    return figure


def _ticks(entries: Sequence[Entry], keys: Sequence[str]) -> list[str]:
    ordered = sorted(entries, key=lambda entry: [position(entry.keys[key]) for key in keys])
    return list(dict.fromkeys(_tick(entry, keys) for entry in ordered))


def _tick(entry: Entry, keys: Sequence[str]) -> str:
    return plain("".join(show_key(entry.keys[key]) for key in keys))
