"""Tables in Markdown."""

import re

from pipeline.report.tables.grid import Field, Grid
from pipeline.report.terminal.messages import printable


def _markdown(text: str) -> str:
    entities = printable(text).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*_|$~]|\](?=[(\[])|^[#>](?= ))", r"\\\1", entities)


def as_markdown(grid: Grid) -> str:
    def show(field: Field) -> str:
        text = _markdown(field.text)
        if field.text.startswith("> "):  # A bound: inside a table it cannot start a quotation.
            text = text.removeprefix("\\")
        return f"**{text}**" if field.is_bold else text

    columns = grid.labels + grid.body
    rows = [
        [_markdown(" ".join(filter(None, column.heading))) for column in columns],
        ["---"] * len(grid.labels) + ["---:"] * len(grid.body),
        *zip(*(map(show, column.fields) for column in columns)),
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows) if grid.body else ""
    title = f"**{_markdown(grid.title)}**: {_markdown(grid.caption)}"
    blocks = [title, *map(_markdown, grid.warnings), table, *map(_markdown, grid.notes)]
    return "\n\n".join(filter(None, blocks)) + "\n"
