"""Plots of single trials: run-time distributions and cactus plots."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pipeline.estimates.unfinished import Sample
from pipeline.job.schema import PlotSpec
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds.ranking import VIRTUAL_BEST
from pipeline.report.caveats import of_wrong_answers, omitted
from pipeline.report.plots.canvas import (
    Plot,
    add_legend,
    axis_name,
    panels,
    scale_for,
    style,
)
from pipeline.result_columns import SCORE, metric
from pipeline.rows import FIRST_CENSORED, FIRST_UNDECIDED
from sat.arrays import Int64s

_MAX_POINTS = 2000


def thinned(count: int) -> Int64s:
    return np.unique(np.linspace(0, count - 1, min(count, _MAX_POINTS)).astype(np.int64))


def _by_setting(
    stored: JudgedResults, spec: PlotSpec, value: str
) -> tuple[dict[int, Sample], list[str]]:
    """The samples, and what must be said of the trials that they leave out."""
    settings = [tuple(setting.values()) for setting in stored.columns.settings]
    grouping = Grouping(
        stored,
        stored.columns.of_settings,
        spec.where,
        like_with_like=True,
        needs_all_settings=stored.meaning(value) == SCORE,
    )
    samples = {settings.index(key): sample for key, _, sample in grouping.samples([value])}
    caveats = omitted(grouping.omissions, spec.where) + of_wrong_answers(grouping.disqualified())
    return dict(sorted(samples.items())), caveats


def virtual_best(samples: list[Sample], first_unsolved: int) -> Sample:
    """On each instance, the trials of the setting that solves it most often, and then cheapest."""
    units, status, values = (np.concatenate([s[field] for s in samples]) for field in range(3))
    setting = np.repeat(np.arange(len(samples)), [len(sample.units) for sample in samples])
    solved = (status < first_unsolved) & np.isfinite(values)
    _, first, pair = np.unique(
        np.unique(units, return_inverse=True)[1] * len(samples) + setting, True, True
    )
    order = np.lexsort(
        (np.bincount(pair, np.where(solved, values, 0)), -np.bincount(pair, solved), units[first])
    )
    chosen = np.isin(pair, order[np.unique(units[first][order], return_index=True)[1]])
    return Sample(units[chosen], status[chosen], values[chosen], ~solved[chosen])


def draw_distribution(stored: JudgedResults, spec: PlotSpec) -> Plot | None:
    """Unsolved trials count in the total, so their curve stops short of the top."""
    value, is_cactus = (spec.value or ["seconds"])[0], spec.kind == "cactus"
    samples, caveats = _by_setting(stored, spec, value)
    figure, (axes,) = panels(spec.title or spec.name, [""], caveats)
    handles, absent, ends = {}, {}, []
    # Beside solvers that decide instances, a merely feasible answer is no success.
    decides = is_cactus and any((s.status < FIRST_UNDECIDED).any() for s in samples.values())
    first_unsolved = FIRST_UNDECIDED if decides else FIRST_CENSORED
    curves = {stored.columns.describe_setting(s): sample for s, sample in samples.items()}
    eligible = [sample for setting, sample in samples.items() if setting not in stored.disqualified]
    is_cost = metric(stored.meaning(value)).better == "lower"
    if is_cactus and len(samples) > 1 and eligible and is_cost:
        curves[VIRTUAL_BEST] = virtual_best(eligible, first_unsolved)
    for series, (name, sample) in enumerate(curves.items()):
        is_solved = (sample.status < first_unsolved) & np.isfinite(sample.values)
        if len(solved := np.sort(sample.values[is_solved])):
            ranks = thinned(len(solved))
            counts, costs = ranks + 1, solved[ranks]
            points = (counts, costs) if is_cactus else (costs, counts / len(sample.values))
            look = style(series, markevery=0.1, drawstyle="default" if is_cactus else "steps-post")
            if name == VIRTUAL_BEST:
                look |= {"color": "0.3", "marker": "", "linestyle": ":", "zorder": 3}
            (handles[name],) = axes.plot(*points, **look)
            ends += [*solved[solved > 0][:1], solved[-1]]
        elif name != VIRTUAL_BEST:
            why = f"no {value}" if (sample.status < first_unsolved).any() else "none solved"
            absent[f"{name} ({why})"] = Line2D([], [], **style(series, linestyle=""))
    if is_cactus:
        axes.set(xlabel="trials solved", ylabel=axis_name(value), yscale=scale_for(ends))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        axes.set(xlabel=axis_name(value), xscale=scale_for(ends))
        axes.set(ylabel="share of trials solved", ylim=(0, 1.02))
    add_legend(figure, handles | absent)
    return figure if handles else None
