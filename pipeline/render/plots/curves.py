"""Rivals' curves in one panel: the best in colour and by name, and the rest in grey."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pipeline.render.plots.best_first import own_best
from pipeline.render.plots.canvas import Legend, Plot, add_legend, draw_line, look
from pipeline.render.plots.styles import UNNAMED_STYLE, SeriesStyle
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import plural
from sat.arrays import Floats

DEFAULT_TOP = 10
MAX_NAMED = 24  # Of series that have no ranking, such as a parameter's values.


class Curve(NamedTuple):
    setting: int  # -1 for the virtual best.
    name: str
    tally: str  # Where it ends, for the legend.
    style: SeriesStyle
    xs: Floats
    ys: Floats
    is_stepped: bool


def draw_curves(
    stored: JudgedResults, figure: Plot, curves: Sequence[Curve], top: int | None, guides: Legend
) -> None:
    """Draw the curves, given best first. The virtual best is last, and heads the legend."""
    own = own_best(stored, [curve.setting for curve in curves if curve.setting >= 0])
    legend, unnamed, top = dict[str, Any](), [], top or DEFAULT_TOP
    for place, curve in enumerate(curves):
        is_best = curve.setting < 0
        is_named = place < top or place == own
        steps = "steps-post" if curve.is_stepped else "default"
        if is_named or is_best:
            # Markers are staggered, so that curves which coincide can still be seen. They begin
            # within the first gap, or a short curve would have none.
            every = (0.012 * (place % 10), 0.12) if len(curve.xs) > 12 else None
            drawn = look(curve.style, markevery=every, zorder=3 - place / len(curves))
        else:
            drawn = look(UNNAMED_STYLE, linewidth=0.5, zorder=1.8)
        line = draw_line(figure.axes[0], curve.xs, curve.ys, drawstyle=steps, **drawn)
        entry = {f"{curve.name} ({curve.tally})": line}
        if is_best:
            legend = entry | legend
        elif is_named:
            legend |= entry
        else:
            unnamed.append(line)
    if unnamed:
        legend[plural(len(unnamed), "other")] = unnamed[0]
    add_legend(figure, legend | guides)
