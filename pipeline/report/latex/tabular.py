"""One `tabular`: numbers aligned on the decimal point, and text wrapped where it is too wide."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.report.latex.text import breakable, latex, length, numerals, width
from pipeline.report.tables.grid import Column, Field

COLUMN_GAP = 8  # In points, which is twice \tabcolsep.
_NUMBER = re.compile(r"([<>]? ?-?\d+)((?:\.\d+)?)(\*?)(?: (.*))?")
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


def _bold(text: str, field: Field) -> str:
    return rf"{{\boldmath\textbf{{{text}}}}}" if field.is_bold and text else text


def words(column: Column, room: float, alignment: str = "l") -> Typeset:
    texts = [field.text for field in column.fields]
    natural = max(width(field.text, field.is_bold) for field in [Field(""), *column.fields])
    if natural <= room:
        cells = [_bold(latex(field.text), field) for field in column.fields]
        return Typeset(column.heading, [alignment], cells, [1] * len(cells), natural, column.group)
    box = rf"\parbox[t]{{{length(room)}}}{{\raggedright "
    cells = [f"{box}{_bold(breakable(f.text), f)}\\strut}}" for f in column.fields]
    lines = [_lines(text, room) for text in texts]
    return Typeset(column.heading, ["l"], cells, lines, room, column.group)


def figures(column: Column, room: float) -> Typeset:
    matches = [_NUMBER.fullmatch(field.text) for field in column.fields]
    numbers = [(match, field) for match, field in zip(matches, column.fields) if match]
    others = [field for match, field in zip(matches, column.fields) if not match]
    if not numbers or any(width(field.text) > room for field in column.fields):
        return words(column, room, "r")
    end = max((match[2] for match, _ in numbers), key=len) + max(m[3] for m, _ in numbers)
    tail = max(width(f" {m[4]}", field.is_bold) if m[4] else 0 for m, field in numbers)
    head = max(width(match[1], field.is_bold) for match, field in numbers) + width(end)
    head = max([head, *(width(field.text, field.is_bold) for field in others)])
    cells = []
    for match, field in zip(matches, column.fields):
        value = _aligned(match, end, field) if match else _bold(latex(field.text), field)
        rest = _bold(numerals(f" {match[4]}"), field) if match and match[4] else ""
        cells.append(f"{value} &{rest}" if tail else value)
    overhang = max(width(m[2], field.is_bold) - width(end) for m, field in numbers)
    gap = max(0, overhang) if tail else 0
    alignments = ["r", rf"@{{\hspace{{{length(gap)}}}}}l" if gap else "@{}l"][: 1 + bool(tail)]
    total = head + gap + tail
    return Typeset(column.heading, alignments, cells, [1] * len(cells), total, column.group)


def _aligned(number: re.Match[str], longest_end: str, field: Field) -> str:
    """Padded to the column's longest fraction. Bold digits are wider, so they get no say in it."""
    whole, end = numerals(number[1]), number[2] + number[3]
    if field.is_bold and end:
        return _bold(rf"{whole}\rlap{{{latex(end)}}}", field) + _blank(longest_end)
    padding = longest_end.rstrip("*")[len(number[2]) :]
    padding += "*" * (longest_end.endswith("*") and not number[3])
    return _bold(whole + latex(end), field) + _blank(padding)


def _blank(text: str) -> str:
    return rf"\phantom{{{re.sub('[1-9]', '0', text)}}}" if text else ""


@dataclass
class Tabular:
    labels: list[Typeset]
    body: list[Typeset]

    def __post_init__(self) -> None:
        self._columns = self.labels + self.body
        self._depth = max([1, *(len(column.heading) for column in self.body)])
        self._widths = [column.width for column in self._columns]
        # From the lowest level up, as a heading that is too wide widens its last column.
        self._header = [self._level(level) for level in reversed(range(self._depth))][::-1]

    @property
    def width(self) -> float:
        return sum(self._widths) + COLUMN_GAP * (len(self._widths) - 1)

    def lines(self, row: int) -> int:
        return max(column.lines[row] for column in self._columns)

    def _level(self, level: int) -> str:
        is_last = level == self._depth - 1
        spans = [(label.heading[0] if is_last else "", [n]) for n, label in enumerate(self.labels)]
        paths = [column.heading[: level + 1] for column in self._columns]
        numbers = range(len(self.labels), len(self._columns))
        spans += [
            ("".join(p[level:]), list(n)) for p, n in itertools.groupby(numbers, paths.__getitem__)
        ]
        fields, rules, first = [], "", 1
        for text, members in spans:
            count = sum(len(self._columns[member].alignment) for member in members)
            fields.append(self._heading(text, members, count))
            if text and not is_last and len(members) > 1:
                rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}"
            first += count
        return rf"{' & '.join(fields)} \\ {rules}".rstrip()

    def _heading(self, text: str, members: list[int], count: int) -> str:
        below = sum(self._widths[member] + COLUMN_GAP for member in members) - COLUMN_GAP
        room, shown = max(below, _MAX_HEADING), latex(text)
        if width(text) > room:
            shown = rf"\parbox[b]{{{length(room)}}}{{\centering {breakable(text)}}}"
        self._widths[members[-1]] += max(0, min(width(text), room) - below)
        edge = "@{}" if members[-1] == len(self._columns) - 1 else ""
        start = "@{}" if members[0] == 0 else ""
        return rf"\multicolumn{{{count}}}{{{start}c{edge}}}{{{shown}}}" if count > 1 else shown

    def text(self, rows: range) -> str:
        alignment = "".join(part for column in self._columns for part in column.alignment)
        return "\n".join([
            rf"\begin{{tabular}}{{@{{}}{alignment or 'l'}@{{}}}}",
            r"\toprule",
            *self._header,
            r"\midrule",
            *(rf"{' & '.join(column.cells[row] for column in self._columns)} \\" for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ])  # fmt: skip
