"""The files that a job names."""

import glob
import re
from pathlib import Path

from pipeline.plan.identity import file_digest
from pipeline.plan.model import InputFile
from sat.errors import InputError


def matching(pattern: str, base: Path) -> list[str]:
    """The names of the files that match, in natural order. A file's own name is no pattern."""
    expanded = str(Path(pattern).expanduser()) if pattern.startswith("~/") else pattern
    if (base / expanded).is_file():
        return [expanded]
    found = glob.glob(expanded, root_dir=base, recursive=True)  # noqa: PTH207
    if names := [name for name in found if (base / name).is_file()]:
        return sorted(names, key=natural_order)
    hint = "; for a folder's files, add /*" if (base / expanded).is_dir() else ""
    raise InputError(f"no file matches {pattern!r} in {base}{hint}")


def natural_order(text: str) -> list[tuple[str, int]]:
    """uf20 before uf100."""
    pieces = re.findall(r"(\D*)(\d{0,18})", text)
    return [*((word, int(digits or -1)) for word, digits in pieces), (text, 0)]


def input_file(name: str, base: Path) -> InputFile:
    path = base / name
    if not name.isprintable():
        raise InputError(f"the file name {name!r} has unprintable characters; rename it")
    try:
        return InputFile(name, str(path), file_digest(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
