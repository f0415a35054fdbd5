"""Each instance as a point: under two settings or variants, or against a fact about it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pipeline.common.rows import CODE, FIRST_FAILED
from pipeline.estimates.unfinished import Sample, by_instance, is_unreported, observations_of
from pipeline.job.conditions import Where, matches
from pipeline.job.schema import PlotSpec
from pipeline.plan.views.baselines import Baseline, resolve_baseline
from pipeline.render.plots.axes import (
    as_a_phrase,
    column_label,
    draw_limit,
    limit_in_words,
    set_scale,
)
from pipeline.render.plots.best_first import is_effort, own_best
from pipeline.render.plots.canvas import (
    GUIDE,
    MAX_PANELS,
    Legend,
    NothingToShowError,
    Plot,
    add_legend,
    inches_of,
    look,
    panels,
    wrapped,
)
from pipeline.render.plots.curves import DEFAULT_TOP
from pipeline.render.plots.own_settings import SMALL_TYPE, TYPE
from pipeline.render.plots.series import (
    Series,
    best_first,
    gather,
    goal_of,
    plotted_value,
    variant_keys,
)
from pipeline.render.plots.styles import UNNAMED_STYLE, SeriesStyle, nth_style, told_apart
from pipeline.tables.entries.wording import listed
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note, plural
from sat.arrays import Bools, Floats, Int64s
from sat.errors import some

_DEFAULT_PANELS = 4
_MAX_VECTOR_POINTS = 5000  # More are drawn as pixels, or the PDF would be slow to open.
# By the number of panels across, in inches: the longest line of an axis label, and of the counts.
_LABEL_INCHES, _COUNTS_INCHES = {1: 2.4, 2: 1.6, 3: 1.25}, {1: 2.3, 2: 1.4, 3: 0.8}
_OTHER = UNNAMED_STYLE._replace(marker="circle")

_Pair = tuple[Series, Series]  # A baseline and a rival.


class _Points(NamedTuple):
    """One value for each instance: the mean of its runs."""

    units: Int64s
    values: Floats
    is_bound: Bools  # Its value is only a bound, or only some of its runs are unsolved.


class _Line(NamedTuple):
    """Where unsolved trials lie."""

    value: float
    words: str
    has: Callable[[Sample], Bools]  # Which of a sample's trials lie on it.


class _Mark(NamedTuple):
    name: str
    style: SeriesStyle
    units: dict[int, Int64s] | None  # By setting, the instances that it marks. None: all the rest.


def draw_scatter(stored: JudgedResults, spec: PlotSpec) -> Plot:
    """Draw a panel for each rival, with the baseline across and the rival up."""
    value = plotted_value(stored, spec)
    if spec.against:
        return _draw_against(stored, spec, value, spec.against)
    if not spec.value and stored.has_costs and _has_unproved_solutions(stored):
        value = "cost"
    base = (
        resolve_baseline(stored.columns, spec.baseline) if spec.baseline else Baseline([], {}, "")
    )
    series, notes = gather(stored, spec.where, [value], variant_keys(stored, spec.where))
    pairs, left_out = _pairs(stored, series, value, base)
    if not pairs:
        needs = f"It needs a baseline and a rival that both have {value}."
        raise NothingToShowError(needs, *left_out)
    notes += map(Note, left_out)
    pairs = _top_pairs(stored, pairs, value, spec.top or _DEFAULT_PANELS, notes)
    label = column_label(stored, value)
    across = 1 if len(pairs) == 1 else 2 if len(pairs) <= 6 else 3
    figure, all_axes = panels([""] * len(pairs), notes, across=across, height=3.45 - 0.55 * across)
    # The layout leaves no room for text that is wider than its panel, so keep a margin for it.
    figure.set_layout_engine("constrained", hspace=0.06, rect=(0, 0, 0.96 if across > 2 else 1, 1))
    size = SMALL_TYPE if across > 2 else TYPE
    marks = _marks(stored, spec.mark, spec.where) if spec.mark else []
    legend: Legend = {mark.name: None for mark in marks}
    line = _line(stored, [one for pair in pairs for one in pair], value)
    absent = {}
    for axes, (baseline, rival) in zip(all_axes, pairs):
        plain = [_Mark("", rival.style, None)]
        x, y = _draw_pair(axes, (baseline, rival), value, line, marks or plain, legend)
        absent[rival.name] = _count_absent([baseline.samples[value], rival.samples[value]], x)
        axes.set_title(_sides(x, y, _COUNTS_INCHES[across]), size=SMALL_TYPE, pad=3)
        for set_label, one in ((axes.set_xlabel, baseline), (axes.set_ylabel, rival)):
            set_label(wrapped(f"{one.name}: {label}", _LABEL_INCHES[across], size), size=size)
    _note_left_out(figure, absent)
    if across > 2:  # Room is short, so a column of panels names its baseline once.
        for upper, lower in zip(all_axes, all_axes[across:]):
            upper.xaxis.label.set_visible(upper.get_xlabel() != lower.get_xlabel())
    add_legend(figure, legend)
    rivals, baselines = ([*dict.fromkeys(pair[side].name for pair in pairs)] for side in (1, 0))
    between = f"{listed(rivals)} against {listed(baselines)}"
    figure.description = f"The {as_a_phrase(stored, label)} of {between}, on each instance"
    figure.note(Note("The counts are of the instances on each side of the diagonal.", "reading"))
    return figure


def _has_unproved_solutions(stored: JudgedResults) -> bool:
    """Whether any trial ended as `feasible`. Times then say less than costs do."""
    return any((trials.status == CODE["feasible"]).any() for trials in stored.read())


def _pairs(
    stored: JudgedResults, series: Sequence[Series], value: str, base: Baseline
) -> tuple[list[_Pair], list[str]]:
    """Return (baseline, rival) pairs, best first, and sentences on the rivals left out.

    By default the baseline is the job's first setting that has the value.
    """
    first, left_out = series[0], []
    if lacking := [one.name for one in series if is_unreported(one.samples[value])]:
        left_out.append(f"Left out, for reporting no {value}: {some(lacking)}.")
    series = [one for one in series if not is_unreported(one.samples[value])]
    if series and series[0].setting != first.setting and not (base.settings or base.siblings):
        left_out.append(f"So the baseline is {stored.labels.setting(series[0].setting)}.")

    def is_baseline(other: Series, rival: Series) -> bool:
        setting = (base.settings or [rival.setting if base.siblings else series[0].setting])[0]
        alike = (
            other.variant[key] == wanted
            for key, wanted in rival.variant.items()
            if not base.contests(key)
        )
        return other.setting == setting and matches(other.variant, base.siblings) and all(alike)

    pairs, unpaired = [], []
    for rival in best_first(stored, series, value):
        baseline = next((other for other in series if is_baseline(other, rival)), None)
        if baseline is None:
            unpaired.append(rival.name)
        elif baseline is not rival:
            pairs.append((baseline, rival))
    if unpaired:
        left_out.append(f"Left out, for lack of a baseline with {value}: {some(unpaired)}.")
    return pairs, left_out


def _top_pairs(
    stored: JudgedResults, pairs: list[_Pair], value: str, top: int, notes: list[Note]
) -> list[_Pair]:
    """Keep the first pairs, and one with the job's own best solver. Note it if any are cut."""
    by_name = {one.name: one for pair in pairs for one in pair}
    ranked = best_first(stored, list(by_name.values()), value)
    top, extra = min(top, MAX_PANELS), []
    if (own := own_best(stored, [one.setting for one in ranked])) is not None:
        with_own = [any(one is ranked[own] for one in pair) for pair in pairs]
        if not any(with_own[:top]):
            top, extra = min(top, MAX_PANELS - 1), [pairs[with_own.index(True)]]
    if top + len(extra) < len(pairs):
        kept = listed([f"the top {top}", *(rival.name for _, rival in extra)])
        notes.append(Note(f"Of {len(pairs):,} rivals, this has only {kept}."))
    return pairs[:top] + extra


