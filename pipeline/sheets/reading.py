"""The one reader of users' CSV files. It takes what spreadsheets save, and guesses no number."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.job.text_files import decode_expecting, read_bytes
from pipeline.sheets import other_tools
from pipeline.sheets.numerals import decimal_marks, plain_number
from pipeline.sheets.other_tools import Lines
from sat.errors import InputError, InputWarning, nearest, unknown_name

_MAX_BYTES = 500 * 10**6
_MAX_TITLE_LINES = 50
_SEPARATORS = ";,\t|"  # On a tie the first wins, so that a lone column may have decimal commas.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKED_AS_TEXT = re.compile(r"""="(.*)"|'([-+=@\d].*)""")
_PLAIN = re.compile(r"\d+(\.\d+)?|[A-Za-z]+")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\x1a"))


@dataclass(frozen=True)
class SheetLayout:
    """Which columns a reader expects of a sheet, and what to do with any others."""

    required: Sequence[str]  # One of these columns marks the header.
    known: Collection[str]
    numeric: Collection[str]
    words: Collection[str] = ()  # Texts that cells may hold, which tell a legacy code page.
    takes_all: bool = False  # Other columns are read too. Else they are passed over.
    numbers_namesakes: bool = False  # A second column `a` is `a (2)`. Else it is refused.
    advice: str = ""  # What to do if no column marks the header.


class SheetRow(NamedTuple):
    place: str  # File and line, for messages.
    cells: dict[str, str]  # Those that are not empty.


class Sheet(NamedTuple):
    columns: list[str]
    rows: list[SheetRow]
    separator: str
    origin: str = "CSV"  # Or one of those in `other_tools.py`.

    def make_numbers_plain(self, columns: Collection[str]) -> None:
        """Rewrite the numbers in these columns, in place, with a decimal point and no grouping.

        The file's other numbers show what 1.234 means. So does a comma as its separator.
        """
        has_points = self.separator in ", "
        places = [(row, column) for row in self.rows for column in columns if column in row.cells]
        odd = [(r, c) for r, c in places if not (has_points and _PLAIN.fullmatch(r.cells[c]))]
        if not odd:
            return
        marks = decimal_marks(row.cells[column] for row, column in places)
        shown = next(iter(marks)) if len(marks) == 1 else None
        for row, column in places if shown == "," else odd:
            text = row.cells[column]
            try:
                mark = shown or ("." if has_points and "," not in text else None)
                row.cells[column] = plain_number(text, mark)
            except InputError as error:
                raise InputError(f"{row.place}: {error}, in the column {column!r}") from None


def spelt_as(text: str, names: Iterable[str]) -> str:
    """Return the one name that `text` is, apart from letter case and spacing. Else `text`.

    >>> spelt_as("CaDiCaL", ["cadical", "kissat"])
    'cadical'
    """
    alike = {name for name in names if _folded(name) == _folded(text)}
    return alike.pop() if len(alike) == 1 else text


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def read_sheet(path: Path, name: str, layout: SheetLayout) -> Sheet:
    """Read the file at `path`, which messages call `name`."""
    origin, separator, ((place, titles), *body) = _lines(path, name, layout)
    columns = _columns(titles, place, layout)
    if set(columns).isdisjoint(layout.required):
        raise _no_key(place, layout)
    if layout.takes_all:
        layout = replace(layout, known=set(columns))
    records = [
        record
        for place, cells in body
        if any(cells) and cells != titles and (record := _record(place, cells, columns, layout))
    ]
    sheet = Sheet(list(filter(None, columns)), records, separator, origin)
    sheet.make_numbers_plain(set(layout.numeric).intersection(columns))
    return sheet


def _lines(path: Path, name: str, layout: SheetLayout) -> tuple[str, str, Lines]:
    """Return what kind of file it is, its separator, and its lines from the headings on."""
    raw = read_bytes(path, _MAX_BYTES)
    if raw.startswith(_WORKBOOKS):
        raise InputError(f"{name} is a workbook; save it as CSV")
    if raw.startswith(other_tools.SQLITE_MARK):
        return other_tools.GBD, ",", other_tools.gbd_lines(path, name)
    text = decode_expecting(raw, layout.words).translate(_INVISIBLE)
    if other_tools.is_arff(text):
        return other_tools.ARFF, ",", other_tools.arff_lines(text, name)
    if separator := other_tools.benchexec_separator(text):
        lines = other_tools.benchexec_lines(_rows(text, name, separator, 0))
        return other_tools.BENCHEXEC, ";" if separator == ";" else ",", lines
    separator, start = _find_header(text, name, layout)
    return "CSV", separator, _rows(text, name, separator, start)


