"""`report`: one page to explore."""

from pathlib import Path

from pipeline.cli.viewing import open_results
from pipeline.render.terminal.messages import printable
from pipeline.store.atomic import replacing
from pipeline.store.remote import is_url
from pipeline.tables.declared import all_tables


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
