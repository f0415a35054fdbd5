"""A plot of the paper as SVG, with what `drawings.js` needs to hide series and to name points."""

# `own_settings` comes first, since it imports matplotlib in a way that no backend can stop.
from pipeline.render.plots.own_settings import own_settings

# isort: split
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import markupsafe
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox

from pipeline.estimates.estimate import Estimate
from pipeline.render.plots.axes import is_data
from pipeline.render.plots.canvas import Plot, look
from pipeline.render.plots.styles import nth_style
from pipeline.render.tables.numbers import NumberFormat

_POINTS_PER_INCH, _PIXELS_PER_INCH = 72, 150
_MAX_POINTS = 3_000  # A line that would pass this has no named points, since each slows the page.
_STYLES = [nth_style(number) for number in range(20)]  # They have every marker and all dashes.
_SYMBOLS = {look(style)["marker"]: style.marker for style in _STYLES}
_DASHES = {look(style)["linestyle"]: style.dashes for style in _STYLES}


class _Look(NamedTuple):
    """What ties a mark in a panel to an entry of the legend."""

    colour: str
    symbol: str | None = None
    dash: str | None = None
    hatch: str | None = None  # Only a bar has one, which may be empty.


@dataclass
class Drawing:
    name: str  # Its id on the page. A mark's id is this, a hyphen and its position.
    svg: str
    series: dict[str, _Look]
    marks: list[list[int]]  # For each line, band or bar: the series that it is part of.
    points: list[tuple[float, float, str, int]]  # Where, its values in words, and its mark.

    def described(self) -> dict[str, Any]:
        drawn = set(itertools.chain(*self.marks))  # The others only explain a symbol.
        series = [
            mark._asdict()
            | {"name": name, "isGuide": _is_grey(mark.colour), "isKey": n not in drawn}
            for n, (name, mark) in enumerate(self.series.items())
        ]
        return {"series": series, "marks": self.marks, "points": self.points}


def as_drawing(figure: Plot, name: str) -> Drawing:
    """Turn a plot's panels into SVG. The page sets the title, notes and legend as text."""
    with own_settings():
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        series = {
            _unwrapped(text.get_text()): _look(_telling_part(sample))
            for legend in figure.legends
            for text, sample in zip(legend.get_texts(), legend.findobj(DrawingArea))
        }
        drawing = Drawing(name, "", series, [], [])
        for axes in (axes for axes in figure.axes if axes.get_label() != "<colorbar>"):
            _add_marks(drawing, axes)
        for artist in (*figure.legends, *figure.texts):
            artist.set_visible(False)
        drawing.svg = _svg(figure)
    return drawing


def _add_marks(drawing: Drawing, axes: Axes) -> None:
    looks, names = list(drawing.series.values()), list(drawing.series)
    # Whiskers are part of their point or their bar, whatever their own colour.
    owners: dict[Artist, Artist] = {}
    for container in axes.containers:
        whiskers = getattr(container, "errorbar", None) or ()
        parts = [*container.get_children(), *(whiskers.get_children() if whiskers else ())]
        owners |= dict.fromkeys(parts, parts[0]) if parts else {}
    bars = {bar: row for row in axes.containers if isinstance(row, BarContainer) for bar in row}
    drawn = {*axes.lines, *axes.collections, *axes.patches}
    for artist in (artist for artist in axes.get_children() if artist in drawn):
        its_look, mark = _look(owners.get(artist, artist)), len(drawing.marks)
        places = [place for place, other in enumerate(looks) if other == its_look]
        if not places and not _is_grey(its_look.colour):
            places = [place for place, other in enumerate(looks) if other.colour == its_look.colour]
        if artist.get_gid() in ("mark", "band"):  # They belong to what was drawn before them.
            places = drawing.marks[-1]
        title = [names[places[0]]] if len(places) == 1 else []
        points = list(itertools.islice(_points(artist, bars.get(artist)), _MAX_POINTS + 1))
        if len(drawing.points) + len(points) <= _MAX_POINTS:
            drawing.points += ((*spot, mark) for spot in _spots(axes, points, title))
        artist.set_gid(f"{drawing.name}-{mark}")
        drawing.marks.append(places)


def _telling_part(sample: Artist) -> Artist:
    """Return the marker of a legend's sample if it has one, and not the whiskers around it."""
    parts = sample.get_children()
    return next(
        (part for part in parts if isinstance(part, Line2D) and _look(part).symbol), parts[0]
    )


