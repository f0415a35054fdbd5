"""Tables in any of the output formats."""

import io
from collections.abc import Sequence

from pipeline.render.latex.floats import as_floats
from pipeline.render.tables.grid import grids_of
from pipeline.render.tables.markdown import as_markdown
from pipeline.render.tables.plain import as_text
from pipeline.render.tables.unrounded import flat_table, write_csv
from pipeline.tables.entries.table import Table


def render(table: Table, style: str, width: int = 80, job: str = "") -> str:
    """Return a table in one format. `width` is for text, and `job` for LaTeX's labels."""
    if style == "csv":
        flat, file = flat_table(table), io.BytesIO()
        write_csv(file, flat.column_names, [flat] if flat.num_columns else [])
        return file.getvalue().decode()
    return render_together([table], style, width, job)


def render_together(
    tables: Sequence[Table], style: str, width: int = 80, job: str = "", has_bold: bool = False
) -> str:
    """Return tables one after the other, each note said once. `has_bold` is for a terminal."""
    parts = []
    for table, grid in zip(tables, grids_of(tables)):
        if style == "text":
            parts.append(as_text(grid, width, has_bold))
        elif style == "latex":
            parts.append(as_floats(grid, job, table.spec.name))
        else:
            parts.append(as_markdown(grid))
    return "\n".join(parts)
