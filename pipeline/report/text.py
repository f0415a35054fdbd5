"""Tables for a terminal or a pipe."""

import itertools
import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from pipeline.report.grid import Column, Grid

_GAP = "  "


def printable(text: str) -> str:
    """Users' labels must not move the cursor or change the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def as_text(grid: Grid, width: int = 80) -> str:
    """A table wider than `width` continues below, with its row labels repeated."""
    lines = [
        line
        for text in (f"{grid.title}: {grid.caption}", *grid.warnings)
        for line in wrap(text, width)
    ]
    for number, panel in enumerate(_panels(grid, width)):
        lines += [""] * (number > 0) + _render(grid.labels, panel)
    return "\n".join(lines + [line for note in grid.notes for line in wrap(note, width)]) + "\n"


def _panels(grid: Grid, width: int) -> Iterator[list[Column]]:
    def fits(columns: list[Column]) -> bool:
        return (
            sum(_width(c) + len(_GAP) for c in (*grid.labels, *_unrepeated(columns))) - len(_GAP)
            <= width
        )

    panel: list[Column] = []
    for _, members in itertools.groupby(grid.body, lambda column: column.group):
        group = list(members)
        for piece in [group] if fits(group) else [[column] for column in group]:
            if panel and not fits(panel + piece):
                yield panel
                panel = []
            panel += piece
    if panel:
        yield panel


def _unrepeated(columns: list[Column]) -> list[Column]:
    """A group's heading stands once, over its first column."""
    return [
        column._replace(heading=[""] * (len(column.heading) - 1) + column.heading[-1:])
        if position and column.group == columns[position - 1].group
        else column
        for position, column in enumerate(columns)
    ]


def _width(column: Column) -> int:
    return max(
        cell_len(printable(text)) for text in ("", *column.heading, *(c.text for c in column.cells))
    )


def _render(labels: list[Column], body: list[Column]) -> list[str]:
    columns = labels + _unrepeated(body)
    depth = max(len(column.heading) for column in columns)
    rendered = []
    for position, column in enumerate(columns):
        width, texts = _width(column), [cell.text for cell in column.cells]
        is_words = position < len(labels) and any(text[:1].isalpha() for text in texts)
        lines = [*[""] * (depth - len(column.heading)), *column.heading, "-" * width, *texts]
        padded = ((t, " " * (width - cell_len(t))) for t in map(printable, lines))
        rendered.append([text + pad if is_words else pad + text for text, pad in padded])
    return [_GAP.join(line).rstrip() for line in zip(*rendered)]
