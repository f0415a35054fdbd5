"""What all plots share: the figure with its notes, panels, text and the legend."""

import functools
import io
import itertools
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from pipeline.render.plots.own_settings import SMALL_TYPE, TYPE, own_settings
from pipeline.render.plots.styles import SeriesStyle
from pipeline.render.terminal.messages import printable
from pipeline.trials.notes import Note

MAX_PANELS = 12
COLUMN, PAGE = 3.15, 4.75  # In inches: one of two columns, and the text of a one-column page.
MAX_HEIGHT, _MAX_FIGURE_HEIGHT = 6.4, 6.8  # Of the panels, and of all but the caption.
LINE, _PANEL_HEIGHT = 0.13, 1.6
_DPI = 200
_MARKERS = {
    "circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "triangle-down": "v",
    "cross": "P", "star": "*", "x": "X", "triangle-left": "<", "triangle-right": ">",
    "pentagon": "p", None: "",
}  # fmt: skip
# What a bar has in place of each marker. `canvas.js` draws the same signs in the page's legends.
_HATCHES = {
    "circle": "", "square": "/", "diamond": ".", "triangle-up": "x", "triangle-down": "\\",
    "cross": "-", "star": "|", "x": "+", "triangle-left": "/-", "triangle-right": "\\|",
    "pentagon": "o", None: "",
}  # fmt: skip
_DASHES = {"solid": "-", "dash": "--", "dashdot": "-.", "dot": ":"}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# For lines that help to read a plot, and are not its data.
GUIDE: Any = {"color": "0.45", "linewidth": 0.6, "gid": "guide", "zorder": 1.5}

Legend = dict[str, Any]  # From each label to what was drawn for it.


class NothingToShowError(Exception):
    """A plot would be empty. Its arguments are sentences that say why."""


