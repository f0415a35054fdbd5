"""How much is solved within a cost: the cactus, the competitions' CDF, and a distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pipeline.common.result_columns import metric
from pipeline.estimates.unfinished import Sample, is_unreported
from pipeline.job.schema import PlotSpec
from pipeline.render.plots.axes import (
    Which,
    as_a_phrase,
    column_label,
    count_in_whole_numbers,
    draw_limit,
    limit_in_words,
    set_scale,
    spans_decades,
)
from pipeline.render.plots.canvas import NothingToShowError, Plot, panels, wrapped
from pipeline.render.plots.curves import Curve, draw_curves
from pipeline.render.plots.series import (
    Series,
    best_first,
    gather,
    goal_of,
    plotted_value,
    variant_keys,
)
from pipeline.render.plots.styles import VIRTUAL_BEST_STYLE
from pipeline.tables.figures.solved import InstanceCount
from pipeline.tables.figures.virtual_best import best_trials
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import Label
from pipeline.trials.notes import Note, plural
from sat.arrays import Floats, Int64s

_RESOLUTION = 2000  # Steps along an axis, which is finer than print.
_DESCRIPTIONS = {
    "cactus": "The {cost} needed for each number of instances {goal}",
    "cdf": "The number of instances {goal} within a given {cost}",
    "distribution": "The distribution of {cost}, as the share of runs {goal}",
}


class _Solved(NamedTuple):
    """The solved trials of one series, cheapest first."""

    costs: Floats
    amounts: Floats  # How much is solved at each cost.


def draw_distribution(stored: JudgedResults, spec: PlotSpec) -> Plot:
    """Draw a cactus, a CDF or a distribution.

    Unsolved trials count in the total, so a distribution's curve stops short of the top.
    """
    value, by_instance = plotted_value(stored, spec), spec.kind != "distribution"
    series, notes = gather(stored, spec.where, [value], variant_keys(stored, spec.where))
    series, limit = best_first(stored, series, value), series[0].samples[value].cut_off
    goal = goal_of(stored, value)
    if by_instance and (best := _virtual_best(stored, series, value, goal)):
        if any(_is_sampled(stored, one) for one in series):
            text = "The virtual best is of the algorithms that ran on all instances."
            notes.append(Note(text, "reading"))
        series.append(best)
    samples = [one.samples[value] for one in series]
    solved = [_solved(sample, goal, by_instance) for sample in samples]
    if not len(costs := np.concatenate([each.costs for each in solved])):
        raise NothingToShowError(f"No trial that it selects is {goal.name} and has {value}.")
    if not by_instance and all(goal.hits(sample).all() for sample in samples):
        limit = None  # It made no difference.
    figure, (axes,) = panels([""], notes, height=2.3)
    curves = []
    for one, sample, each in zip(series, samples, solved):
        tally = _tally(sample, each, value, goal, by_instance)
        if by_instance and _is_sampled(stored, one) and len(each.costs):
            tally += f" of {len(np.unique(sample.units)):,}"
        curves.append(_curve(one, each, spec.kind, limit, tally))
    across: Which = "y" if spec.kind == "cactus" else "x"
    guides = {}
    if limit:
        guides[limit_in_words(stored, value, limit)] = draw_limit(axes, across, limit)
    draw_curves(stored, figure, curves, spec.top, guides)
    _set_axes(axes, across, np.append(costs, limit or []), by_instance)
    label = column_label(stored, value)
    amount = f"{'Instances' if by_instance else 'Share of runs'} {goal.name}"
    axes.set(**{f"{across}label": wrapped(label), f"{'x' if across == 'y' else 'y'}label": amount})
    figure.description = _DESCRIPTIONS[spec.kind].format(
        cost=as_a_phrase(stored, label), goal=goal.name
    )
    if by_instance and any((np.diff(sample.units) == 0).any() for sample in samples):
        text = f"An instance counts by the share of its runs that {goal.name} it."
        figure.note(Note(text, "reading"))
    return figure


def _is_sampled(stored: JudgedResults, series: Series) -> bool:
    """Whether it ran only on a budget's sample of the instances."""
    return series.setting >= 0 and stored.plan.is_sampled([series.setting])


