"""An axis: its label and unit, its scale, ticks that can be read, and what the user asks of it."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter, NullLocator

from pipeline.common.result_columns import Quantity, quantity
from pipeline.job.schema import PlotSpec
from pipeline.render.plots.canvas import GUIDE, Plot, plain
from pipeline.tables.entries.wording import in_a_sentence
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note, plural

Which = Literal["x", "y"]

_LOG_SPAN = 30
_UNITS = {"seconds": " (s)", "bytes": " (bytes)", "percent": "", None: ""}
_TICK_GAP, _MULTIPLIER_HEIGHT = 2.0, 9.0  # In points.


def with_unit(measured: Quantity) -> str:
    return measured.label + _UNITS[measured.unit]


def column_label(stored: JudgedResults, column: str) -> str:
    """Return the heading of a result column, with its unit."""
    measured = quantity(stored.meaning(column))
    if column == "seconds" and not stored.plan.imported_from:  # A sheet does not name its clock.
        measured = measured._replace(label="CPU time")
    is_fact = column in (*stored.of_instances, *stored.columns.of_cells)
    label = stored.labels.key(column) if is_fact else stored.labels.quantity(measured)
    return with_unit(measured._replace(label=label))


def as_a_phrase(stored: JudgedResults, label: str) -> str:
    """Turn an axis label, such as "Wall time (s)", into words for a sentence: "wall time"."""
    for unit in filter(None, _UNITS.values()):
        label = label.removesuffix(unit)
    return in_a_sentence(label, stored.labels)


def spans_decades(values: Iterable[float]) -> bool:
    """Whether the values need a logarithmic axis.

    >>> spans_decades([1, 20]), spans_decades([1, 2000])
    (False, True)
    """
    finite = _finite(values)
    positive = finite[finite > 0]
    if not len(positive) or finite.min() < 0:
        return False
    span = _LOG_SPAN if finite.min() > 0 else _LOG_SPAN**2  # A linear axis shows 0 better.
    return bool(positive.max() > span * positive.min())


def _finite(values: Iterable[float]) -> Any:
    array = values if isinstance(values, np.ndarray) else np.fromiter(values, np.float64)
    return array[np.isfinite(array)]


def set_scale(axes: Any, which: Which, values: Iterable[float], log: bool | None = None) -> None:
    """Make an axis logarithmic if `log`, by default if the values span decades.

    If any value is 0, the axis turns linear near the origin to reach it.
    """
    finite = _finite(values)
    if not (spans_decades(finite) if log is None else log) or not (finite > 0).any():
        return
    if finite.min() > 0:
        axes.set(**{f"{which}scale": "log"})
    else:
        least = 10.0 ** math.floor(math.log10(finite[finite > 0].min()))
        getattr(axes, f"set_{which}scale")("symlog", linthresh=least, linscale=0.6)


def count_in_whole_numbers(axes: Any, which: Which) -> None:
    getattr(axes, f"{which}axis").set_major_locator(MaxNLocator("auto", integer=True))


def limit_in_words(stored: JudgedResults, column: str, limit: float) -> str:
    is_time = quantity(stored.meaning(column)).unit == "seconds"
    return f"limit of {limit:,.12g}{' s' if is_time else ''}"


def draw_limit(axes: Any, which: Which, limit: float) -> Any:
    line = axes.axvline if which == "x" else axes.axhline
    return line(limit, **GUIDE | {"linestyle": "--", "linewidth": 0.8})


def finish_axes(figure: Plot, spec: PlotSpec) -> None:
    """Apply the plot's `x` and `y`, say what they cut off, and make all ticks readable."""
    drawn = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for axes, (which, asked) in itertools.product(drawn, {"x": spec.x, "y": spec.y}.items()):
        label = None if asked.label is None else plain(asked.label)
        for key, value in {"scale": asked.scale, "lim": asked.range, "label": label}.items():
            if value is not None:
                axes.set(**{which + key: value})
    is_asked = any(asked.range or asked.scale for asked in (spec.x, spec.y))
    if is_asked and (hidden := sum(map(_points_outside, drawn))):
        figure.note(Note(f"The chosen axes leave out {plural(hidden, 'point')}."))
    every_axis = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for axis in every_axis:
        if axis.get_scale() != "linear":
            _label_log_ticks(axis)
    figure.draw_without_rendering()
    if multiplied := [axes.xaxis for axes in drawn if axes.xaxis.get_offset_text().get_text()]:
        for axis in multiplied:  # The label goes below the power of ten, or they would overlap.
            axis.labelpad += _MULTIPLIER_HEIGHT
        figure.draw_without_rendering()
    if any(_has_names(axis) and _crowding(axis) > 1 for axis in every_axis):
        figure.note(Note("An axis has room for only some of its names."))
        figure.fit_a_page()
        figure.draw_without_rendering()
    for axis in every_axis:
        _thin_crowded_ticks(axis)