def _line(stored: JudgedResults, series: Sequence[Series], value: str) -> _Line | None:
    """Return the line for unsolved trials: at the limit, or else beyond all values.

    In a plot of costs it is for those without a solution. None if no trial lies on it.
    """
    samples, limit = [one.samples[value] for one in series], None
    if value == "cost":
        words, has = "no solution", _lacks_a_solution
    elif is_effort(stored, value):
        goal, limit = goal_of(stored, value), samples[0].cut_off
        words, has = f"un{goal.name}", lambda sample: goal.hits(sample) == 0
    else:
        return None
    if not any(has(sample).any() for sample in samples):
        return None
    if limit:
        return _Line(limit, f"{words}, at the {limit_in_words(stored, value, limit)}", has)
    most = max(np.fmax.reduce(sample.values, initial=0) for sample in samples)
    return _Line(2 * most or 1.0, words, has)


def _lacks_a_solution(sample: Sample) -> Bools:
    lacks_a_cost = np.isnan(sample.values) & (sample.status != CODE["sat"])
    lacking: Bools = lacks_a_cost | (sample.status >= FIRST_FAILED)
    return lacking


def _points(sample: Sample, value: str, line: _Line | None) -> _Points:
    if line is None:
        kept = observations_of(sample, value)
        units, values = by_instance(kept.units, kept.values)
        return _Points(units, values, by_instance(kept.units, kept.is_bound.astype(float))[1] > 0)
    is_unsolved = line.has(sample)
    values = np.where(is_unsolved, line.value, sample.values)
    known = ~np.isnan(values)
    units, means = by_instance(sample.units[known], values[known])
    shares = by_instance(sample.units[known], is_unsolved[known].astype(float))[1]
    doubts = by_instance(sample.units[known], (is_unsolved | sample.is_bound)[known].astype(float))
    return _Points(units, np.where(shares == 1, line.value, means), (doubts[1] > 0) & (shares < 1))


