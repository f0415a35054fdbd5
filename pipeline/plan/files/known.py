"""A CSV of known answers and best costs, matched to a job's files."""

import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path, PurePosixPath

from pipeline.job.sheet import SheetLayout, SheetRow, read_sheet
from pipeline.plan.files.paths import path_of
from pipeline.plan.inputs import InputFile, Known
from sat.errors import InputError, InputWarning, some, unknown_name
from sat.formats.compression import uncompressed_name

_NOTHING = ("", "-", "?", "unknown", "open", "n/a", "na")
_ANSWERS = {
    **dict.fromkeys(("sat", "satisfiable", "optimum", "optimum found"), True),
    **dict.fromkeys(("unsat", "unsatisfiable"), False),
    **dict.fromkeys(_NOTHING),
}


def read_known(name: str, files: Sequence[InputFile], base: Path) -> dict[str, Known]:
    words = {word for file in files for word in _parts(file.name)}
    layout = SheetLayout("file", ("file", "answer", "cost"), ("cost",), words, False)
    rows = [row for row in read_sheet(path_of(name, base), name, layout) if "file" in row.cells]
    if not any(len(row.cells) > 1 for row in rows):
        raise InputError(f"{name} has no value in a column 'answer' or 'cost'")
    namesakes = defaultdict(list)
    for file in files:
        namesakes[_parts(file.name)[-1]].append(file)
    known: dict[str, Known] = {}
    unmatched = defaultdict(list)
    for row in rows:
        fact, typed = _fact(row), _parts(row.cells["file"])
        found = _matches(typed, namesakes[typed[-1]] if typed else [])
        if len(found) != 1:
            unmatched["several files" if found else "no file"].append(row.cells["file"])
        elif known.setdefault(found[0].name, fact) != fact:
            raise InputError(f"{row.place}: an earlier row says otherwise of {found[0].name}")
    for what, names in unmatched.items():
        message = f"{name}: passed over rows that match {what}: {some(names)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return known


def _parts(path: str) -> tuple[str, ...]:
    return PurePosixPath(os.path.normpath(uncompressed_name(path.replace("\\", "/")))).parts


def _matches(typed: tuple[str, ...], files: Sequence[InputFile]) -> list[InputFile]:
    """The file of that very name, else those whose path ends so."""

    def ends_so(file: InputFile) -> bool:
        paths = _parts(file.name), _parts(f"{file.path}/{file.member or ''}".rstrip("/"))
        return any(path[-len(typed) :] == typed for path in paths)

    return [file for file in files if _parts(file.name) == typed] or list(filter(ends_so, files))


def _fact(row: SheetRow) -> Known:
    answer, text = (row.cells.get(name, "").casefold() for name in ("answer", "cost"))
    if answer not in _ANSWERS:
        raise InputError(f"{row.place}: {unknown_name('answer', answer, ['sat', 'unsat'])}")
    if text in _NOTHING:
        return Known(_ANSWERS[answer])
    try:
        cost = Decimal(text)
        if 0 <= cost < 10**40 and cost == int(cost):
            return Known(_ANSWERS[answer], int(cost))
    except InvalidOperation:
        pass
    raise InputError(f"{row.place}: a cost is a whole number of 0 or more, not {text!r}")
