"""What sheets say of a job's files: `known` answers and costs, `about` columns, and a `list`."""

import warnings
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from pipeline.job import instance_sheet
from pipeline.job.instance_sheet import HASH_COLUMNS, NOTHING, heading
from pipeline.job.sheet import Sheet, SheetRow
from pipeline.plan.files.matching import match_rows
from pipeline.plan.files.paths import path_of
from pipeline.plan.inputs import InputFile, Known
from sat.errors import InputError, InputWarning, nearest

About = dict[str, dict[str, Any]]  # By column, then by the file's name.

_COST_COLUMNS = ("cost", "best-cost", "best-known-cost", "best-known", "best", "optimum")


def _words(files: Sequence[InputFile]) -> set[str]:
    return {word for file in files if not file.name.isascii() for word in file.name.split("/")}


def _read(name: str, files: Sequence[InputFile], base: Path) -> tuple[Sheet, list[list[int]]]:
    sheet = instance_sheet.read_instance_sheet(path_of(name, base), name, _words(files))
    matches = match_rows(instance_sheet.keys_of(sheet), files)
    matches.warn(name)
    return sheet, matches.files


def listed_files(name: str, files: Sequence[InputFile], base: Path) -> set[str]:
    """The names of those that the list has."""
    matches = match_rows(instance_sheet.read_list(path_of(name, base), name, _words(files)), files)
    matches.warn(name)
    return {files[position].name for found in matches.files for position in found}


def read_about(name: str, files: Sequence[InputFile], base: Path) -> About:
    sheet, matched = _read(name, files, base)
    keys = (*HASH_COLUMNS, *[instance_sheet.name_column(sheet)] * _is_keyed_by_name(sheet))
    about: About = {column: {} for column in sheet.columns if column not in keys}
    if not about:
        raise InputError(f"{name} has no column besides its key")
    used = [(row, found) for row, found in zip(sheet.rows, matched) if found]
    sheet = sheet._replace(rows=[row for row, _ in used])
    for column, values in about.items():
        for (row, found), value in zip(used, instance_sheet.typed_column(sheet, column)):
            for file in (files[position] for position in found if value is not None):
                if values.setdefault(file.name, value) != value:
                    raise InputError(f"{row.place}: an earlier row says otherwise of {file.name}")
    return about


def _is_keyed_by_name(sheet: Sheet) -> bool:
    """Beside a hash, the name is worth a column of its own."""
    return set(sheet.columns).isdisjoint(HASH_COLUMNS)


def read_known(name: str, files: Sequence[InputFile], base: Path) -> dict[str, Known]:
    sheet, matched = _read(name, files, base)
    by_heading = {heading(column): column for column in sheet.columns}
    answer = next(iter(instance_sheet.answer_columns(sheet)), "")
    cost = next((by_heading[h] for h in _COST_COLUMNS if h in by_heading), "")
    for title, column in by_heading.items():
        is_near = "cost" in title or nearest(title, ("answer", "cost"), 0.75)
        if is_near and column not in (answer, cost):
            problem = f"passed over the column {column!r}; it reads 'answer' and 'cost'"
            warnings.warn(f"{name}: {problem}", InputWarning, stacklevel=2)
    if not any(answer in row.cells or cost in row.cells for row in sheet.rows):
        raise InputError(f"{name} has no value in a column 'answer' or 'cost'")
    sheet.make_numbers_plain([cost])
    known: dict[str, Known] = {}
    for row, found in zip(sheet.rows, matched):
        fact = Known(instance_sheet.answer_in(row, answer), cost_in(row, cost))
        for file in (files[position] for position in found):
            if known.setdefault(file.name, fact) != fact:
                raise InputError(f"{row.place}: an earlier row says otherwise of {file.name}")
    return known


def cost_in(row: SheetRow, column: str) -> int | None:
    """The MaxSAT Evaluation writes -1 where no solution is known."""
    if (text := row.cells.get(column, "").casefold()) in NOTHING or text == "-1":
        return None
    try:
        if 0 <= (cost := Decimal(text)) < 10**40 and cost == int(cost):
            return int(cost)
    except InvalidOperation:
        pass
    problem = f"a cost is a whole number of 0 or more, not {text!r}"
    raise InputError(f"{row.place}: {problem}, in the column {column!r}")
