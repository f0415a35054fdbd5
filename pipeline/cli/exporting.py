"""`export`, `plot` and `report`: the files for a paper, and a page to explore."""

from pathlib import Path

from pipeline.cli.options import keys_of
from pipeline.cli.viewing import open_results
from pipeline.render.problems import problems
from pipeline.render.terminal.messages import printable, say
from pipeline.store.atomic import replacing
from pipeline.store.remote import is_url
from pipeline.tables.declared import all_tables
from pipeline.trials.notes import warnings_among
from pipeline.trials.status import folder_status
from sat.errors import InputError


def export(folder: str, to: Path, with_trials: bool, views: Path | None) -> int:
    from pipeline.render.export import export as write_files  # Matplotlib is slow to import.

    manifest, stored = open_results(folder, views)
    for problem in problems(state := folder_status(stored), manifest.environments):
        say(problem)
    tables = all_tables(stored)
    for name, built in tables.items():  # A CSV has no place for them.
        for warning in warnings_among(built.notes):
            say(f"{name}: {warning}")
    for path in write_files(manifest, stored, state, tables, to, with_trials):
        print(printable(str(path)))
    return 0


def plot(folder: str, name: str, to: Path, settings: list[str], views: Path | None) -> int:
    from pipeline.render.plots.figures import asked_plot

    if (kind := to.suffix.lower()[1:]) not in ("pdf", "png", "svg"):
        raise InputError(f"--to {to}: the file's name must end in .pdf, .png or .svg")
    _, stored = open_results(folder, views)
    figure = asked_plot(stored, name, keys_of(settings))
    with replacing(to) as file:
        file.write(figure.picture(kind))
    for note in figure.notes:
        say(note.text)
    print(printable(str(to)))
    return 0


def report(folder: str, to: Path | None, views: Path | None) -> int:
    from pipeline.render.page.build_page import as_page

    manifest, stored = open_results(folder, views)
    tables, path = all_tables(stored), to or Path("" if is_url(folder) else folder, "report.html")
    path = path / "report.html" if path.is_dir() else path
    # With the whole path, the commands that the page offers work in any shell on this machine.
    place = folder if is_url(folder) else str(Path(folder).resolve())
    page = as_page(manifest, stored, tables, place)
    with replacing(path) as file:
        file.write(page.encode())
    print(printable(str(path)))
    return 0
