"""The mean score against time."""

from collections import Counter, defaultdict

import numpy as np

from pipeline.job.schema import PlotSpec
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.report.caveats import of_wrong_answers, omitted
from pipeline.report.plots.canvas import Plot, add_legend, panels, style
from sat.arrays import Floats

_POINTS = 400


def mean_scores(grouping: Grouping) -> dict[int, Floats]:
    """For each setting, the times at which its mean score rose, and what it rose to."""
    gains: dict[int, list[tuple[float, float]]] = defaultdict(list)
    counts: Counter[int] = Counter()
    for trials, kept in grouping.windows():
        best = trials.evidence.best_cost
        grouping.omissions.without_best += len(np.unique(trials.rows.offset[kept & np.isnan(best)]))
        for row in np.flatnonzero(kept & ~np.isnan(best)).tolist():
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
    curves = mean_scores(grouping := Grouping(stored, (), spec.where, needs_all_settings=True))
    if not len(moments := np.concatenate([[], *(times for times, _ in curves.values())])):
        return None
    limits = stored.plan.limits
    end = max(moments.max(), limits.time_limit or 0)
    grid = np.geomspace(max(moments.min() / 2, end / 10**5), end, _POINTS)
    caveats = omitted(grouping.omissions, spec.where) + of_wrong_answers(grouping.disqualified())
    figure, (axes,) = panels(spec.title or spec.name, [""], caveats)
    handles = {}
    for setting, (times, scores) in curves.items():
        reached = np.append(0, scores)[np.searchsorted(times, grid, side="right")]
        look = style(setting, markevery=0.1, drawstyle="steps-post")
        (handles[stored.columns.describe_setting(setting)],) = axes.plot(grid, reached, **look)
    axes.set(xlabel="wall seconds", xscale="log", ylabel="mean score", ylim=(-0.02, 1.02))
    add_legend(figure, handles)
    return figure
