"""What all plots share: panels, colour-blind-safe styles, labels and scales."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.report.terminal.messages import printable

MAX_PANELS = 12
# Okabe and Ito's colours. Markers and dashes repeat the distinction for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = "osD^vP*X<"
_DASHES = ("-", "--", "-.", ":")
HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----", "ooo", "++++")
_LOG_SPAN = 30
# In inches: one of two columns, and the text of a one-column page, in LaTeX's article class.
_COLUMN, _PAGE, _PANEL_HEIGHT, _LINE = 3.15, 4.75, 1.6, 0.14
_MAX_HEIGHT = 6.6
_TYPE, _CHARACTERS_PER_INCH, _DPI = 8, 15.5, 200
LOOK: Any = {
    **dict.fromkeys(["font.size", "axes.titlesize", "axes.labelsize"], _TYPE),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], _TYPE - 1),
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "legend.handlelength": 2.6,
    "lines.linewidth": 1.1,
    "hatch.linewidth": 0.5,
}


def plain(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


def style(series: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": _COLOURS[series % len(_COLOURS)],
        "marker": _MARKERS[series % len(_MARKERS)],
        "linestyle": _DASHES[(series + series // len(_COLOURS)) % len(_DASHES)],
        "markersize": 3.5,
    } | changes


def axis_name(metric: str) -> str:
    return label(re.sub(r"\bseconds", "CPU seconds", metric).replace("par2", "PAR-2"))


class Plot(Figure):
    """Drawn at the size at which it is printed."""

    title_lines: Sequence[str] = ()
    caveat_lines: Sequence[str] = ()
    caveats: Sequence[str] = ()

    def leave_unsaid(self, said: Sequence[str]) -> None:
        text = " ".join(caveat for caveat in self.caveats if caveat not in said)
        self.caveat_lines = lines_of(text, self.get_figwidth())

    def head(self, with_title: bool) -> None:
        lines = [*(self.title_lines if with_title else ()), *self.caveat_lines]
        self.suptitle("\n".join(map(plain, lines)), fontsize=_TYPE).set_visible(bool(lines))

    def picture(self, kind: str) -> bytes:
        """A PDF goes into a paper, where the caption is its title."""
        file = io.BytesIO()
        self.head(with_title=kind != "pdf")
        try:
            with matplotlib.rc_context(LOOK), warnings.catch_warnings(action="ignore"):
                self.savefig(file, format=kind, dpi=_DPI)  # A missing glyph would warn.
        finally:
            self.head(with_title=True)
        return file.getvalue()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # Never Type 3.
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return self.picture("png")


def lines_of(text: str, inches: float) -> list[str]:
    return textwrap.wrap(printable(text), max(1, int(_CHARACTERS_PER_INCH * inches)))


def label(text: str, inches: float = _PANEL_HEIGHT - 0.1) -> str:
    return "\n".join(map(plain, lines_of(text, inches)))


def panels(
    title: str, names: Sequence[str], caveats: Sequence[str], is_wide: bool = False
) -> tuple[Plot, list[Axes]]:
    """One panel for each name, up to MAX_PANELS. Three or more take the width of a page."""
    shown = names[:MAX_PANELS]
    across = 1 if len(shown) < (5 if is_wide else 3) else 2 if len(shown) <= 8 else 3
    down, inches = math.ceil(len(shown) / across), _PAGE if is_wide or across > 1 else _COLUMN
    figure = Plot(layout="constrained")
    more = [f"The first {MAX_PANELS} of {len(names)} panels."] * (len(names) > MAX_PANELS)
    figure.title_lines = lines_of(title, inches)
    figure.caveats = [*caveats, *more]
    figure.caveat_lines = lines_of(" ".join(figure.caveats), inches)
    figure.head(with_title=True)
    heading = _LINE * (len(figure.title_lines) + len(figure.caveat_lines))
    figure.set_size_inches(inches, heading + 0.6 + min(_PANEL_HEIGHT * down, 5.6))
    axes = [figure.add_subplot(down, across, place + 1) for place in range(len(shown))]
    for panel, name in zip(axes, shown):
        panel.set_title(label(name, inches / across - 0.3))
        panel.tick_params(labelsize=_TYPE - 1, which="both")
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def panel_inches(figure: Figure) -> float:
    grid: Any = figure.axes[0].get_gridspec()
    return figure.get_figwidth() / int(grid.ncols)


def name_ticks(figure: Figure, all_axes: Sequence[Axes], names: Sequence[str]) -> None:
    """Names that do not fit side by side stand upright, and the figure grows to hold them."""
    room = (panel_inches(figure) - 0.5) / len(names)
    longest_word = max(len(word) for name in names for word in ["", *name.split()])
    is_upright = longest_word > _CHARACTERS_PER_INCH * room or max(map(len, names)) > 50 * room
    if is_upright:
        texts = [plain(name if len(name) <= 30 else f"{name[:12]}…{name[-17:]}") for name in names]
        rows = len(all_axes) * panel_inches(figure) / figure.get_figwidth()
        height = figure.get_figheight() + rows * max(map(len, texts)) / _CHARACTERS_PER_INCH
        figure.set_figheight(min(height, _MAX_HEIGHT))
    else:
        texts = [label(name, room) for name in names]
    for axes in all_axes:
        axes.set_xticks(range(len(names)), texts, rotation=90 * is_upright)


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    if handles := {name: handle for name, handle in handles.items() if name and handle}:
        inches, widest = figure.get_figwidth(), max(map(len, handles)) + 9
        across = max(1, min(len(handles), int(1.1 * _CHARACTERS_PER_INCH * inches // widest)))
        labels = [label(name, inches - 0.4) for name in handles]
        lines = math.ceil(sum(text.count("\n") + 1 for text in labels) / across)
        figure.set_figheight(figure.get_figheight() + _LINE * lines)
        figure.legend(handles.values(), labels, loc="outside lower center", ncols=across)


def scale_for(values: Iterable[float]) -> str:
    finite = [value for value in values if math.isfinite(value)]
    is_wide = finite and min(finite) > 0 and max(finite) > _LOG_SPAN * min(finite)
    return "log" if is_wide else "linear"
