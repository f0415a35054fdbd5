"""Sheets that have a row for each instance: `known`, `about`, `list`, and published results."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.job.sheet import Sheet, SheetLayout, SheetRow, read_sheet
from pipeline.job.text_files import decode_expecting, read_bytes
from sat.errors import InputError, unknown_name
from sat.parameters import parse_scalar

NAME_COLUMNS = ("file", "instance", "benchmark", "filename", "cnf", "name")
HASH_COLUMNS = ("hash", "gbd_hash")
KEY_COLUMNS = (*NAME_COLUMNS, *HASH_COLUMNS)
# The most trustworthy first.
ANSWER_COLUMNS = ("answer", "verified-result", "vresult", "result", "solution", "claimed-result")
NOTHING = frozenset(("", "-", "?", "unknown", "open", "n/a", "na", "none", "empty"))
GBD_HASH = re.compile(r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-z])")
_ANSWERS = {
    **dict.fromkeys(("sat", "satisfiable", "optimum", "optimum found"), True),
    **dict.fromkeys(("unsat", "unsatisfiable"), False),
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
    """`Best_Cost (-1 -> not known)` is `best-cost`."""
    return re.sub(r"[ _]+", "-", re.sub(r"\(.*\)", "", column).strip().casefold())


def read_instance_sheet(path: Path, name: str, words: Collection[str] = ()) -> Sheet:
    """`words` are names of files that it may hold, which tell a legacy code page."""
    layout = SheetLayout(KEY_COLUMNS, (*KEY_COLUMNS, *ANSWER_COLUMNS, "cost"), (), words, True)
    sheet = read_sheet(path, name, layout)
    return sheet._replace(
        rows=[r for r in sheet.rows if not r.cells.keys().isdisjoint(KEY_COLUMNS)]
    )


def name_column(sheet: Sheet) -> str | None:
    return next((column for column in NAME_COLUMNS if column in sheet.columns), None)


def keys_of(sheet: Sheet) -> list[InstanceKey]:
    named = name_column(sheet) or ""
    hashed = next((column for column in HASH_COLUMNS if column in sheet.columns), "")
    return [_key(row.cells.get(hashed), row.cells.get(named)) for row in sheet.rows]


def _key(gbd_hash: str | None, name: str | None) -> InstanceKey:
    """A name may be a hash, begin with one, or be the address under which GBD serves the file."""
    if gbd_hash and len(gbd_hash) == 32:
        return InstanceKey(gbd_hash.lower(), name)
    if not (name := name or gbd_hash):
        return InstanceKey(None, None)
    if "://" in name:
        found, last = GBD_HASH.search(name), name.partition("?")[0].rpartition("/")[2]
        return InstanceKey(found[0], None) if found else InstanceKey(None, last)
    found = GBD_HASH.match(name, name.rfind("/") + 1)
    return InstanceKey(found and found[0], None if found and found[0] == name else name)


def read_list(path: Path, name: str, words: Collection[str] = ()) -> list[InstanceKey]:
    """A sheet, or bare lines: paths, names, hashes, or the addresses of a .uri file."""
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
    """It may stand below a title. Only on the first line may spaces part it, as GBD's do."""
    cells = re.split(r'[\s,;|"]+', lines[0])
    cells += re.split(r'[\t,;|"]', "\t".join(lines[1:_MAX_TITLE_LINES]))
    return any(cell.strip().casefold() in KEY_COLUMNS for cell in cells)


def answer_columns(sheet: Sheet) -> list[str]:
    by_heading = {heading(column): column for column in sheet.columns}
    return [by_heading[name] for name in ANSWER_COLUMNS if name in by_heading]


def answer_in(row: SheetRow, column: str) -> bool | None:
    """Whether the instance is satisfiable. None if the cell leaves that open."""
    if (answer := row.cells.get(column, "").casefold()) not in _ANSWERS:
        problem = unknown_name("answer", answer, ["sat", "unsat"])
        raise InputError(f"{row.place}: {problem}, in the column {column!r}")
    return _ANSWERS[answer]


def typed_column(sheet: Sheet, column: str, keeps_words: bool = False) -> list[Any]:
    """Numbers, or true and false, if every value is one. Else text. None for an empty cell."""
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
