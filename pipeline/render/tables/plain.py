"""Tables for a terminal or a pipe."""

import functools
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from rich.cells import cell_len

from pipeline.render.tables.grid import Column, Grid, in_two_lines, side_by_side, spans_at
from pipeline.render.tables.numbers import Printed
from pipeline.render.terminal.messages import printable

# Whether headings take two lines, the gap between columns, and whether labels are shortened.
_WAYS = [
    (False, "  ", False),
    (True, "  ", False),
    (True, " ", False),
    (True, "  ", True),
    (True, " ", True),
]
_LONGEST_LABEL = 30
_LONGEST_MARK = len("WRONG")  # Such words stand in for numbers, and are aligned as those are.
_BOLD, _PLAIN = "\x1b[1m", "\x1b[0m"


class _Set(NamedTuple):
    """A column whose fields have been aligned with each other."""

    heading: list[str]
    lowest: list[str]  # The lines of its own heading.
    texts: list[str]
    is_bold: list[bool]
    is_left: bool
    width: int
    group: int


class _Layout(NamedTuple):
    labels: list[_Set]
    panels: list[list[_Set]]
    gap: str

    def fits(self, columns: list[_Set], width: int) -> bool:
        widths = [label.width for label in self.labels] + _widths(columns, self.gap)
        return sum(widths) + len(self.gap) * (len(widths) - 1) <= width


def wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, break_long_words=False, break_on_hyphens=False)


def as_text(grid: Grid, width: int = 80, has_bold: bool = False) -> str:
    """Return a table as text, with its rivals side by side if they fit, or else going down.

    What is still too wide continues below.
    """
    layout = _arranged(grid, width)
    if len(layout.panels) > 1 and (turned := grid.turned()):
        down = _arranged(turned, width)
        layout = down if all(down.fits(panel, width) for panel in down.panels) else layout
    lines = wrap(f"{grid.title}: {grid.caption}", width)
    lines += [line for warning in grid.warnings for line in wrap(warning, width)]
    for number, panel in enumerate(layout.panels):
        lines += [""] if number else []
        lines += _lines(layout.labels, panel, layout.gap, has_bold)
    lines += [line for note in (grid.verdict or "", *grid.notes) for line in wrap(note, width)]
    return "\n".join(lines) + "\n"


def panels_of(grid: Grid, width: int) -> list[list[Column]]:
    """Return the body in parts that each fit beside the labels."""
    columns = iter(grid.body)
    return [[next(columns) for _ in panel] for panel in _arranged(grid, width).panels]


def _arranged(grid: Grid, width: int) -> _Layout:
    """Choose the layout with the fewest panels.

    To save one, it tries headings in two lines, then narrow gaps, then shortened labels.
    """

    def layouts() -> Iterator[_Layout]:
        for is_narrow, gap, is_short in _WAYS:
            labels = [_set(_shortened(c) if is_short else c, is_narrow=False) for c in grid.labels]
            empty = _Layout(labels, [], gap)
            body = [_set(column, is_narrow) for column in grid.body]
            panels = side_by_side(body, functools.partial(empty.fits, width=width))
            yield empty._replace(panels=panels)
            if len(panels) <= 1:
                return

    return min(layouts(), key=lambda layout: len(layout.panels))


def _shortened(column: Column) -> Column:
    """Cut the middle out of long labels, if that still tells them apart."""
    texts, half = [field.text for field in column.fields], _LONGEST_LABEL // 2
    short = [f"{t[:half]}…{t[1 - half :]}" if len(t) > _LONGEST_LABEL else t for t in texts]
    if short == texts or len(set(short)) < len(set(texts)):
        return column
    return column._replace(fields=list(map(Printed, short)))


def _set(column: Column, is_narrow: bool) -> _Set:
    numbers = [printable(field.start + field.end) for field in column.fields]
    intervals = [printable(field.interval) for field in column.fields]
    words = [text for text, field in zip(numbers, column.fields) if field.value is None]
    if column.group < 0:
        is_left = any(word not in ("", "Total", "Other") for word in words)
    else:
        is_left = len(words) == len(numbers) and any(len(word) > _LONGEST_MARK for word in words)
    tail = max(map(cell_len, intervals), default=0)
    texts = [
        f"{number} {_padded(interval, tail, is_left=True)}" if tail else number
        for number, interval in zip(numbers, intervals)
    ]
    width, heading = max(map(cell_len, texts), default=0), list(map(printable, column.heading))
    lowest = (
        in_two_lines(heading[-1]) if is_narrow and cell_len(heading[-1]) > width else heading[-1:]
    )
    is_bold = [field.is_bold for field in column.fields]
    return _Set(
        heading, lowest, texts, is_bold, is_left, max(width, *map(cell_len, lowest)), column.group
    )


def _widths(body: list[_Set], gap: str) -> list[int]:
    """Return the columns' widths. A heading wider than its columns widens the first of them."""
    widths, headings = [column.width for column in body], [column.heading for column in body]
    for level in reversed(range(len(headings[0]) - 1)):
        for text, members in spans_at(level, headings):
            widths[members[0]] += max(0, cell_len(text) - _span(widths, members, gap))
    return widths


def _span(widths: list[int], members: list[int], gap: str) -> int:
    return sum(widths[member] + len(gap) for member in members) - len(gap)


def _padded(text: str, width: int, is_left: bool) -> str:
    padding = " " * (width - cell_len(text))
    return text + padding if is_left else padding + text


def _over(text: str, width: int, is_over_several: bool) -> str:
    """Set a heading over its columns, with dots to show how far it reaches.

    >>> _over("cdcl", 12, is_over_several=True)
    '... cdcl ...'
    """
    room = width - cell_len(text) - 2
    if not text or not is_over_several or room < 2:
        return _padded(text, width, is_left=False)
    return f"{'.' * (room // 2)} {text} {'.' * (room - room // 2)}"


def _lines(labels: list[_Set], body: list[_Set], gap: str, has_bold: bool) -> list[str]:
    widths, headings = _widths(body, gap), [column.heading for column in body]
    indent = " " * sum(label.width + len(gap) for label in labels)
    above = []
    for level in range(len(headings[0]) - 1):
        spans = spans_at(level, headings)
        above.append(
            indent + gap.join(_over(t, _span(widths, m, gap), len(m) > 1) for t, m in spans)
        )
    columns = labels + [column._replace(width=width) for column, width in zip(body, widths)]
    depth, rendered = max(len(column.lowest) for column in columns), []
    for column in columns:
        heading = [*[""] * (depth - len(column.lowest)), *column.lowest, "-" * column.width]
        texts = [_padded(text, column.width, column.is_left) for text in (*heading, *column.texts)]
        for row, is_bold in enumerate(column.is_bold, len(heading)):
            if is_bold and has_bold:
                figure = texts[row].strip()
                texts[row] = texts[row].replace(figure, f"{_BOLD}{figure}{_PLAIN}")
        rendered.append(texts)
    lines = [*filter(str.strip, above), *map(gap.join, zip(*rendered))]
    return [line.rstrip() for line in lines]
