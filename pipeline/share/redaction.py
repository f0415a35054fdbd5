"""Keeping the environment's secrets out of results that are handed over."""

import os
import re
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.store.parts import PARTS, Part, write_part
from pipeline.store.writer import Writer

_SECRET_NAME = re.compile(r"(?i)key|token|secret|passw|credential|auth(?!ors?(_|$))")


def secrets_in_environment() -> dict[str, str]:
    """Return the variables that look like credentials, as a solver may have printed them."""
    named = {name: value for name, value in os.environ.items() if _SECRET_NAME.search(name)}
    return {
        n: value for n, value in named.items() if len(value) >= 8 and not os.path.lexists(value)
    }


class RedactingWriter(Writer):
    """A writer that replaces each secret in its rows by the variable's name."""

    def __init__(self, folder: Path, secrets: dict[str, str]) -> None:
        super().__init__(folder)
        self._secrets = secrets

    def add(self, table: pa.Table) -> None:
        super().add(_redacted(table, self._secrets))


def redacted_copy(part: Part, folder: Path, secrets: dict[str, str]) -> Path:
    (folder / PARTS).mkdir(parents=True, exist_ok=True)
    pieces = (_redacted(part.read([group]), secrets) for group in range(len(part.groups)))
    return write_part(folder, part.first, part.last, part.file.schema_arrow, pieces)


def _redacted(table: pa.Table, secrets: dict[str, str]) -> pa.Table:
    for position, column in enumerate(table.schema):
        if column.type != pa.string():
            continue
        for name, value in secrets.items():
            hidden = pc.replace_substring(table[column.name], value, f"[{name}]")
            table = table.set_column(position, column, hidden)
    return table
