"""The mean score against time."""

from collections import Counter, defaultdict

import numpy as np

from pipeline.job.schema import PlotSpec
from pipeline.plan.columns import matches
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.selection import Omissions, Selection
from pipeline.report.caveats import omitted
from pipeline.report.plots.canvas import Plot, add_legend, panels, style
from sat.arrays import Floats

_POINTS = 400


def mean_scores(stored: JudgedResults, spec: PlotSpec, omissions: Omissions) -> dict[int, Floats]:
    """For each setting, the times at which its mean score rose, and what it rose to."""
    gains: dict[int, list[tuple[float, float]]] = defaultdict(list)
    counts: Counter[int] = Counter()
    cells = (c for c, cell in enumerate(stored.columns.cells) if matches(cell, spec.where))
    for trials in stored.read(cells):
        selection, best = (
            Selection(trials, stored.columns, (), spec.where),
            trials.evidence.best_cost,
        )
        selection.count(omissions)
        selection.count_without_best(omissions)
        for row in np.flatnonzero(selection.kept & ~np.isnan(best)).tolist():
            setting, reached = int(trials.rows.setting[row]), 0.0
            counts[setting] += 1
            for seconds, cost in sorted(trials.improvements(row)):
                if (score := (1 + best[row]) / (1 + cost)) > reached:
                    gains[setting].append((seconds, score - reached))
                    reached = score
    curves = {}
    for setting, count in sorted(counts.items()):
        times, steps = np.array(sorted(gains[setting])).reshape(-1, 2).T
        curves[setting] = np.array([times, steps.cumsum() / count])
    return curves


def draw_anytime(stored: JudgedResults, spec: PlotSpec) -> Plot | None:
    curves = mean_scores(stored, spec, omissions := Omissions())
    if not len(moments := np.concatenate([[], *(times for times, _ in curves.values())])):
        return None
    limits = stored.plan.limits
    end = max(moments.max(), limits.time_limit or 0)
    grid = np.geomspace(max(moments.min() / 2, end / 10**5), end, _POINTS)
    figure, (axes,) = panels(spec.title or spec.name, [""], omitted(omissions, spec.where))
    handles = {}
    for setting, (times, scores) in curves.items():
        reached = np.append(0, scores)[np.searchsorted(times, grid, side="right")]
        look = style(setting, markevery=0.1, drawstyle="steps-post")
        (handles[stored.columns.describe_setting(setting)],) = axes.plot(grid, reached, **look)
    axes.set(xlabel="wall seconds", xscale="log", ylabel="mean score", ylim=(-0.02, 1.02))
    add_legend(figure, handles)
    return figure