def _look(artist: Any) -> _Look:
    if isinstance(artist, Line2D):
        symbol, dash = _SYMBOLS.get(artist.get_marker()), _DASHES.get(artist.get_linestyle())
        return _Look(to_hex(artist.get_color()), symbol, dash)
    if isinstance(artist, Rectangle):
        return _Look(to_hex(artist.get_facecolor()), hatch=artist.get_hatch() or "")
    is_lines = isinstance(artist, LineCollection)
    colours = np.reshape(artist.get_edgecolor() if is_lines else artist.get_facecolor(), (-1, 4))
    return _Look(to_hex(tuple(colours[0])) if len(colours) else "#000000", "square")


def _is_grey(colour: str) -> bool:
    return colour[1:3] == colour[3:5] == colour[5:7]


def _points(artist: Artist, bars: Any) -> Iterator[tuple[float, float]]:
    """Yield the values that an artist shows: a line's corners, or the end of a bar."""
    if isinstance(artist, Line2D) and is_data(artist):
        yield from ((x, y) for x, y in np.asarray(artist.get_xydata()).tolist())
    elif bars:
        box = bars.patches[bars.patches.index(artist)].get_bbox()
        is_upright = bars.orientation == "vertical"
        yield (box.intervalx.mean(), box.y1) if is_upright else (box.x1, box.intervaly.mean())


def _spots(
    axes: Any, points: list[tuple[float, float]], title: list[str]
) -> Iterator[tuple[float, float, str]]:
    """Return where each point that can be seen lies in the SVG, and its values in words."""
    figure, readers = axes.figure, [_AxisReader(axis) for axis in (axes.xaxis, axes.yaxis)]
    scale, top = _POINTS_PER_INCH / figure.dpi, figure.bbox.y1
    for point, (x, y) in zip(points, axes.transData.transform(np.reshape(points, (-1, 2)))):
        if axes.bbox.padded(1).contains(x, y):
            words = "\n".join([*title, *map(_AxisReader.read, readers, point)])
            yield round(x * scale, 1), round((top - y) * scale, 1), words


class _AxisReader:
    """Puts a position on an axis into words. An axis of names has them at 0, 1, 2 and so on."""

    def __init__(self, axis: Any) -> None:
        self._label = _unwrapped(axis.get_label_text())
        self._names = [_unwrapped(text.get_text()) for text in axis.get_majorticklabels()]
        is_numbered = list(axis.get_majorticklocs()) == list(range(len(self._names)))
        if not is_numbered or any("mathdefault" in name for name in self._names):
            self._names = []

    def read(self, value: float) -> str:
        is_named = 0 <= round(value) < len(self._names)
        text = self._names[round(value)] if is_named else _in_digits(value)
        return f"{self._label}: {text}" if self._label else text


def _in_digits(value: float) -> str:
    """Write a number to four digits, but with all of its whole part.

    >>> [_in_digits(value) for value in (123456.0, 8.0, 0.0123456)]
    ['123,456', '8', '0.01235']
    """
    form, estimate = NumberFormat(digits=4), Estimate(1, 1, 0, 0, value=value)
    places = max(0, form.places(estimate)) if value % 1 else 0
    return form.field(estimate, places, with_interval=False).text


def _unwrapped(text: str) -> str:
    return text.replace("-\n", "-").replace("\n", " ").replace(r"\$", "$")


def _svg(figure: Plot) -> str:
    boxes = [box for axes in figure.axes if (box := axes.get_tightbbox())]
    box, scale = Bbox.union(boxes).padded(2), _POINTS_PER_INCH / figure.dpi
    view = (box.x0, figure.bbox.y1 - box.y1, box.width, box.height)
    file = io.StringIO()
    figure.savefig(file, format="svg", dpi=2 * _PIXELS_PER_INCH, transparent=True)
    # Its text is drawn as outlines. Only the comments have the user's words.
    unwanted = r"(?s)<!--.*?-->|<metadata>.*?</metadata>|<style.*?</style>|\n +"
    body = re.sub(unwanted, " ", file.getvalue().partition("<svg")[2].partition(">")[2])
    return (
        f'<svg role="img" aria-label="{markupsafe.escape(figure.description)}" '
        f'viewBox="{" ".join(f"{each * scale:.1f}" for each in view)}" stroke-linejoin="round" '
        f'width="{box.width / figure.dpi * _PIXELS_PER_INCH:.0f}">{body}'
    )
