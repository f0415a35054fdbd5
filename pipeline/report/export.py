"""Writing a sweep's tables, plots and trials to a folder."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO

from pipeline.plan.identity import file_name
from pipeline.reduce.frames import summary_table, trial_columns, trial_tables
from pipeline.reduce.table import Table
from pipeline.reduce.trials import Stored
from pipeline.report.formats import render
from pipeline.report.plots import figures, picture
from pipeline.report.sheets import write_csv
from pipeline.store.atomic import temporary_in


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """An export that is cut short leaves no half-written file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with temporary_in(path.parent) as temporary:
        with temporary.open("wb") as file:
            yield file
        temporary.replace(path)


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
        for kind in ("pdf", "png") if figure else ():
            assert figure is not None
            yield write(spec.name, kind, picture(figure, kind))
