"""The one reader of users' CSV files. It takes what spreadsheets save, and guesses no number."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.job.numerals import decimal_marks, plain_number
from pipeline.job.text_files import decode_expecting, read_bytes
from sat.errors import InputError, InputWarning, nearest, unknown_name

_MAX_BYTES = 64 * 10**6
_MAX_TITLE_LINES = 50
_SEPARATORS = ";,\t|"  # On a tie the first wins, so that a lone column may have decimal commas.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKED_AS_TEXT = re.compile(r"""="(.*)"|'([-+=@\d].*)""")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\x1a"))


@dataclass(frozen=True)
class SheetLayout:
    required: str  # The column by which the header is found.
    known: Collection[str]
    numeric: Collection[str]
    words: Collection[str] = ()  # Texts that cells may hold, which tell a legacy code page.
    warns_of_others: bool = True  # Of columns that are not known, and so are passed over.


class SheetRow(NamedTuple):
    place: str  # File and line, for messages.
    cells: dict[str, str]  # Those that are not empty.


def spelt_as(text: str, names: Iterable[str]) -> str:
    """The name that `text` is, apart from its letter case. Else `text`."""
    alike = {name for name in names if _folded(name) == _folded(text)}
    return alike.pop() if len(alike) == 1 else text


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def read_sheet(path: Path, name: str, layout: SheetLayout) -> list[SheetRow]:
    raw = read_bytes(path, _MAX_BYTES)
    if raw.startswith(_WORKBOOKS):
        raise InputError(f"{name} is a workbook; save it as CSV")
    text = decode_expecting(raw, layout.words).translate(_INVISIBLE)
    separator, start = _find_header(text, name, layout)
    (place, titles), *body = _rows(text, name, separator, start)
    columns = _columns(titles, place, layout)
    records = [
        record
        for place, cells in body
        if any(cells) and cells != titles and (record := _record(place, cells, columns, layout))
    ]
    _make_numbers_plain(records, separator, layout)
    return records


def _split(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _cleaned(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).strip()
    marked = _MARKED_AS_TEXT.fullmatch(cell)
    return (marked[1] or marked[2] or "") if marked else cell


def _find_header(text: str, name: str, layout: SheetLayout) -> tuple[str, int]:
    """The separator, and the number of lines above the header."""
    best, seen = (0, "", 0), set()
    for number, line in zip(range(_MAX_TITLE_LINES), io.StringIO(text, newline="")):
        for separator in _SEPARATORS:
            cells: list[str] = next(_split(line[:10_000], separator), [])
            titles = {spelt_as(_cleaned(cell), layout.known) for cell in cells}
            seen |= titles
            if layout.required in titles and (known := len(titles & set(layout.known))) > best[0]:
                best = known, separator, number
    if not best[0]:
        near = nearest(layout.required, seen, 0.75)
        hint = f"; is {near!r} meant to be it?" if near else ""
        raise InputError(f"{name}:1: there is no column {layout.required!r}{hint}")
    return best[1:]


def _rows(text: str, name: str, separator: str, start: int) -> list[tuple[str, list[str]]]:
    reader = _split("".join(io.StringIO(text, newline="").readlines()[start:]), separator)
    try:
        return [(f"{name}:{start + reader.line_num}", list(map(_cleaned, row))) for row in reader]
    except csv.Error as error:
        raise InputError(f"{name}:{start + reader.line_num}: {error}") from None


def _columns(titles: list[str], place: str, layout: SheetLayout) -> list[str]:
    columns = [spelt_as(title, layout.known) for title in titles]
    unused = [name for name in layout.known if name not in columns]
    for column in filter(None, columns):
        if column in layout.known and columns.count(column) > 1:
            raise InputError(f"{place}: there are two columns {column!r}")
        if column not in layout.known and nearest(column, unused, 0.75):
            raise InputError(f"{place}: {unknown_name('column', column, unused)}")
        if column not in layout.known and layout.warns_of_others:
            warnings.warn(f"{place}: passed over the unknown column {column!r}", InputWarning, 2)
    return columns


def _record(
    place: str, cells: list[str], columns: list[str], layout: SheetLayout
) -> SheetRow | None:
    filled = [cell for cell in cells if cell]
    named = {column: cell for column, cell in zip(columns, cells) if column and cell}
    if len(filled) == 1 and layout.required not in named:
        if not filled[0].startswith("#"):
            warnings.warn(f"{place}: passed over as a note: {filled[0]!r}", InputWarning, 2)
        return None
    if any(cells[len(columns) :]):
        advice = "put quotes around a value that holds the separator, as a decimal comma may"
        raise InputError(f"{place}: this row has more values than there are columns; {advice}")
    if len(cells) < len(columns) and layout.required not in named:
        raise InputError(f"{place}: this row has fewer values than there are columns")
    if layout.warns_of_others and len(named) < len(filled):
        raise InputError(f"{place}: this row has a value in a column with no name")
    if any(
        "\n" in cell or "\r" in cell for column, cell in named.items() if column in layout.known
    ):
        raise InputError(f"{place}: a value runs over several lines; is a quote left open?")
    return SheetRow(
        place, {column: cell for column, cell in named.items() if column in layout.known}
    )


def _make_numbers_plain(records: list[SheetRow], separator: str, layout: SheetLayout) -> None:
    """The file's other numbers show what 1.234 means. So does a comma as its separator."""
    places = [(record, c) for record in records for c in record.cells if c in layout.numeric]
    marks = decimal_marks(record.cells[column] for record, column in places)
    shown = next(iter(marks)) if len(marks) == 1 else None
    for record, column in places:
        text = record.cells[column]
        try:
            mark = shown or ("." if separator == "," and "," not in text else None)
            record.cells[column] = plain_number(text, mark)
        except InputError as error:
            raise InputError(f"{record.place}: {error}") from None
