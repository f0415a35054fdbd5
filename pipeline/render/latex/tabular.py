"""One `tabular`: numbers aligned on the decimal point, and text wrapped where it is too wide."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.render.latex.text import breakable, latex, length, numerals, width
from pipeline.render.tables.grid import Column, in_two_lines, spans_at
from pipeline.render.tables.numbers import Printed

COLUMN_GAP, TIGHT_GAP = 8, 6  # In points. Each is twice \tabcolsep.
_MAX_HEADING = 95  # A wider one is wrapped, unless the columns below it are wider still.


class Typeset(NamedTuple):
    """One column of a grid. A figure's interval takes a second column of the tabular."""

    heading: list[str]
    alignment: list[str]
    cells: list[str]
    lines: list[int]
    width: float
    group: int


def _lines(text: str, room: float) -> int:
    return 1 if width(text) <= room else math.ceil(1.25 * width(text) / room)


def _bold(text: str, field: Printed) -> str:
    return rf"{{\boldmath\textbf{{{text}}}}}" if field.is_bold and text else text


def words(column: Column, room: float, alignment: str = "l") -> Typeset:
    texts = [field.text for field in column.fields]
    natural = max(width(field.text, field.is_bold) for field in [Printed(""), *column.fields])
    if natural <= room:
        cells = [_bold(latex(field.text), field) for field in column.fields]
        return Typeset(column.heading, [alignment], cells, [1] * len(cells), natural, column.group)
    box = rf"\parbox[t]{{{length(room)}}}{{\raggedright "
    cells = [f"{box}{_bold(breakable(f.text, room), f)}\\strut}}" for f in column.fields]
    lines = [_lines(text, room) for text in texts]
    return Typeset(column.heading, ["l"], cells, lines, room, column.group)


def figures(column: Column, room: float) -> Typeset:
    numbers = [field for field in column.fields if field.value is not None]
    if not numbers or any(width(field.text) > room for field in column.fields):
        return words(column, room, "r" if column.group >= 0 else "l")
    end = max((field.end for field in numbers), key=width)
    tail = max(
        width(f" {field.interval}", field.is_bold) if field.interval else 0
        for field in column.fields
    )
    head = max(width(field.start, field.is_bold) for field in numbers) + width(end)
    others = (field for field in column.fields if field.value is None)
    head = max([head, *(width(field.text, field.is_bold) for field in others)])
    cells = []
    for field in column.fields:
        value = _bold(latex(field.start), field) if field.value is None else _aligned(field, end)
        rest = _bold(numerals(f" {field.interval}"), field) if field.interval else ""
        cells.append(f"{value} &{rest}" if tail else value)
    overhang = max(width(field.end, field.is_bold) - width(end) for field in numbers)
    gap = max(0, overhang) if tail else 0
    alignments = ["r"]
    if tail:
        alignments.append(rf"@{{\hspace{{{length(gap)}}}}}l" if gap else "@{}l")
    total = head + gap + tail
    return Typeset(column.heading, alignments, cells, [1] * len(cells), total, column.group)


def _aligned(number: Printed, longest_end: str) -> str:
    """Pad a number to the column's longest end. Bold digits are wider, so they get no say in it."""
    start, end = numerals(number.start), numerals(number.end)
    if number.is_bold and end:
        return _bold(rf"{start}\rlap{{{end}}}", number) + _blank(longest_end)
    return _bold(start + end, number) + _blank(longest_end[len(number.end) :])


def _blank(text: str) -> str:
    return rf"\phantom{{{latex(re.sub('[1-9]', '0', text))}}}" if text else ""


@dataclass
class Tabular:
    labels: list[Typeset]
    body: list[Typeset]
    is_tight: bool = False  # Its columns stand closer, and wide headings take two lines.

    def __post_init__(self) -> None:
        self.gap = TIGHT_GAP if self.is_tight else COLUMN_GAP
        self._columns = self.labels + self.body
        self._depth = max([1, *(len(column.heading) for column in self.body)])
        self._widths = [column.width for column in self._columns]
        self._lines_of_level = [1] * self._depth
        # From the lowest level up, as a heading that is too wide widens its last column.
        self._header = [self._level(level) for level in reversed(range(self._depth))][::-1]

    @property
    def width(self) -> float:
        return sum(self._widths) + self.gap * (len(self._widths) - 1)

    @property
    def header_lines(self) -> int:
        return sum(self._lines_of_level)

    def lines(self, row: int) -> int:
        return max(column.lines[row] for column in self._columns)

    def _level(self, level: int) -> str:
        is_last = level == self._depth - 1
        spans = [(label.heading[0] if is_last else "", [n]) for n, label in enumerate(self.labels)]
        headings = [column.heading for column in self.body]
        spans += [
            (t, [len(self.labels) + n for n in places]) for t, places in spans_at(level, headings)
        ]
        fields, rules, first = [], "", 1
        for text, members in spans:
            count = sum(len(self._columns[member].alignment) for member in members)
            field, lines = self._heading(text, members, count, is_last)
            fields.append(field)
            self._lines_of_level[level] = max(self._lines_of_level[level], lines)
            if text and not is_last and len(members) > 1:
                rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}"
            first += count
        return rf"{' & '.join(fields)} \\ {rules}".rstrip()

    def _heading(self, text: str, members: list[int], count: int, is_last: bool) -> tuple[str, int]:
        """Return a heading as LaTeX, and the number of lines that it takes."""
        below = sum(self._widths[member] + self.gap for member in members) - self.gap
        room, shown = max(below, _MAX_HEADING), latex(text)
        lines = in_two_lines(text) if self.is_tight and is_last and width(text) > below else [text]
        if len(lines) > 1 and max(map(width, lines)) <= room:
            text, stacked = max(lines, key=width), r"\\".join(map(latex, lines))
            shown = rf"\begin{{tabular}}[b]{{@{{}}r@{{}}}}{stacked}\end{{tabular}}"
        elif width(text) > room:
            shown = rf"\parbox[b]{{{length(room)}}}{{\centering {breakable(text, room)}}}"
        self._widths[members[-1]] += max(0, min(width(text), room) - below)
        edge = "@{}" if members[-1] == len(self._columns) - 1 else ""
        start = "@{}" if members[0] == 0 else ""
        if count > 1:
            shown = rf"\multicolumn{{{count}}}{{{start}c{edge}}}{{{shown}}}"
        return shown, max(len(lines), _lines(text, room))

    def _row(self, row: int, is_first: bool, has_rule: bool) -> str:
        """Return one row as LaTeX. An outer label stands only in the first of its rows."""
        cells = [column.cells[row] for column in self._columns]
        for place, label in enumerate(self.labels[:-1]):
            if is_first or label.cells[row] != label.cells[row - 1] or label.heading == ["#"]:
                break
            cells[place] = ""
        rule = "\\midrule\n" if has_rule and not is_first else ""
        return rf"{rule}{' & '.join(cells)} \\"

    def text(self, rows: range, rules: Collection[int] = ()) -> str:
        alignment = "".join(part for column in self._columns for part in column.alignment)
        return "\n".join([
            rf"\begin{{tabular}}{{@{{}}{alignment or 'l'}@{{}}}}",
            r"\toprule",
            *self._header,
            r"\midrule",
            *(self._row(row, row == rows[0], row in rules) for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ])  # fmt: skip
