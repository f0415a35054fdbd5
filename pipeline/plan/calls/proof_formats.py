"""Which formats of proof the well-known checkers read."""

import re
from pathlib import PurePath

from pipeline.plan.model.calls import Command
from sat.proofs.formats import Format

# By a pattern for the checker's name.
_FORMATS: dict[str, set[Format]] = {
    r"(drat|dpr)[-_]trim|gratgen": {"DRAT"},
    r"lrat[-_]check": {"LRAT"},
    r"cake[-_]lpr|lrat[-_]trim": {"LRAT", "binary LRAT"},
    r"frat[-_](rs|xor)": {"FRAT"},
    r"veripb": {"VeriPB"},
}


def formats_read_by(checker: Command | None) -> set[Format]:
    """Return the formats of the well-known checkers that this command runs, if it runs any.

    They are told by name, also behind a launcher or a script.
    """
    paths = [*checker.command, *map(str, checker.code_files())] if checker else []
    names = " ".join(PurePath(path).name for path in paths).lower()
    return set().union(*(formats for name, formats in _FORMATS.items() if re.search(name, names)))
