"""`diff` and `import`."""

import shlex
from pathlib import Path

from pipeline.cli.viewing import open_results, terminal_width
from pipeline.plan.identity import file_name
from pipeline.plan.views.asked import asked_conditions, table_view
from pipeline.reduce.difference import differences
from pipeline.reduce.earlier_builds import previous_builds
from pipeline.report import difference
from pipeline.report.problems import mixed_timings
from pipeline.report.terminal.messages import printable, say
from sat.errors import InputError, unknown_name


def diff(old: str, new: str | None, value: str, conditions: list[str], top: int, style: str) -> int:
    if style == "latex":
        raise InputError("diff writes text, markdown or csv")
    manifest, now = open_results(new or old)
    earlier, before = open_results(old) if new else (manifest, previous_builds(now))
    for stored in (now, before):
        table_view(stored.plan, stored.stored_names, None, {"value": value, "rows": []})
    found = differences(
        before, now, value, asked_conditions(now.plan, now.stored_names, conditions, "--where")
    )
    environments = [*earlier.environments, *manifest.environments]
    if len({(each.cpu, str(each.versions)) for each in environments}) > 1:
        found.remarks.append(mixed_timings(environments))
    if before.plan.imported_from or now.plan.imported_from:
        found.remarks.append("Imported results are unchecked, and were timed on other hardware.")
    if style == "csv":
        for remark in found.remarks:
            say(remark)
        print(difference.as_csv(found, now), end="")
    else:
        print(difference.as_prose(found, now, value, top, style, terminal_width()), end="")
    return int(found.fails)


def import_(
    sheet: Path,
    out: Path | None,
    seconds: float | None,
    value: str,
    about: list[str],
    known: str | None,
) -> None:
    from pipeline.sweep.importing.folder import import_sheet

    if value not in ("seconds", "cost"):
        raise InputError(unknown_name("--value", value, ("seconds", "cost")))
    folder = out or Path("results", file_name(sheet.stem))
    count, remarks = import_sheet(sheet, folder, seconds, value, about, known)
    for remark in remarks:
        say(remark)
    print(printable(str(folder)))
    say(f"Imported {count:,} results. Next: satsweep table {shlex.quote(str(folder))}")
