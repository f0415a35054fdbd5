"""Writing a sweep's tables, plots and trials to a folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pipeline.plan.identity import file_name
from pipeline.reduce.frames import summary_table, trial_columns, trial_tables
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.survey import Survey
from pipeline.reduce.tabulation.table import Table
from pipeline.report.latex.floats import as_tabular
from pipeline.report.latex.macros import as_macros
from pipeline.report.latex.set_up import as_paragraph
from pipeline.report.plots.figures import figures
from pipeline.report.render import render
from pipeline.report.tables.grid import grid_of
from pipeline.report.tables.unrounded import write_csv
from pipeline.store.atomic import replacing
from pipeline.store.manifest import Manifest


def export(
    manifest: Manifest,
    stored: JudgedResults,
    survey: Survey,
    tables: Mapping[str, Table],
    folder: Path,
    with_trials: bool,
) -> Iterator[Path]:
    """Yields each file as it is finished."""
    plan, taken = stored.plan, set[str]()

    def write(name: str, suffix: str, content: bytes) -> Path:
        """A job's own names come first, and ours give way to them."""
        while (full := f"{file_name(name)}.{suffix}").casefold() in taken:
            suffix = f"satsweep.{suffix}"
        taken.add(full.casefold())
        with replacing(folder / full) as file:
            file.write(content)
        return folder / full

    summary = summary_table(stored)
    with replacing(folder / "summary.csv") as file:
        write_csv(file, summary.column_names, [summary])
    yield folder / "summary.csv"
    if with_trials:
        with replacing(folder / "trials.csv") as file:
            write_csv(file, trial_columns(stored), trial_tables(stored))
        yield folder / "trials.csv"
    for name, table in tables.items():
        yield write(name, "csv", render(table, "csv").encode())
        yield write(name, "tex", render(table, "latex", job=plan.name).encode())
    for name, table in tables.items():
        yield write(name, "tabular.tex", as_tabular(grid_of(table)).encode())
    yield write("macros", "tex", as_macros(plan.name, survey, tables).encode())
    yield write("setup", "tex", as_paragraph(manifest, survey).encode())
    for spec, figure in figures(stored, tables):
        if figure is not None:
            yield from (write(spec.name, kind, figure.picture(kind)) for kind in ("pdf", "png"))