def _split(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _cleaned(cell: str) -> str:
    cell = (cell if cell.isascii() else unicodedata.normalize("NFC", cell)).strip()
    if not cell.startswith(("=", "'")):
        return cell
    marked = _MARKED_AS_TEXT.fullmatch(cell)
    return (marked[1] or marked[2] or "") if marked else cell


def _find_header(text: str, name: str, layout: SheetLayout) -> tuple[str, int]:
    """Return the separator, and the number of lines above the header."""
    best, seen = (0, "", 0), set()
    known = {_folded(title): title for title in layout.known}
    # Spaces, as GBD has them, are the last resort, because a title is full of them.
    for separators in [_SEPARATORS, " "] if layout.takes_all else [_SEPARATORS]:
        for number, line in zip(range(_MAX_TITLE_LINES), io.StringIO(text, newline="")):
            for separator in separators:
                cells: list[str] = next(_split(line[:100_000], separator), [])
                titles = {_cleaned(cell) for cell in cells}
                seen |= (titles := {known.get(_folded(title), title) for title in titles})
                has_key = not titles.isdisjoint(layout.required)
                if has_key and (count := len(titles & set(layout.known))) > best[0]:
                    best = count, separator, number
        if best[0]:
            return best[1:]
    near = next(filter(None, (nearest(key, seen, 0.75) for key in layout.required)), None)
    hint = f"; is {near!r} meant to be it?" if near else ""
    raise _no_key(f"{name}:1", layout, hint)


def _no_key(place: str, layout: SheetLayout, hint: str = "") -> InputError:
    keys = " or ".join(map(repr, layout.required))
    return InputError(f"{place}: there is no column {keys}{hint}{layout.advice}")


def _rows(text: str, name: str, separator: str, start: int) -> Lines:
    reader = _split("".join(io.StringIO(text, newline="").readlines()[start:]), separator)
    try:
        return [(f"{name}:{start + reader.line_num}", list(map(_cleaned, row))) for row in reader]
    except csv.Error as error:
        raise InputError(f"{name}:{start + reader.line_num}: {error}") from None


def _columns(titles: list[str], place: str, layout: SheetLayout) -> list[str]:
    columns = [spelt_as(title, layout.known) for title in titles]
    if layout.numbers_namesakes:
        columns = other_tools.numbered_apart(columns)
    unused = [name for name in layout.known if name not in columns]
    for column in filter(None, columns):
        is_read = layout.takes_all or column in layout.known
        if is_read and columns.count(column) > 1:
            raise InputError(f"{place}: there are two columns {column!r}")
        if not is_read and nearest(column, unused, 0.75):
            raise InputError(f"{place}: {unknown_name('column', column, unused)}")
        if not is_read:
            warnings.warn(f"{place}: passed over the unknown column {column!r}", InputWarning, 2)
    return columns


def _record(
    place: str, cells: list[str], columns: list[str], layout: SheetLayout
) -> SheetRow | None:
    """Pair a line's cells with their columns. None if the line is a note."""
    filled = [cell for cell in cells if cell]
    named = {column: cell for column, cell in zip(columns, cells) if column and cell}
    lacks_key = named.keys().isdisjoint(layout.required)
    if len(filled) == 1 and (lacks_key or filled[0].startswith("# ")):
        if not filled[0].startswith("#"):
            warnings.warn(f"{place}: passed over as a note: {filled[0]!r}", InputWarning, 2)
        return None
    if any(cells[len(columns) :]):
        advice = "put quotes around a value that holds the separator, as a decimal comma may"
        raise InputError(f"{place}: this row has more values than there are columns; {advice}")
    if len(cells) < len(columns) and lacks_key:
        raise InputError(f"{place}: this row has fewer values than there are columns")
    if len(named) < len(filled):
        if not layout.takes_all:
            raise InputError(f"{place}: this row has a value in a column with no name")
        sheet = place.rpartition(":")[0]
        warnings.warn(f"{sheet}: passed over a column with no name", InputWarning, 2)
    if not layout.takes_all:
        named = {column: cell for column, cell in named.items() if column in layout.known}
    if "\n" in (joined := "".join(named.values())) or "\r" in joined:
        raise InputError(f"{place}: a value runs over several lines; is a quote left open?")
    return SheetRow(place, named)
