"""Sheets that have a row for each instance: `known`, `about`, `list`, and published results."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.job.text_files import decode_expecting, read_bytes
from pipeline.sheets.reading import Sheet, SheetLayout, SheetRow, read_sheet
from sat.errors import InputError, unknown_name
from sat.parameters import parse_scalar

NAME_COLUMNS = ("file", "instance", "benchmark", "filename", "cnf", "name", "instance_id")
HASH_COLUMNS = ("hash", "gbd_hash")
KEY_COLUMNS = (*NAME_COLUMNS, *HASH_COLUMNS)
# The most trustworthy first.
ANSWER_COLUMNS = (
    *("answer", "verified-result", "vresult", "result", "solution", "claimed-result", "aresult"),
)
NOTHING = frozenset(("", "-", "--", "?", "unknown", "open", "n/a", "na", "none", "empty"))
GBD_HASH = re.compile(r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-z])")
ANSWER_WORDS = {
    **dict.fromkeys(("sat", "satisfiable", "sat-verified", "optimum", "optimum found"), True),
    **dict.fromkeys(("unsat", "unsatisfiable", "unsat-verified"), False),
    **dict.fromkeys(NOTHING),
}
_MAX_LIST_BYTES, _MAX_TITLE_LINES = 10**8, 10


class InstanceKey(NamedTuple):
    """What a row says of the file that it is about."""

    gbd_hash: str | None
    name: str | None

    def __str__(self) -> str:
        return self.name or self.gbd_hash or ""


def heading(column: str) -> str:
    """Normalise a column's title, so that its spellings compare equal.

    >>> heading("Best_Cost (-1 -> not known)")
    'best-cost'
    """
    return re.sub(r"[ _]+", "-", re.sub(r"\(.*\)", "", column).strip().casefold())


def read_instance_sheet(path: Path, name: str, words: Collection[str] = ()) -> Sheet:
    """Read a sheet's rows that name an instance.

    `words` are names of files that it may hold, which tell a legacy code page.
    """
    known = (*KEY_COLUMNS, *ANSWER_COLUMNS, "cost")
    layout = SheetLayout(KEY_COLUMNS, known, numeric=(), words=words, takes_all=True)
    sheet = read_sheet(path, name, layout)
    return sheet._replace(
        rows=[r for r in sheet.rows if not r.cells.keys().isdisjoint(KEY_COLUMNS)]
    )


def name_column(sheet: Sheet) -> str | None:
    return next((column for column in NAME_COLUMNS if column in sheet.columns), None)


def keys_of(sheet: Sheet) -> list[InstanceKey]:
    hashed = next((column for column in HASH_COLUMNS if column in sheet.columns), "")
    return keys_in(sheet, name_column(sheet) or "", hashed)


def keys_in(sheet: Sheet, named: str, hashed: str) -> list[InstanceKey]:
    """Return each row's key, from the columns `named` and `hashed`. The sheet may lack one."""
    return [_key(row.cells.get(hashed), row.cells.get(named)) for row in sheet.rows]


def _key(gbd_hash: str | None, name: str | None) -> InstanceKey:
    """Make a row's key. A name may be a hash, begin with one, or be the file's address at GBD."""
    if gbd_hash and len(gbd_hash) == 32:
        return InstanceKey(gbd_hash.lower(), name)
    if not (name := name or gbd_hash):
        return InstanceKey(None, None)
    if "://" in name:
        in_name, last = GBD_HASH.search(name), name.partition("?")[0].rpartition("/")[2]
        return InstanceKey(in_name[0], None) if in_name else InstanceKey(None, last)
    in_name = GBD_HASH.match(name, name.rfind("/") + 1)
    return InstanceKey(in_name and in_name[0], None if in_name and in_name[0] == name else name)


def read_list(path: Path, name: str, words: Collection[str] = ()) -> list[InstanceKey]:
    """Read a `list`: a sheet, or bare lines of paths, names, hashes or a .uri file's addresses."""
    text = decode_expecting(read_bytes(path, _MAX_LIST_BYTES), words)
    lines = [line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    if not lines:
        raise InputError(f"{name} lists no instance")
    if _has_a_header(lines):
        return keys_of(read_instance_sheet(path, name, words))
    # Without a header, GBD prints each hash and then the features that were asked for.
    firsts = (line[:32] if re.match(r"[0-9a-f]{32}[\s,;]", line) else line for line in lines)
    return [_key(None, first.strip('"')) for first in firsts]


def _has_a_header(lines: list[str]) -> bool:
    """Whether the first lines hold a header. Only on the first may spaces part it, as GBD's do."""
    cells = re.split(r'[\s,;|"]+', lines[0])
    cells += re.split(r'[\t,;|"]', "\t".join(lines[1:_MAX_TITLE_LINES]))
    return any(cell.strip().casefold() in KEY_COLUMNS for cell in cells)


def answer_columns(sheet: Sheet) -> list[str]:
    by_heading = {heading(column): column for column in sheet.columns}
    return [by_heading[name] for name in ANSWER_COLUMNS if name in by_heading]


def answer_in(row: SheetRow, column: str) -> bool | None:
    """Whether the instance is satisfiable. None if the cell leaves that open."""
    if (answer := row.cells.get(column, "").casefold()) not in ANSWER_WORDS:
        problem = unknown_name("answer", answer, ["sat", "unsat"])
        raise InputError(f"{row.place}: {problem}, in the column {column!r}")
    return ANSWER_WORDS[answer]


def typed_column(sheet: Sheet, column: str, keeps_words: bool = False) -> list[Any]:
    """Return a column as numbers or booleans if all values are, else as text. Empty is None."""
    absent = {""} if keeps_words else NOTHING - {"unknown", "open"}

    def texts() -> list[str | None]:
        cells = (row.cells.get(column, "") for row in sheet.rows)
        return [None if cell.casefold() in absent else cell for cell in cells]

    if all(re.match(r"[-+−.,]?\d", text) for text in set(texts()) if text):
        sheet.make_numbers_plain([column])
    given = texts()
    parsed = {text: parse_scalar(text) for text in set(given) if text}
    kinds = set(map(type, parsed.values()))
    is_typed = kinds <= {int, float} or kinds == {bool}
    return [parsed[text] if text and is_typed else text for text in given]
