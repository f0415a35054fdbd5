"""Plots of single trials: run-time distributions, cactus plots, paired scatters and traces."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.job.schema import PlotSpec
from pipeline.plan.columns import is_among, matches
from pipeline.plan.views import baseline_settings
from pipeline.reduce.grouping import Grouping, Sample
from pipeline.reduce.paired import pairs
from pipeline.reduce.statistics import usable
from pipeline.reduce.trials import FIRST_CENSORED, Stored
from pipeline.report.canvas import (
    MAX_PANELS,
    add_legend,
    axis_name,
    panels,
    plain,
    scale_for,
    style,
)
from sat.arrays import Int64s

_MAX_POINTS = 2000
_MAX_TRACES = 8
_WINDOW = 15


def _thinned(count: int) -> Int64s:
    return np.unique(np.linspace(0, count - 1, min(count, _MAX_POINTS)).astype(np.int64))


def _by_setting(stored: Stored, spec: PlotSpec, value: str) -> dict[int, Sample]:
    settings = [tuple(setting.values()) for setting in stored.columns.settings]
    groups = Grouping(stored, stored.columns.of_settings, spec.where).samples([value])
    return dict(sorted((settings.index(key), sample) for key, _, sample in groups))


def draw_distribution(stored: Stored, spec: PlotSpec) -> Figure | None:
    """Unsolved trials count in the total, so their curve stops short of the top."""
    value, is_cactus = (spec.value or ["seconds"])[0], spec.kind == "cactus"
    figure, (axes,) = panels(spec.title or spec.name, [""])
    handles, ends = {}, []
    for series, (setting, sample) in enumerate(_by_setting(stored, spec, value).items()):
        solved = np.sort(
            sample.values[(sample.status < FIRST_CENSORED) & np.isfinite(sample.values)]
        )
        if len(solved):
            ranks = _thinned(len(solved))
            points = (
                (ranks + 1, solved[ranks])
                if is_cactus
                else (solved[ranks], (ranks + 1) / len(sample.values))
            )
            look = style(series, markevery=0.1, drawstyle="default" if is_cactus else "steps-post")
            (handles[stored.columns.describe_setting(setting)],) = axes.plot(*points, **look)
            ends += [*solved[solved > 0][:1], solved[-1]]
    if is_cactus:
        axes.set(xlabel="trials solved", ylabel=axis_name(value), yscale=scale_for(ends))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        axes.set(
            xlabel=axis_name(value),
            ylabel="share of trials solved",
            xscale=scale_for(ends),
            ylim=(0, 1.02),
        )
    add_legend(figure, handles)
    return figure if handles else None


def draw_scatter(stored: Stored, spec: PlotSpec) -> Figure | None:
    """Each instance as a point: the baseline across, another setting up."""
    value, describe = (spec.value or ["seconds"])[0], stored.columns.describe_setting
    samples = {
        s: usable(sample, value, "mean")[0]
        for s, sample in _by_setting(stored, spec, value).items()
    }
    samples = {setting: sample for setting, sample in samples.items() if len(sample.values)}
    base = (
        baseline_settings(stored.columns, spec.baseline)[0]
        if spec.baseline
        else min(samples, default=0)
    )
    if base not in samples or len(samples) < 2:
        return None
    baseline = samples.pop(base)
    figure, all_axes = panels(spec.title or spec.name, [""] * len(samples))
    handles = {}
    for axes, (setting, sample) in zip(all_axes, samples.items()):
        x, y = pairs(baseline, sample)
        cut = np.add(*pairs(*(s._replace(values=s.is_bound * 1.0) for s in (baseline, sample)))) > 0
        shown = _thinned(len(x))
        for name, series, chosen in (("both solved", 0, ~cut), ("either cut short", 1, cut)):
            if len(picked := shown[chosen[shown]]):
                look = style(series, linestyle="", alpha=0.5, markersize=3)
                (handles[name],) = axes.plot(x[picked], y[picked], **look)
        both = np.concatenate([x[shown], y[shown]])
        if len(both):
            axes.plot(*[[both.min(), both.max()]] * 2, color="0.4", linewidth=0.8)
        axes.set(xscale=scale_for(both), yscale=scale_for(both), box_aspect=1)
        axes.set_xlabel(f"{plain(describe(base))}\n{axis_name(value)}", fontsize=9)
        axes.set_ylabel(f"{plain(describe(setting))}\n{axis_name(value)}", fontsize=9)
    add_legend(figure, handles)
    return figure


def _traces(stored: Stored, spec: PlotSpec) -> Iterator[tuple[int, int, dict[str, list[float]]]]:
    columns = stored.columns
    per_trial = {
        k: v for k, v in spec.where.items() if k not in (*columns.of_cells, *columns.of_settings)
    }
    for cell in (c for c, row in enumerate(columns.cells) if matches(row, spec.where)):
        trials = next(stored.read(cell, size=10_000))
        wanted = np.array([matches(row, spec.where) for row in columns.settings])[
            trials.rows.setting
        ]
        for name, values in per_trial.items():
            wanted &= np.array(
                [is_among(v, values) for v in trials.column(name).to_pylist()], np.bool_
            )
        for row in np.flatnonzero(
            wanted & (texts := trials.rows.column("trace")).is_valid().to_numpy(False)
        ):
            yield cell, int(trials.rows.setting[row]), json.loads(texts[int(row)].as_py())


def draw_traces(stored: Stored, spec: PlotSpec) -> Figure | None:
    """The first few traces of each cell and setting. By default: all series against the first."""
    groups: dict[tuple[int, int], list[dict[str, Any]]] = defaultdict(list)
    for cell, setting, trace in itertools.takewhile(
        lambda _: len(groups) <= MAX_PANELS, _traces(stored, spec)
    ):
        if {*spec.value, spec.against or next(iter(trace))} <= trace.keys() and len(trace) > 1:
            groups[cell, setting].append(trace)
    if not groups:
        return None
    columns = stored.columns
    names = [
        f"{columns.describe_setting(s)}: {columns.describe_cell(c)}" for c, s in sorted(groups)
    ]
    figure, all_axes = panels(spec.title or spec.name, names, width=4.4)
    handles: dict[str, Any] = {}
    for axes, (_, traces) in zip(all_axes, sorted(groups.items())):
        against = spec.against or next(iter(traces[0]))
        series = spec.value or [name for name in traces[0] if name != against]
        for (number, trace), name in itertools.product(enumerate(traces[:_MAX_TRACES]), series):
            if against in trace and name in trace:
                # Colour tells the series apart, or the trials if there is only one series.
                look = style(series.index(name) if len(series) > 1 else number, markersize=2)
                handles[name] = _draw_series(axes, trace[against], trace[name], look)
        axes.set_xlabel(plain(against), fontsize=9)
        axes.set_ylabel(plain(", ".join(series)), fontsize=9)
    add_legend(figure, handles if len(handles) > 1 else {})
    return figure


def _draw_series(axes: Any, xs: list[float], ys: list[float], look: dict[str, Any]) -> Any:
    if len(xs) <= 4 * _WINDOW:
        return axes.plot(xs, ys, alpha=0.6, linewidth=0.8, **look)[0]
    axes.plot(xs, ys, alpha=0.15, **look | {"linestyle": ""})
    means = (np.convolve(values, np.ones(_WINDOW) / _WINDOW, "valid") for values in (xs, ys))
    return axes.plot(*means, linewidth=1.2, color=look["color"])[0]