def _joined(x: _Points, y: _Points) -> tuple[Int64s, Floats, Floats, Bools]:
    units, of_x, of_y = np.intersect1d(x.units, y.units, assume_unique=True, return_indices=True)
    return units, x.values[of_x], y.values[of_y], x.is_bound[of_x] | y.is_bound[of_y]


def _count_absent(samples: Sequence[Sample], drawn: Floats) -> int:
    """Count the instances that are in either of two samples, but have no point."""
    return len(np.union1d(*(sample.units for sample in samples))) - len(drawn)


def _note_left_out(figure: Plot, absent: dict[str, int]) -> None:
    """Say in one sentence how many instances have no point, given that for each series."""
    if names := sorted(filter(absent.get, absent), key=lambda name: -absent[name]):
        most, least = absent[names[0]], absent[names[-1]]
        count = ("up to " if least < most else "") + plural(most, "instance")
        each = " each" if len(names) > 1 else ""
        figure.note(Note(f"Left out for {some(names)}: {count}{each} without two values."))


def _marks(stored: JudgedResults, column: str, where: Where) -> list[_Mark]:
    """Return a mark for each value of the column. The rarest values share a grey one."""
    grouping = Grouping(stored, [column, *stored.columns.of_settings], where)
    units: dict[str, dict[int, Int64s]] = defaultdict(dict)
    for key, _, sample in grouping.samples(["run"]):
        name = stored.labels.part(column, key[0]) or "(none)"
        units[name][min(grouping.settings[key])] = sample.units
    commonest = sorted(units, key=lambda name: -sum(map(len, units[name].values())))
    shown, rest = sorted(commonest[:DEFAULT_TOP]), commonest[DEFAULT_TOP:]
    marks = [_Mark(name, nth_style(place), units[name]) for place, name in enumerate(shown)]
    if rest:
        marks.append(_Mark(plural(len(rest), "other"), _OTHER, None))
    return marks


def _draw_pair(
    axes: Axes,
    pair: _Pair,
    value: str,
    line: _Line | None,
    marks: Sequence[_Mark],
    legend: Legend,
) -> tuple[Floats, Floats]:
    """Draw a panel's points and guides, and return the points."""
    samples = [one.samples[value] for one in pair]
    units, x, y, is_bound = _joined(*(_points(sample, value, line) for sample in samples))
    is_left = np.ones(len(units), np.bool_)
    for name, style, marked in marks:
        chosen = is_left & (marked is None or np.isin(units, marked.get(pair[1].setting, [])))
        is_left &= ~chosen
        _draw_points(axes, x[chosen], y[chosen], is_bound[chosen], style, name, legend)
    if line:
        draw_limit(axes, "x", line.value)
        legend[line.words] = draw_limit(axes, "y", line.value)
    both = np.concatenate([x, y, [line.value] if line else []])
    _make_square(axes, both, legend)
    return x, y


