"""The mean score against time."""

from collections import Counter, defaultdict

import numpy as np

from pipeline.job.schema import PlotSpec
from pipeline.render.plots.axes import as_a_phrase, column_label
from pipeline.render.plots.canvas import NothingToShowError, Plot, panels, wrapped
from pipeline.render.plots.curves import Curve, draw_curves
from pipeline.render.plots.styles import setting_styles
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults, score_of
from pipeline.trials.notes import warnings_among
from sat.arrays import Floats

_POINTS = 400


def mean_scores(grouping: Grouping) -> dict[int, Floats]:
    """Return, for each setting, the times at which its mean score rose, and what it rose to."""
    gains: dict[int, list[tuple[float, float]]] = defaultdict(list)
    counts: Counter[int] = Counter()
    for trials, kept in grouping.windows():
        best = trials.cross_check.best_cost
        grouping.omissions.without_best += len(np.unique(trials.rows.offset[kept & np.isnan(best)]))
        for row in np.flatnonzero(kept & ~np.isnan(best)).tolist():
            setting, reached = int(trials.rows.setting[row]), 0.0
            counts[setting] += 1
            for seconds, cost in sorted(trials.improvements(row)):
                if (score := score_of(cost, best[row])) > reached:
                    gains[setting].append((seconds, score - reached))
                    reached = score
    curves = {}
    for setting, count in sorted(counts.items()):
        times, steps = np.array(sorted(gains[setting])).reshape(-1, 2).T
        curves[setting] = np.array([times, steps.cumsum() / count])
    return curves


def draw_anytime(stored: JudgedResults, spec: PlotSpec) -> Plot:
    scores = mean_scores(grouping := Grouping(stored, (), spec.where, needs_all_settings=True))
    if not len(moments := np.concatenate([[], *(times for times, _ in scores.values())])):
        raise NothingToShowError(*warnings_among(grouping.notes()), "No trial has a cost.")
    end = max(moments.max(), stored.plan.limits.time_limit or 0) or 1.0
    # What was found sooner is in the first point.
    grid = np.geomspace(max(moments.min() / 2, end / 10**5), end, _POINTS)
    curves = {}
    for setting, (times, rises) in scores.items():
        reached = np.append(0, rises)[np.searchsorted(times, grid, side="right")]
        name, style = stored.labels.setting(setting), setting_styles(stored)[setting]
        tally = f"{reached[-1]:.3f}"
        curves[setting] = Curve(setting, name, tally, style, grid, reached, is_stepped=True)
    order = sorted(curves, key=lambda s: (s in stored.disqualified, -curves[s].ys[-1]))
    figure, (axes,) = panels([""], grouping.notes(), height=2.2)
    draw_curves(stored, figure, [curves[setting] for setting in order], spec.top, {})
    time, score = (column_label(stored, stored.column_of(c)) for c in ("wall_seconds", "score"))
    axes.set(xlabel=wrapped(time), xscale="log", ylim=(-0.02, 1.02))
    axes.set_ylabel(wrapped(f"Mean {as_a_phrase(stored, score)}"))
    figure.description = (
        f"The mean {as_a_phrase(stored, score)} of the best solutions found by each time"
    )
    return figure
