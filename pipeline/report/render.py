"""One table in any of the output formats."""

import io

from pipeline.reduce.tabulation.layout import with_algorithms_down
from pipeline.reduce.tabulation.table import Table
from pipeline.report.latex.floats import as_floats
from pipeline.report.tables.grid import grid_of
from pipeline.report.tables.markdown import as_markdown
from pipeline.report.tables.plain import as_text, is_split
from pipeline.report.tables.unrounded import flat_table, write_csv


def render(table: Table, style: str, width: int = 80, job: str = "") -> str:
    """`width` is for text, and `job` for LaTeX's labels."""
    if style == "csv":
        flat, file = flat_table(table), io.BytesIO()
        write_csv(file, flat.column_names, [flat] if flat.num_columns else [])
        return file.getvalue().decode()
    if style == "text":
        if table.spec.kind == "values" and len(table.rows) == 1 and is_split(grid_of(table), width):
            table = with_algorithms_down(table)
        return as_text(grid_of(table), width)
    if style == "latex":
        return as_floats(grid_of(table), job, table.spec.name)
    return as_markdown(grid_of(table))
