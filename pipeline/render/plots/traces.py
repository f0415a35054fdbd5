"""Plots of the traces that trials recorded."""

import itertools
import json
from collections import defaultdict
from typing import Any

import numpy as np

from pipeline.job.schema import PlotSpec
from pipeline.render.plots.canvas import (
    Legend,
    NothingToShowError,
    Plot,
    add_legend,
    look,
    panels,
    wrapped,
)
from pipeline.render.plots.styles import nth_style, setting_styles
from pipeline.tables.entries.wording import listed
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note, warnings_among

_DEFAULT_TRACES = 8
_WINDOW = 15

Trace = dict[str, list[float]]


def _first_traces(
    grouping: Grouping, spec: PlotSpec, most: int
) -> dict[tuple[int, int], list[Trace]]:
    """Return, by cell and setting, up to `most` + 1 traces that have the series asked for."""
    traces: dict[tuple[int, int], list[Trace]] = defaultdict(list)
    for trials, kept in grouping.windows():
        texts, rows = trials.rows.column("trace"), trials.rows
        traced = np.flatnonzero(kept & texts.is_valid().to_numpy(False))
        cells = np.array(rows.window.cells)[rows.member[traced]]
        places = zip(cells.tolist(), rows.setting[traced].tolist())
        for row, place in zip(traced.tolist(), places):
            if len(traces.get(place, ())) <= most:
                trace = json.loads(texts[row].as_py())
                if len(trace) > 1 and {*spec.value, spec.against or next(iter(trace))} <= {*trace}:
                    traces[place].append(trace)
    return dict(sorted(traces.items()))


def draw_traces(stored: JudgedResults, spec: PlotSpec) -> Plot:
    """Draw the first few traces of each cell and setting.

    By default, all series are drawn against the first.
    """
    grouping = Grouping(stored, (), spec.where, like_with_like=False)
    most = spec.top or _DEFAULT_TRACES
    if not (groups := _first_traces(grouping, spec, most)):
        why = warnings_among(grouping.notes())
        raise NothingToShowError(*why, "No trial that it selects has such a trace.")
    labels, columns = stored.labels, stored.columns
    names = [f"{labels.setting(setting)}: {columns.describe_cell(c)}" for c, setting in groups]
    figure, all_axes = panels(names, grouping.notes())
    if any(len(traces) > most for traces in groups.values()):
        figure.note(Note(f"Each panel has only its first {most} traces."))
    legend: Legend = {}
    for axes, ((_, setting), traces) in zip(all_axes, groups.items()):
        against = spec.against or next(iter(traces[0]))
        series = spec.value or [name for name in traces[0] if name != against]
        for trace, (place, name) in itertools.product(traces[:most], enumerate(series)):
            if against in trace and name in trace:
                style = nth_style(place) if len(series) > 1 else setting_styles(stored)[setting]
                drawn = look(style, markersize=2)
                legend[name] = _draw_series(figure, axes, trace[against], trace[name], drawn)
        up = listed(series)
        axes.set(xlabel=wrapped(against), ylabel=wrapped(up))
        figure.description = f"Traces of {up} by {against}"
    add_legend(figure, legend if len(legend) > 1 else {})
    return figure


def _draw_series(
    figure: Plot, axes: Any, xs: list[float], ys: list[float], drawn: dict[str, Any]
) -> Any:
    if len(xs) <= 4 * _WINDOW:
        return axes.plot(xs, ys, alpha=0.6, linewidth=0.8, **drawn)[0]
    figure.note(Note(f"A long trace's line is the mean of {_WINDOW} points.", "reading"))
    axes.plot(xs, ys, alpha=0.15, **drawn | {"linestyle": ""})
    means = (np.convolve(values, np.ones(_WINDOW) / _WINDOW, "valid") for values in (xs, ys))
    return axes.plot(*means, linewidth=1.2, gid="fit", **drawn | {"marker": ""})[0]