class Plot(Figure):
    """A figure drawn at the size at which it is printed, with its warnings above it."""

    title: str = ""
    description: str = ""  # What it shows, as a phrase.
    caption: str = ""
    notes: Sequence[Note] = ()
    _heading_inches = 0.0

    @property
    def is_wide(self) -> bool:
        """Whether it is too wide for one of two columns."""
        return self.get_figwidth() > COLUMN

    def entitle(self, title: str) -> None:
        self.title = title
        self._head(with_title=True)

    def note(self, *notes: Note) -> None:
        self.notes = list(dict.fromkeys([*self.notes, *notes]))
        self._head(with_title=True)

    def fit_a_page(self) -> None:
        """Cap the height at a page's. The panels give way to a long legend or many warnings."""
        self.set_figheight(min(self.get_figheight(), _MAX_FIGURE_HEIGHT))

    def _head(self, with_title: bool) -> None:
        warnings = " ".join(note.for_print for note in self.notes if note.kind == "warning")
        texts = [self.title if with_title else "", warnings]
        heading = "\n".join(wrapped(text, self.get_figwidth() - 0.1) for text in texts if text)
        with own_settings():
            self.suptitle(heading, fontsize=TYPE).set_visible(bool(heading))
        inches = LINE * len(heading.splitlines())
        self.set_figheight(self.get_figheight() - self._heading_inches + inches)
        self._heading_inches = inches

    def picture(self, kind: str) -> bytes:
        """Return the file's content. A PDF has no title, as in a paper the caption is that."""
        file = io.BytesIO()
        self._head(with_title=kind != "pdf")
        try:
            with own_settings():
                dpi = _DPI if kind == "png" else 2 * _DPI
                self.savefig(file, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
        finally:
            self._head(with_title=True)
        return file.getvalue()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # Never Type 3.
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return self.picture("png")


def look(style: SeriesStyle, **changes: Any) -> dict[str, Any]:
    """Return a style as matplotlib's keywords for a line."""
    return {
        "color": style.colour,
        "marker": _MARKERS[style.marker],
        "linestyle": _DASHES[style.dashes],
        "markersize": 3.5,
    } | changes


def hatching(style: SeriesStyle) -> dict[str, Any]:
    """Return matplotlib's keywords for a bar's hatching. White shows on the dark colours too."""
    return {"hatch": 5 * _HATCHES[style.marker], "edgecolor": "white", "linewidth": 0}


def draw_line(axes: Any, xs: Any, ys: Any, **keywords: Any) -> Any:
    """Draw a line. One of a single point gets a marker, without which nothing would show."""
    if len(xs) == 1:
        keywords["marker"] = keywords["marker"] or "."
    return axes.plot(xs, ys, **keywords)[0]


@functools.cache
def _characters_of_the_font() -> set[int]:
    return set(get_font(findfont(FontProperties(family="DejaVu Sans"))).get_charmap())


def _spelt(text: str) -> str:
    known = _characters_of_the_font()
    return "".join(c if ord(c) in known else f"[U+{ord(c):04X}]" for c in printable(text))


def plain(text: str) -> str:
    """Escape users' text for matplotlib, which would read mathematics between dollar signs."""
    return _spelt(text).replace("$", r"\$")


@functools.lru_cache(maxsize=10_000)
def inches_of(text: str, size: float = SMALL_TYPE) -> float:
    """Return the width of a text's longest line."""
    font = FontProperties(family="DejaVu Sans", style="normal", weight="normal", size=size)
    measure = text_to_path.get_text_width_height_descent
    return float(max(measure(line, font, False)[0] for line in text.split("\n"))) / 72


def wrapped(text: str, inches: float = _PANEL_HEIGHT, size: float = TYPE) -> str:
    """Escape text as `plain` does, and break it into lines of that width."""
    text = _spelt(text)
    characters = max(1, round(len(text) * inches / max(inches_of(text, size), inches)))
    while inches_of(lines := textwrap.fill(text, characters), size) > inches and characters > 4:
        characters -= 1 + characters // 30
    return lines.replace("$", r"\$")


def panels(
    names: Sequence[str],
    notes: Iterable[Note],
    is_wide: bool = False,
    across: int | None = None,
    height: float | None = None,
) -> tuple[Plot, list[Axes]]:
    """A figure with one panel for each name, up to MAX_PANELS, each of that height in inches.

    Panels that stand side by side take the width of a page.
    """
    shown = names[:MAX_PANELS]
    if across is None:
        across = 1 if len(shown) < (5 if is_wide else 3) else 2 if len(shown) <= 8 else 3
    down, inches = math.ceil(len(shown) / across), PAGE if is_wide or across > 1 else COLUMN
    total = 0.6 + min(_PANEL_HEIGHT * down, 5.2) if height is None else height * down
    figure = Plot((inches, min(total, MAX_HEIGHT)), layout="constrained")
    figure.note(*notes)
    if len(names) > MAX_PANELS:
        figure.note(Note(f"Only the first {MAX_PANELS} of {len(names):,} panels are drawn."))
    axes = [figure.add_subplot(down, across, place + 1) for place in range(len(shown))]
    for panel, name in zip(axes, shown):
        panel.set_title(wrapped(name, inches / across - 0.5))
        panel.tick_params(labelsize=SMALL_TYPE, which="both")
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def panel_width(figure: Figure) -> float:
    grid: Any = figure.axes[0].get_gridspec()
    return figure.get_figwidth() / int(grid.ncols)


def panel_height(figure: Figure) -> float:
    grid: Any = figure.axes[0].get_gridspec()
    return figure.get_figheight() / int(grid.nrows)


def add_legend(figure: Figure, legend: Legend) -> None:
    """Put the legend below the panels, in as many columns as fit. The figure grows to hold it."""
    if not (legend := {name: drawn for name, drawn in legend.items() if name and drawn}):
        return
    room, key = figure.get_figwidth(), 0.44  # The sample before a label, and the gap after it.
    labels = [wrapped(name, room - key - 0.1, SMALL_TYPE) for name in legend]
    for across in range(min(len(labels), 6), 0, -1):
        down, longer = divmod(len(labels), across)  # As matplotlib fills its columns.
        starts = [column * down + min(column, longer) for column in range(across + 1)]
        columns = ["\n".join(labels[first:last]) for first, last in itertools.pairwise(starts)]
        if sum(key + inches_of(column) for column in columns) <= room:
            break
    lines = max(len(column.splitlines()) for column in columns)
    figure.set_figheight(figure.get_figheight() + LINE * lines + 0.05)
    figure.legend(legend.values(), labels, loc="outside lower center", ncols=across)
