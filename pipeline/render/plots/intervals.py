"""Estimates on an axis: their intervals, their marks, and a range that suits the values."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from pipeline.estimates.estimate import Estimate
from pipeline.render.plots.axes import Which, set_scale, with_unit
from pipeline.render.plots.canvas import GUIDE, Legend, wrapped
from pipeline.render.plots.view import View
from pipeline.tables.entries.table import Entry
from pipeline.trials.notes import Note
from sat.arrays import Floats

INTERVALS = Note("Bands and whiskers are 95% intervals.", "reading")
_MARKS = {">": "lower bound", "<": "upper bound", "*": "incomplete"}
_MARKERS = {"y": {">": "^", "<": "v", "*": "X"}, "x": {">": ">", "<": "<", "*": "X"}}


def drawn_ends(estimates: Sequence[Estimate]) -> Floats:
    """Return the lows and the highs.

    An open end is drawn at the value, where a marker points to it.
    """
    ends = [[e.value if math.isinf(end) else end for end in (e.low, e.high)] for e in estimates]
    return np.array(ends).T


def whiskers(estimates: Sequence[Estimate]) -> Floats:
    lengths: Floats = np.abs(drawn_ends(estimates) - [estimate.value for estimate in estimates])
    return lengths


def has_intervals(estimates: Sequence[Estimate]) -> bool:
    return any(estimate.low < estimate.high for estimate in estimates)


def mark_bounds(
    axes: Any,
    places: Sequence[Any],
    estimates: Sequence[Estimate],
    legend: Legend,
    of_values: Which = "y",
) -> None:
    hollow = {"color": "k", "ls": "", "mfc": "none", "ms": 6.5, "mew": 0.6, "gid": "mark"}
    for place, estimate in zip(places, estimates):
        if estimate.mark:
            name, marker = _MARKS[estimate.mark], _MARKERS[of_values][estimate.mark]
        elif math.isinf(estimate.low) or math.isinf(estimate.high):
            name, marker = "open interval", "o"
            _run_off_the_panel(axes, place, estimate, of_values)
        else:
            continue
        point = (place, estimate.value) if of_values == "y" else (estimate.value, place)
        (legend[name],) = axes.plot(*point, marker=marker, **hollow)


def _run_off_the_panel(axes: Any, place: Any, estimate: Estimate, of_values: Which) -> None:
    """Draw a whisker towards each infinite end, and stretch the axis just enough to show it."""
    for end in filter(math.isinf, (estimate.low, estimate.high)):
        values = estimate.value + math.copysign(estimate.value or 1, end) * np.array([0, 0.4, 1e6])
        xs, ys = ([place] * 3, values) if of_values == "y" else (values, [place] * 3)
        axes.add_artist(Line2D(xs, ys, color="0.3", linewidth=0.8, gid="mark", in_layout=False))
        axes.update_datalim([(xs[1], ys[1])])


def set_value_axis(
    view: View, axes: Any, which: Which, entries: Sequence[Entry], inches: float = 1.6
) -> None:
    """Set the label, scale and range of the values' axis.

    Ratios get a log scale and a line at 1.
    """
    measured = view.quantity(entries)
    is_ratio = view.is_ratio(entries)
    values = view.values(entries) + ([1.0] if is_ratio else [])
    axes.set(**{f"{which}label": wrapped(with_unit(measured), inches)})
    if measured.unit == "percent":
        getattr(axes, f"{which}axis").set_major_formatter(PercentFormatter(1))
    if view.is_share(entries):
        axes.set(**{f"{which}lim": (-0.03, 1.03)})
        return
    set_scale(axes, which, values, log=min(values) >= 0 if is_ratio else None)
    if is_ratio:
        (axes.axhline if which == "y" else axes.axvline)(1, **GUIDE)
    keep_values_readable(axes, which, values)


def keep_values_readable(axes: Any, which: Which, values: Sequence[float]) -> None:
    """Let an interval run off the panel, rather than press the values flat."""
    least, most = min(values), max(values)
    if getattr(axes, f"get_{which}scale")() == "linear":
        reach = max(most - least, abs(most)) or 1
        widest = least - reach, most + reach
    else:
        widest = least / 4, most * 4
    low, high = getattr(axes, f"get_{which}lim")()
    axes.set(**{f"{which}lim": (max(low, widest[0]), min(high, widest[1]))})
