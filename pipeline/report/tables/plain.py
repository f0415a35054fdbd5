"""Tables for a terminal or a pipe."""

import itertools
import operator
import textwrap

from rich.cells import cell_len

from pipeline.report.tables.grid import Column, Grid, side_by_side
from pipeline.report.terminal.messages import printable

_GAP = "  "


def wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, break_long_words=False, break_on_hyphens=False)


def as_text(grid: Grid, width: int = 80) -> str:
    """A table wider than `width` continues below, with its row labels repeated."""
    lines = wrap(f"{grid.title}: {grid.caption}", width)
    lines += [line for warning in grid.warnings for line in wrap(warning, width)]
    for number, panel in enumerate(panels_of(grid, width)):
        lines += [""] if number else []
        lines += _render(grid.labels, panel)
    lines += [line for note in grid.notes for line in wrap(note, width)]
    return "\n".join(lines) + "\n"


def is_split(grid: Grid, width: int) -> bool:
    return len(panels_of(grid, width)) > 1


def panels_of(grid: Grid, width: int) -> list[list[Column]]:
    def fits(columns: list[Column]) -> bool:
        widths = [_width(column) for column in (*grid.labels, *_unrepeated(columns))]
        return sum(widths) + len(_GAP) * (len(widths) - 1) <= width

    return side_by_side(grid.body, fits)


def _unrepeated(columns: list[Column]) -> list[Column]:
    """A heading stands once, over the first of its columns."""
    shown = columns[:1]
    for previous, column in itertools.pairwise(columns):
        same = map(operator.eq, previous.heading, column.heading[:-1])
        shared = len(list(itertools.takewhile(bool, same)))
        shown.append(column._replace(heading=[""] * shared + column.heading[shared:]))
    return shown


def _width(column: Column) -> int:
    texts = ["", *column.heading, *(field.text for field in column.fields)]
    return max(cell_len(printable(text)) for text in texts)


def _render(labels: list[Column], body: list[Column]) -> list[str]:
    columns = labels + _unrepeated(body)
    depth = max(len(column.heading) for column in columns)
    rendered = []
    for position, column in enumerate(columns):
        width, texts = _width(column), [field.text for field in column.fields]
        is_words = position < len(labels) and any(text[:1].isalpha() for text in texts)
        lines = [*[""] * (depth - len(column.heading)), *column.heading, "-" * width, *texts]
        padded = ((t, " " * (width - cell_len(t))) for t in map(printable, lines))
        rendered.append([text + pad if is_words else pad + text for text, pad in padded])
    return [_GAP.join(line).rstrip() for line in zip(*rendered)]
