"""`import`: making a results folder from a published sheet."""

import math
import shlex
from pathlib import Path

from pipeline.common.rows import STATUSES
from pipeline.plan.identity.fingerprints import file_name
from pipeline.render.terminal.messages import printable, say
from pipeline.share.importing.folder import ImportOptions as ImportOptions
from pipeline.share.importing.folder import import_sheet
from pipeline.share.importing.roles import IGNORED, ROLES
from sat.errors import InputError, unknown_name


def import_(sheet: Path, out: Path | None, options: ImportOptions) -> None:
    if options.value not in ("seconds", "cost"):
        raise InputError(unknown_name("--value", options.value, ("seconds", "cost")))
    if options.seconds is not None and not 0 < options.seconds < math.inf:
        raise InputError(f"--seconds must be positive, not {options.seconds}")
    folder = out or Path("results", file_name(sheet.stem))
    count, account = import_sheet(sheet, folder, options)
    for line in account:
        say(line)
    print(printable(str(folder)))
    say(f"Imported {count:,} results. Next: satsweep table {shlex.quote(str(folder))}")


def given_roles(columns: list[str], ignored: list[str]) -> dict[str, str]:
    """Return, by heading, the roles that --column and --ignore give."""
    roles = dict.fromkeys(ignored, IGNORED)
    for text in columns:
        role, _, heading = map(str.strip, text.partition("="))
        if not heading:
            raise InputError(f"--column takes ROLE=HEADING, as in seconds=elapsed, not {text!r}")
        if role not in ROLES:
            raise InputError(f"--column: {unknown_name('role', role, ROLES)}")
        if roles.setdefault(heading, role) != role:
            raise InputError(f"the column {heading!r} cannot be both {roles[heading]} and {role}")
    return roles


def given_statuses(meanings: list[str]) -> dict[str, str]:
    """Return, by word, the statuses that --status gives."""
    statuses = {}
    for text in meanings:
        word, equals, status = map(str.strip, text.rpartition("="))
        if not equals:
            raise InputError(f"--status takes WORD=STATUS, as in DNF=timeout, not {text!r}")
        if status.lower() not in STATUSES:
            raise InputError(f"--status: {unknown_name('status', status, STATUSES)}")
        statuses[word] = status.lower()
    return statuses
