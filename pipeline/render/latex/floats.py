"""A table as floats that fit the page, and as a bare tabular.

A table too wide for one of two columns spans both. If it is too wide or too long for a page even
in smaller type, it continues in further floats. longtable refuses to work in two columns.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pipeline.render.latex.tabular import COLUMN_GAP, Tabular, Typeset, figures
from pipeline.render.latex.text import breakable, key_part, latex, length, width
from pipeline.render.tables.grid import Grid, side_by_side

# In points, the narrowest in common use: a column, and a page of one column and of two.
_COLUMN, _PAGE, _WIDE_PAGE = 226, 342, 465
_SCALES = {9: 1.0, 8: 0.92, 7: 0.87}  # By the size of type, the width of its text.
_HEIGHT, _RULES_AND_GAPS = 545, 45  # Of a page, and of what a float has besides its lines.
_CAPTION_SCALE, _CAPTION_LINE = 1.2, 12  # A caption is in the document's own type.
_SHORT = 12  # Rows.
FLOATS_AT_ONCE = 12  # LaTeX can hold back only so many.


class _Layout(NamedTuple):
    size: int
    panels: list[Tabular]


def as_tabular(grid: Grid) -> str:
    """Return the whole table as one tabular in the document's type, with its notes as comments."""
    labels, body = ([figures(c, math.inf) for c in side] for side in (grid.labels, grid.body))
    said = dict.fromkeys([grid.paper_caption, *_notes(grid), *grid.in_comments])
    return "\n".join(
        [*_comments(said), Tabular(labels, body).text(range(grid.height), grid.rules), ""]
    )


def label_of(prefix: str, job: str, name: str) -> str:
    return f"{prefix}:{key_part(job)}:{key_part(name)}"


def as_floats(grid: Grid, job: str, name: str) -> str:
    """Return the table as floats, in one column if it fits.

    It is turned if that takes fewer floats.
    """
    label = label_of("tab", job, name)
    if layout := _in_one_column(grid):
        return _floats(grid, layout, label)
    narrow, wide = _arranged(grid, _PAGE), _arranged(grid, _WIDE_PAGE)
    if narrow[0] is wide[0] and _count(*narrow) == _count(*wide) and narrow[1].size > min(_SCALES):
        return _floats(*narrow, label)
    return (
        f"\\ifdim\\textwidth>{_WIDE_PAGE}pt\n{_floats(*wide, label)}"
        f"\\else\n{_floats(*narrow, label)}\\fi\n"
    )


def _in_one_column(grid: Grid) -> _Layout | None:
    """Return a layout that fits one column, if any.

    Only a short table may get the smallest type.
    """
    labels, body = ([figures(c, math.inf) for c in side] for side in (grid.labels, grid.body))
    layouts = [
        _Layout(size, [tabular])
        for size, scale in _SCALES.items()
        for tabular in (Tabular(labels, body, is_tight) for is_tight in (False, True))
        if tabular.width * scale <= _COLUMN
    ]
    if grid.height > _SHORT and all(layout.size == min(_SCALES) for layout in layouts):
        return None
    return _least_split(grid, layouts) if layouts else None


def _arranged(grid: Grid, page: float) -> tuple[Grid, _Layout]:
    ways = [(grid, _layout(grid, page))]
    if len(ways[0][1].panels) > 1 and (turned := grid.turned()):
        ways.insert(0, (turned, _layout(turned, page)))
    return min(ways, key=lambda way: _count(*way))


def _count(grid: Grid, layout: _Layout) -> int:
    return sum(len(list(_pages(tabular, grid, layout.size))) for tabular in layout.panels)


def _notes(grid: Grid) -> list[str]:
    """Return the notes that are printed under the table."""
    said = filter(None, [grid.verdict, *grid.warnings, *grid.notes])
    return [grid.without_advice.get(note, note) for note in said if note not in grid.in_comments]


def _comments(lines: Iterable[str]) -> list[str]:
    return [f"% {latex(line)}" for line in lines]


