"""Plots of the traces that trials recorded."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.job.schema import PlotSpec
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.report.plots.canvas import MAX_PANELS, Plot, add_legend, panels, plain, style

_MAX_TRACES = 8
_WINDOW = 15


def _traces(
    stored: JudgedResults, spec: PlotSpec
) -> Iterator[tuple[int, int, dict[str, list[float]]]]:
    grouping = Grouping(stored, (), spec.where, like_with_like=False)
    for trials, kept in grouping.windows(first_of_each=10_000):
        texts, rows = trials.rows.column("trace"), trials.rows
        for row in np.flatnonzero(kept & texts.is_valid().to_numpy(False)).tolist():
            yield rows.window.cells[0], int(rows.setting[row]), json.loads(texts[row].as_py())


def draw_traces(stored: JudgedResults, spec: PlotSpec) -> Plot | None:
    """The first few traces of each cell and setting. By default: all series against the first."""
    groups: dict[tuple[int, int], list[dict[str, Any]]] = defaultdict(list)
    for cell, setting, trace in _traces(stored, spec):
        if len(groups) > MAX_PANELS:
            break
        if {*spec.value, spec.against or next(iter(trace))} <= trace.keys() and len(trace) > 1:
            groups[cell, setting].append(trace)
    if not groups:
        return None
    columns = stored.columns
    names = [
        f"{columns.describe_setting(s)}: {columns.describe_cell(c)}" for c, s in sorted(groups)
    ]
    figure, all_axes = panels(spec.title or spec.name, names, [])
    handles: dict[str, Any] = {}
    for axes, (_, traces) in zip(all_axes, sorted(groups.items())):
        against = spec.against or next(iter(traces[0]))
        series = spec.value or [name for name in traces[0] if name != against]
        for (number, trace), name in itertools.product(enumerate(traces[:_MAX_TRACES]), series):
            if against in trace and name in trace:
                # Colour tells the series apart, or the trials if there is only one series.
                look = style(series.index(name) if len(series) > 1 else number, markersize=2)
                handles[name] = _draw_series(axes, trace[against], trace[name], look)
        axes.set_xlabel(plain(against))
        axes.set_ylabel(plain(", ".join(series)))
    add_legend(figure, handles if len(handles) > 1 else {})
    return figure


def _draw_series(axes: Any, xs: list[float], ys: list[float], look: dict[str, Any]) -> Any:
    if len(xs) <= 4 * _WINDOW:
        return axes.plot(xs, ys, alpha=0.6, linewidth=0.8, **look)[0]
    axes.plot(xs, ys, alpha=0.15, **look | {"linestyle": ""})
    means = (np.convolve(values, np.ones(_WINDOW) / _WINDOW, "valid") for values in (xs, ys))
    return axes.plot(*means, linewidth=1.2, color=look["color"])[0]