def _sides(x: Floats, y: Floats, inches: float) -> str:
    """Count the points on each side of the diagonal, in lines of that width.

    The counts head the panel: inside it, they would run into the points and each other.
    """
    lines = [f"{(y > x).sum():,} above"]
    equal = [f"{count:,} equal"] if (count := (x == y).sum()) else []
    for part in (f"{(y < x).sum():,} below", *equal):
        if inches_of(longer := f"{lines[-1]}, {part}") <= inches:
            lines[-1] = longer
        else:
            lines.append(part)
    return ",\n".join(lines)


def _draw_points(
    axes: Axes, x: Floats, y: Floats, is_bound: Bools, style: SeriesStyle, name: str, legend: Legend
) -> None:
    if not len(x):
        return
    drawn = look(style, linestyle="", markersize=3, alpha=0.65, markeredgewidth=0.5)
    drawn |= {"rasterized": len(x) > _MAX_VECTOR_POINTS, "zorder": 2 if style == _OTHER else 2.1}
    (legend[name],) = axes.plot(x[~is_bound], y[~is_bound], **drawn)
    if is_bound.any():
        axes.plot(x[is_bound], y[is_bound], **drawn, markerfacecolor="none")
        hollow: Any = drawn | {"color": "k", "marker": "o", "markerfacecolor": "none"}
        legend["hollow: a run was cut short"] = Line2D([], [], **hollow)


def _make_square(axes: Axes, values: Floats, legend: Legend) -> None:
    """Make both axes alike, with the diagonal and guides at a factor of ten."""
    set_scale(axes, "x", values)
    set_scale(axes, "y", values)
    axes.update_datalim(np.column_stack([values, values]))
    axes.autoscale_view()
    low, high = ends = axes.get_xlim()
    axes.set(xlim=ends, ylim=ends, box_aspect=1)
    axes.plot(ends, ends, **GUIDE)
    if (positive := values[values > 0]).size and positive.max() > 10 * positive.min():
        along = np.geomspace(low if low > 0 else positive.min() / 1000, high, 100)
        axes.plot(along, 10 * along, linestyle=":", **GUIDE)
        (legend["a factor of 10"],) = axes.plot(10 * along, along, linestyle=":", **GUIDE)


def _draw_against(stored: JudgedResults, spec: PlotSpec, value: str, against: str) -> Plot:
    """Draw one panel, with each setting's value up and a fact about the instance across."""
    series, notes = gather(stored, spec.where, [against, value], variant_keys(stored, spec.where))
    series, line = best_first(stored, series, value), _line(stored, series, value)
    figure, (axes,) = panels([""], notes, height=2.3)
    points, absent = [], {}
    for one in series:
        facts, values = one.samples[against], one.samples[value]
        _, x, y, is_bound = _joined(_points(facts, against, None), _points(values, value, line))
        absent[one.name] = _count_absent([facts, values], x)
        points.append((x, y, is_bound))
    _note_left_out(figure, absent)
    if not (series := [one for one, (x, _, _) in zip(series, points) if len(x)]):
        raise NothingToShowError(f"No trial has both {value} and {against}.")
    points, top = [each for each in points if len(each[0])], spec.top or DEFAULT_TOP
    own = own_best(stored, [one.setting for one in series])
    named = [place for place in range(len(series)) if place < top or place == own]
    styles = dict(zip(named, told_apart([series[n].style for n in named], has_lines=False)))
    legend: Legend = dict.fromkeys(series[place].name for place in named)  # Before the others.
    for place, (one, (x, y, is_bound)) in enumerate(zip(series, points)):
        name = one.name if place in named else plural(len(series) - len(named), "other")
        _draw_points(axes, x, y, is_bound, styles.get(place, _OTHER), name, legend)
    xs, ys, _ = zip(*points)
    if line:
        legend[line.words] = draw_limit(axes, "y", line.value)
    set_scale(axes, "x", np.concatenate(xs))
    set_scale(axes, "y", np.concatenate(ys))
    across, up = column_label(stored, against), column_label(stored, value)
    axes.set(xlabel=wrapped(across), ylabel=wrapped(up))
    add_legend(figure, legend)
    figure.description = (
        f"The {as_a_phrase(stored, up)} on each instance, by {as_a_phrase(stored, across)}"
    )
    return figure