def _floats(grid: Grid, layout: _Layout, label: str) -> str:
    size, panels = layout
    widest = max(tabular.width for tabular in panels)
    kind, placement = ("table*", "tp") if widest * _SCALES[size] > _COLUMN else ("table", "htbp")
    notes = " ".join(map(breakable, _notes(grid)))
    parts = [(tabular, rows) for tabular in panels for rows in _pages(tabular, grid, size)]
    lines = _comments(grid.in_comments)
    for number, (tabular, rows) in enumerate(parts):
        lines += [r"\clearpage"] if number and number % FLOATS_AT_ONCE == 0 else []
        caption = rf"\caption{{{breakable(grid.paper_caption)}}}\label{{{label}}}"
        continued = r"\addtocounter{table}{-1}\caption[]{(continued)}"
        lines += [
            rf"\begin{{{kind}}}[{placement}]",
            continued if number else caption,
            rf"\smallskip\centering\fontsize{{{size}}}{{{size + 2}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{length(tabular.gap / 2)}}}",
            tabular.text(rows, grid.rules),
        ]
        if notes:  # With every part, since each has the marks that they explain.
            box = rf"\parbox{{{length(max(widest, _COLUMN))}}}"
            lines.append(rf"\par\smallskip{box}{{\raggedright {notes}}}")
        lines.append(rf"\end{{{kind}}}")
    return "\n".join([*lines, ""])


def _layout(grid: Grid, page: float) -> _Layout:
    """Choose the type and the panels for a page. Only a single panel may get the smallest type."""
    layouts = (
        _Layout(size, _panels(grid, page / scale, is_tight))
        for size, scale in _SCALES.items()
        for is_tight in (False, True)
    )
    readable = (each for each in layouts if each.size > min(_SCALES) or len(each.panels) == 1)
    return _least_split(grid, readable)


def _least_split(grid: Grid, layouts: Iterable[_Layout]) -> _Layout:
    """Pick the first layout with the fewest panels, preferring one whose panels fit a page."""
    return min(layouts, key=lambda one: (len(one.panels), _count(grid, one) > len(one.panels)))


def _labels(grid: Grid, page: float) -> list[Typeset]:
    """Typeset the labels, wrapped until they leave about half of the page to the figures."""
    for room in (math.inf, *range(200, 30, -10)):
        labels = [figures(column, room) for column in grid.labels]
        if Tabular(labels, []).width <= 0.55 * page:
            break
    return labels


def _panels(grid: Grid, page: float, is_tight: bool) -> list[Tabular]:
    labels = _labels(grid, page)
    room = max(60, page - Tabular(labels, []).width - COLUMN_GAP)
    body = [figures(column, room) for column in grid.body]
    panels = side_by_side(body, lambda part: Tabular(labels, part, is_tight).width <= page)
    return [Tabular(labels, panel, is_tight) for panel in panels or [[]]]


def _rows_on_a_page(tabular: Tabular, grid: Grid, size: int) -> float:
    """Return how many lines of that size the caption, the headings and the notes leave."""
    is_wide = tabular.width * _SCALES[size] > _COLUMN
    caption = _CAPTION_SCALE * width(f"Table 10: {grid.paper_caption}")
    above = _CAPTION_LINE * math.ceil(caption / (_PAGE if is_wide else _COLUMN))
    notes = math.ceil(1.1 * width(" ".join(_notes(grid))) / max(tabular.width, _COLUMN))
    around = tabular.header_lines + notes + len(grid.rules) / 2
    return max(_SHORT, (_HEIGHT - _RULES_AND_GAPS - above) / (size + 2) - around)


def _pages(tabular: Tabular, grid: Grid, size: int) -> Iterator[range]:
    """Split the rows into pages of about equal length."""
    ends = list(itertools.accumulate(map(tabular.lines, range(grid.height))))
    total, room = max(ends, default=1), _rows_on_a_page(tabular, grid, size)
    tallest = max(map(tabular.lines, range(grid.height)), default=1)  # A page may run over by it.
    each = total if total <= room else total / math.ceil(total / max(1, room - tallest))
    first = 0
    for _, page in itertools.groupby(ends, lambda end: (end - 1) // each):
        yield range(first, first := first + len(list(page)))
    if not ends:
        yield range(0)
