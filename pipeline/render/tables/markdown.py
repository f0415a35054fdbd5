"""Tables in Markdown."""

import re

from pipeline.render.tables.grid import Grid
from pipeline.render.tables.numbers import Printed
from pipeline.render.terminal.messages import printable


def _markdown(text: str) -> str:
    r"""Escape text for Markdown.

    >>> print(_markdown("max_steps | a<b"))
    max\_steps \| a&lt;b
    """
    entities = printable(text).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*_|$~]|\](?=[(\[])|^[#>](?= ))", r"\\\1", entities)


def as_markdown(grid: Grid) -> str:
    def show(field: Printed) -> str:
        text = _markdown(field.text)
        return f"**{text}**" if field.is_bold else text

    columns = grid.labels + grid.body
    rows = [
        [_markdown(" ".join(filter(None, column.heading))) for column in columns],
        ["---"] * len(grid.labels) + ["---:"] * len(grid.body),
        *zip(*(map(show, column.fields) for column in columns)),
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows) if grid.body else ""
    title = f"**{_markdown(grid.title)}**: {_markdown(grid.caption)}"
    below = map(_markdown, [grid.verdict or "", *grid.notes])
    blocks = [title, *map(_markdown, grid.warnings), table, *below]
    return "\n\n".join(filter(None, blocks)) + "\n"
