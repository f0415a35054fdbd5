"""Taking in the formula that a generator or a preprocessor writes."""

import warnings
from pathlib import Path
from typing import IO

from sat.errors import ClauseCountWarning, InputError, InputWarning
from sat.formats.files import read_as
from sat.formula import Formula

_MAX_BYTES = 4 * 10**9


def append_output(file: IO[bytes], block: bytes, program: str) -> None:
    """Add a block of the program's standard output to the file, unless it seems endless."""
    file.write(block)
    if file.tell() > _MAX_BYTES:
        raise InputError(f"{program} wrote more than {_MAX_BYTES:,} bytes")


def read_output(path: Path, name: str) -> Formula:
    """Read a program's formula. One whose header miscounts is refused: it was likely cut off."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        warnings.simplefilter("error", ClauseCountWarning)
        try:
            return read_as(path, name)
        except ClauseCountWarning as warning:
            raise InputError(warning.problem) from None
