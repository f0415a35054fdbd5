"""What all plots share: panels, colour-blind-safe styles, labels and scales."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.report.tables.plain import wrap
from pipeline.report.terminal.messages import printable

MAX_PANELS = 12
# Okabe and Ito's colours. Markers and dashes repeat the distinction for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = "osD^vP*X<"
_DASHES = ("-", "--", "-.", ":")
_LOG_SPAN = 30


def plain(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


def style(series: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": _COLOURS[series % len(_COLOURS)],
        "marker": _MARKERS[series % len(_MARKERS)],
        "linestyle": _DASHES[(series + series // len(_COLOURS)) % len(_DASHES)],
        "markersize": 4,
    } | changes


def axis_name(metric: str) -> str:
    return plain(re.sub(r"\bseconds", "CPU seconds", metric).replace("par2", "PAR-2"))


def panels(
    title: str, names: Sequence[str], caveats: Sequence[str], width: float = 3.6
) -> tuple[Figure, list[Axes]]:
    """One panel for each name, up to MAX_PANELS. The caveats stand under the title."""
    shown = names[:MAX_PANELS]
    across = 1 if width > 6 else 2 if len(shown) == 4 else min(3, len(shown))
    down = math.ceil(len(shown) / across)
    size = (max(6.4, across * width), 1.2 + 2.8 * down)
    figure = Figure(figsize=size, layout="constrained")
    omitted = f" (first {MAX_PANELS} of {len(names)} panels)" if len(names) > MAX_PANELS else ""
    lines = wrap(title + omitted, int(11 * size[0])) + wrap(" ".join(caveats), int(11 * size[0]))
    figure.suptitle("\n".join(map(plain, lines)), fontsize=11)
    axes = [figure.add_subplot(down, across, place + 1) for place in range(len(shown))]
    for panel, name in zip(axes, shown):
        panel.set_title("\n".join(map(plain, wrap(name, int(12 * size[0] / across)))), fontsize=9)
        panel.tick_params(labelsize=8, which="both")
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    if handles := {name: handle for name, handle in handles.items() if name and handle}:
        widest = max(map(len, handles)) + 8
        across = max(1, min(len(handles), int(14 * figure.get_figwidth() // widest)))
        labels = list(map(plain, handles))
        figure.set_figheight(figure.get_figheight() + 0.18 * (math.ceil(len(labels) / across) - 1))
        figure.legend(
            handles.values(),
            labels,
            loc="outside lower center",
            ncols=across,
            fontsize=8,
            frameon=False,
        )


def scale_for(values: Iterable[float]) -> str:
    finite = [value for value in values if math.isfinite(value)]
    is_wide = finite and min(finite) > 0 and max(finite) > _LOG_SPAN * min(finite)
    return "log" if is_wide else "linear"
