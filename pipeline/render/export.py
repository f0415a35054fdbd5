"""Writing a sweep's tables, plots and trials to a folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pipeline.plan.identity.fingerprints import file_name
from pipeline.render.formats import render
from pipeline.render.latex.experiments import Picture, as_section
from pipeline.render.latex.floats import as_tabular
from pipeline.render.latex.macros import as_macros
from pipeline.render.latex.set_up import as_paragraph
from pipeline.render.latex.text import key_part
from pipeline.render.plots.figures import figures
from pipeline.render.tables.grid import grid_of
from pipeline.render.tables.unrounded import write_csv
from pipeline.render.terminal.messages import say
from pipeline.store.atomic import replacing
from pipeline.store.manifest import Manifest
from pipeline.tables.declared import is_printed
from pipeline.tables.entries.table import Table
from pipeline.trials.frames import summary_table, trial_columns, trial_tables
from pipeline.trials.judging import JudgedResults
from pipeline.trials.status import FolderStatus


def export(
    manifest: Manifest,
    stored: JudgedResults,
    status: FolderStatus,
    tables: Mapping[str, Table],
    folder: Path,
    with_trials: bool,
) -> Iterator[Path]:
    """Write the tables, plots, macros and set-up, and yield each file as it is finished."""
    plan, taken = stored.plan, set[str]()

    def write(name: str, suffix: str, content: bytes) -> Path:
        """Write one file. If its name is taken, as by a job's own, add `satsweep` to it."""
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
    yield (macros := write("macros", "tex", as_macros(plan.name, status, tables).encode()))
    set_up = as_paragraph(manifest, stored, status, tables.values())
    yield write("setup", "tex", set_up.encode())
    pictures = []
    for spec, figure in figures(stored, tables, lambda text: say(f"warning: {text}")):
        yield (pdf := write(spec.name, "pdf", figure.picture("pdf")))
        yield write(spec.name, "png", figure.picture("png"))
        if spec.table is None or stored.plan.plots or is_printed(plan, tables[spec.table].spec):
            if (harmless := key_part(pdf.stem)) != pdf.stem:  # LaTeX cannot read `50% #1.pdf`.
                yield (pdf := write(harmless, "pdf", pdf.read_bytes()))
            facts = figure.is_wide, figure.description, figure.caption
            pictures.append(Picture(spec.name, pdf.name, *facts, spec.table))
    section = as_section(plan, set_up, tables, pictures, macros.name)
    yield write("experiments", "tex", section.encode())