def _points_outside(axes: Axes) -> int:
    data: list[Any] = [line.get_xydata() for line in axes.lines if is_data(line)]
    for bars in (each for each in axes.containers if isinstance(each, BarContainer)):
        data.append([bar.get_bbox().max for bar in bars])
    points = np.concatenate([np.empty((0, 2)), *data])
    ends = np.sort([axes.get_xlim(), axes.get_ylim()]).T
    return int(((points < ends[0]) | (points > ends[1])).any(axis=1).sum())


def is_data(line: Line2D) -> bool:
    """Whether a line shows data, and is not a guide, a mark, a fit or the cap of a whisker."""
    return line.get_gid() is None and line.get_marker() not in ("_", "|")


def _label_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers, and enough of them if it spans few decades."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and 0 < high < 200 * low:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ticks = [step * 10.0**power for power in powers for step in (1, 2, 5)]
        if sum(low <= tick <= high for tick in ticks) < 3:
            ticks = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
            axis.set_minor_locator(NullLocator())
        axis.set_major_locator(FixedLocator([tick for tick in ticks if low <= tick <= high]))
    is_plain = (low >= 2e-4 or (low <= 0 and axis.get_transform().linthresh >= 1e-3)) and high < 1e5
    axis.set_major_formatter(FuncFormatter(lambda tick, _: _tick_text(tick, is_plain)))
    axis.set_minor_formatter(NullFormatter())


def _tick_text(tick: float, is_plain: bool) -> str:
    if is_plain or tick <= 0:
        return f"{tick:g}"
    mantissa, power = f"{tick:.4e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g}{{\times}}"
    return f"${factor}10^{{{int(power)}}}$"


def _has_names(axis: Any) -> bool:
    """Whether its ticks were given their texts, which a reader then cannot interpolate."""
    return axis.get_scale() == "linear" and isinstance(axis.get_major_formatter(), FuncFormatter)


def _labelled_ticks(axis: Any) -> list[tuple[float, Any]]:
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels())
    return [(place, text) for place, text in ticks if low <= place <= high and text.get_text()]


def _crowding(axis: Any) -> int:
    """Return the least n such that no two labels touch if only every nth tick has one."""
    gap = _TICK_GAP * axis.figure.dpi / 72 if axis.axis_name == "x" else 0
    boxes = [text.get_window_extent().padded(gap / 2, 0) for _, text in _labelled_ticks(axis)]
    step = 1
    while any(a.overlaps(b) for a, b in itertools.pairwise(boxes[::step])):
        step += 1
    return step


def _thin_crowded_ticks(axis: Any) -> None:
    if (step := _crowding(axis)) > 1:
        kept, multiplier = _labelled_ticks(axis)[::step], axis.get_major_formatter().get_offset()
        axis.set_ticks([place for place, _ in kept], [text.get_text() for _, text in kept])
        axis.get_major_formatter().set_offset_string(multiplier)