def _virtual_best(
    stored: JudgedResults, series: Sequence[Series], value: str, goal: InstanceCount
) -> Series | None:
    """Return the series that takes the best rival on each instance, as the ranking's count does."""
    whole = [one for one in series if not _is_sampled(stored, one)]
    believed = (one.samples[value] for one in whole if one.setting not in stored.disqualified)
    eligible = [sample for sample in believed if not is_unreported(sample)]
    if len(whole) < 2 or not eligible or metric(stored.meaning(value)).better != "lower":
        return None
    name = stored.labels.value("algorithm", Label.VIRTUAL_BEST)
    best = best_trials(eligible, goal.losses(eligible)).sample
    return Series(-1, {}, name, VIRTUAL_BEST_STYLE, {value: best})


def _solved(sample: Sample, goal: InstanceCount, by_instance: bool) -> _Solved:
    """Return the points of a curve.

    As in the ranking, an instance counts by its share of solved runs.
    """
    _, instance, runs = np.unique(sample.units, return_inverse=True, return_counts=True)
    weights = 1 / runs[instance] if by_instance else np.full(len(instance), 1 / len(instance))
    places = np.flatnonzero((goal.hits(sample) > 0) & np.isfinite(sample.values))
    places = places[np.argsort(sample.values[places], kind="stable")]
    return _Solved(sample.values[places], weights[places].cumsum())


def _tally(
    sample: Sample, solved: _Solved, value: str, goal: InstanceCount, by_instance: bool
) -> str:
    """Say for the legend how much a series solved in the end, or why it has no curve."""
    lacking = int(goal.hits(sample).sum()) - len(solved.costs)
    if not len(solved.costs):
        return f"no {value}" if lacking else f"none {goal.name}"
    amount = f"{solved.amounts[-1]:,.2f}".rstrip("0").rstrip(".")
    if not by_instance:  # Rounded down, so that only all is 100%.
        amount = f"{1000 * len(solved.costs) // len(sample.values) / 10:g}%"
    return f"{amount}; {plural(lacking, 'more run')} without {value}" if lacking else amount


def _curve(series: Series, solved: _Solved, kind: str, limit: float | None, tally: str) -> Curve:
    kept = _apart_in_print(solved)
    costs, amounts = solved.costs[kept], solved.amounts[kept]
    if kind == "cactus":
        return Curve(
            series.setting, series.name, tally, series.style, amounts, costs, is_stepped=False
        )
    if limit and len(costs):  # What it has solved by its last success, it has at the limit.
        costs, amounts = np.append(costs, max(limit, costs[-1])), np.append(amounts, amounts[-1])
    return Curve(series.setting, series.name, tally, series.style, costs, amounts, is_stepped=True)


def _apart_in_print(solved: _Solved) -> Int64s:
    """Return the places of those points that print could tell apart, on either kind of scale."""
    if (count := len(solved.costs)) <= _RESOLUTION:
        return np.arange(count)
    moves = np.zeros(count - 1, np.bool_)
    least = solved.costs[solved.costs > 0].min(initial=1)
    for along in (solved.amounts, solved.costs, np.log(np.maximum(solved.costs, least / 10))):
        moves |= np.diff(np.floor(_RESOLUTION * (along - along[0]) / (np.ptp(along) or 1))) > 0
    return np.flatnonzero(np.append(True, moves) | np.append(moves, True))


def _set_axes(axes: Axes, of_costs: Which, costs: Floats, by_instance: bool) -> None:
    """Set the scales: linear as in the competitions, unless most trials would crowd at 0."""
    is_crowded = not by_instance or bool(np.median(costs) < 0.02 * costs.max())
    set_scale(axes, of_costs, costs, log=is_crowded and spans_decades(costs))
    of_amounts: Which = "x" if of_costs == "y" else "y"
    axes.set(**{f"{of_amounts}lim": (0, None if by_instance else 1.02)})
    if by_instance:
        count_in_whole_numbers(axes, of_amounts)
