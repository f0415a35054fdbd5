"""Writing a sweep's tables, plots and trials to a folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pipeline.plan.identity import file_name
from pipeline.reduce.frames import summary_table, trial_columns, trial_tables
from pipeline.reduce.stored import Stored
from pipeline.reduce.tabulation.table import Table
from pipeline.report.plots.figures import figures, picture
from pipeline.report.tables.render import render
from pipeline.report.tables.unrounded import write_csv
from pipeline.store.atomic import replacing


def export(
    stored: Stored, tables: Mapping[str, Table], folder: Path, with_trials: bool
) -> Iterator[Path]:
    """Yields each file as it is finished."""

    def write(name: str, suffix: str, content: bytes) -> Path:
        with replacing(path := folder / f"{file_name(name)}.{suffix}") as file:
            file.write(content)
        return path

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
        yield write(name, "tex", render(table, "latex").encode())
    for spec, figure in figures(stored, tables):
        if figure is not None:
            yield from (write(spec.name, kind, picture(figure, kind)) for kind in ("pdf", "png"))
