"""A table as floats that fit the page, and as a bare tabular.

A table too wide for one of two columns spans both. If it is too wide or too long for a page even
in smaller type, it continues in further floats. longtable refuses to work in two columns.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from pipeline.report.latex.tabular import COLUMN_GAP, Tabular, Typeset, figures, words
from pipeline.report.latex.text import breakable, key_part, latex, length, width
from pipeline.report.tables.grid import Grid, side_by_side

# In points, the narrowest in common use: a column, and a page of one column and of two.
_COLUMN, _PAGE, _WIDE_PAGE = 226, 342, 465
_SCALES = {9: 1.0, 8: 0.92, 7: 0.87}  # By the size of type, the width of its text.
_LINES = 36
_FLOATS_AT_ONCE = 12  # LaTeX can hold back only so many.


class _Layout(NamedTuple):
    size: int
    panels: list[Tabular]


def as_tabular(grid: Grid) -> str:
    """Whole, in the document's own type. What a reader must be told is in comments."""
    body = [figures(column, math.inf) for column in grid.body]
    tabular = Tabular([words(column, math.inf) for column in grid.labels], body)
    comments = [f"% {latex(line)}" for line in (_caption(grid), *grid.warnings, *grid.notes)]
    return "\n".join([*comments, tabular.text(range(_height(grid))), ""])


def as_floats(grid: Grid, job: str, name: str) -> str:
    label = f"tab:{key_part(job)}:{key_part(name)}"
    narrow, wide = _layout(grid, _PAGE), _layout(grid, _WIDE_PAGE)
    if len(narrow.panels) == len(wide.panels) and narrow.size > min(_SCALES):
        return _floats(grid, narrow, label)
    return (
        f"\\ifdim\\textwidth>{_WIDE_PAGE}pt\n{_floats(grid, wide, label)}"
        f"\\else\n{_floats(grid, narrow, label)}\\fi\n"
    )


def _floats(grid: Grid, layout: _Layout, label: str) -> str:
    size, panels = layout
    widest = max(tabular.width for tabular in panels)
    kind, placement = ("table*", "tp") if widest > _COLUMN else ("table", "htbp")
    notes = " ".join(map(breakable, [*grid.warnings, *grid.notes]))
    parts = [(tabular, rows) for tabular in panels for rows in _pages(tabular, grid)]
    lines = []
    for number, (tabular, rows) in enumerate(parts):
        lines += [r"\clearpage"] if number and number % _FLOATS_AT_ONCE == 0 else []
        caption = rf"\caption{{{breakable(_caption(grid))}}}\label{{{label}}}"
        continued = (
            rf"\addtocounter{{table}}{{-1}}\caption[]{{{breakable(grid.title)}, continued.}}"
        )
        lines += [
            rf"\begin{{{kind}}}[{placement}]",
            continued if number else caption,
            rf"\smallskip\centering\fontsize{{{size}}}{{{size + 2}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{length(COLUMN_GAP / 2)}}}",
            tabular.text(rows),
        ]
        if notes:  # With every part, since each has the marks that they explain.
            box = rf"\parbox{{{length(max(widest, _COLUMN))}}}"
            lines.append(rf"\par\smallskip{box}{{\raggedright {notes}}}")
        lines.append(rf"\end{{{kind}}}")
    return "\n".join([*lines, ""])


def _layout(grid: Grid, page: float) -> _Layout:
    """The largest type that gives the fewest panels. The smallest is only for a whole table."""
    layouts = (_Layout(size, _panels(grid, page / scale)) for size, scale in _SCALES.items())
    readable = (each for each in layouts if each.size > min(_SCALES) or len(each.panels) == 1)
    return min(readable, key=lambda layout: len(layout.panels))


def _caption(grid: Grid) -> str:
    return f"{grid.title}: {grid.caption}."


def _height(grid: Grid) -> int:
    return len(grid.body[0].fields) if grid.body else 0


def _labels(grid: Grid, page: float) -> list[Typeset]:
    """The widest are wrapped, until they leave about half of the page to the figures."""
    for room in (math.inf, *range(200, 30, -10)):
        labels = [words(column, room) for column in grid.labels]
        if Tabular(labels, []).width <= 0.55 * page:
            break
    return labels


def _panels(grid: Grid, page: float) -> list[Tabular]:
    labels = _labels(grid, page)
    room = max(60, page - Tabular(labels, []).width - COLUMN_GAP)
    body = [figures(column, room) for column in grid.body]
    panels = side_by_side(body, lambda part: Tabular(labels, part).width <= page)
    return [Tabular(labels, panel) for panel in panels or [[]]]


def _pages(tabular: Tabular, grid: Grid) -> Iterator[range]:
    """Of about equal length."""
    around = width(" ".join([_caption(grid), *grid.warnings, *grid.notes])) / _COLUMN
    ends = list(itertools.accumulate(map(tabular.lines, range(_height(grid)))))
    total = max(ends, default=1)
    size = total / math.ceil(total / max(_LINES / 3, _LINES - around))
    first = 0
    for _, page in itertools.groupby(ends, lambda end: (end - 1) // size):
        yield range(first, first := first + len(list(page)))
    if not ends:
        yield range(0)
