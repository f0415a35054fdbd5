"""What sheets say of a job's files: `known` answers and costs, `about` columns, and a `list`."""

import warnings
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from pipeline.plan.files.matching import match_rows
from pipeline.plan.files.paths import path_of
from pipeline.plan.identity.inputs import InputFile, Known
from pipeline.sheets import instance_sheet, other_tools
from pipeline.sheets.instance_sheet import HASH_COLUMNS, NOTHING, heading
from pipeline.sheets.reading import Sheet, SheetRow
from sat.errors import InputError, InputWarning, nearest, some

About = dict[str, dict[str, Any]]  # By column, then by the file's name.

COST_COLUMNS = ("cost", "best-cost", "best-known-cost", "best-known", "best", "optimum")


def _words(files: Sequence[InputFile]) -> set[str]:
    return {word for file in files if not file.name.isascii() for word in file.name.split("/")}


def _read(name: str, files: Sequence[InputFile], base: Path) -> tuple[Sheet, list[list[int]]]:
    """Read a sheet, and find the positions of the files that each of its rows is about."""
    sheet = instance_sheet.read_instance_sheet(path_of(name, base), name, _words(files))
    keys = instance_sheet.keys_of(sheet)
    if sheet.origin != other_tools.GBD:
        matches = match_rows(keys, files)
        matches.warn(name)
        return sheet, matches.files
    # A database knows far more instances than a job has, so a like name proves little.
    if all(file.path for file in files):
        keys = [key._replace(name=None) for key in keys]
    by_row = match_rows(keys, files).files
    matched = {position for positions in by_row for position in positions}
    if lacking := [file.name for position, file in enumerate(files) if position not in matched]:
        problem = f"{name} lacks {len(lacking):,} of the instances: {some(lacking)}"
        warnings.warn(problem, InputWarning, stacklevel=2)
    return sheet, by_row


def listed_files(name: str, files: Sequence[InputFile], base: Path) -> set[str]:
    """Return the names of the files that the list `name` has."""
    matches = match_rows(instance_sheet.read_list(path_of(name, base), name, _words(files)), files)
    matches.warn(name)
    return {files[position].name for positions in matches.files for position in positions}


def read_about(name: str, files: Sequence[InputFile], base: Path) -> About:
    sheet, matched = _read(name, files, base)
    keys = {*HASH_COLUMNS, instance_sheet.name_column(sheet) if _is_keyed_by_name(sheet) else None}
    about: About = {column: {} for column in sheet.columns if column not in keys}
    if not about:
        raise InputError(f"{name} has no column besides its key")
    used = [(row, positions) for row, positions in zip(sheet.rows, matched) if positions]
    sheet = sheet._replace(rows=[row for row, _ in used])
    for column, values in about.items():
        for (row, positions), value in zip(used, instance_sheet.typed_column(sheet, column)):
            for file in (files[position] for position in positions if value is not None):
                if values.setdefault(file.name, value) != value:
                    raise InputError(f"{row.place}: an earlier row says otherwise of {file.name}")
    return about


def _is_keyed_by_name(sheet: Sheet) -> bool:
    """Whether the sheet has no hashes. Beside a hash, the name is worth a column of its own."""
    return set(sheet.columns).isdisjoint(HASH_COLUMNS)


def read_known(name: str, files: Sequence[InputFile], base: Path) -> dict[str, Known]:
    sheet, matched = _read(name, files, base)
    by_heading = {heading(column): column for column in sheet.columns}
    answer = next(iter(instance_sheet.answer_columns(sheet)), "")
    cost = next((by_heading[h] for h in COST_COLUMNS if h in by_heading), "")
    for title, column in by_heading.items():
        is_near = "cost" in title or nearest(title, ("answer", "cost"), 0.75)
        if is_near and column not in (answer, cost):
            problem = f"passed over the column {column!r}; it reads 'answer' and 'cost'"
            warnings.warn(f"{name}: {problem}", InputWarning, stacklevel=2)
    if not any(answer in row.cells or cost in row.cells for row in sheet.rows):
        raise InputError(f"{name} has no value in a column 'answer' or 'cost'")
    sheet.make_numbers_plain([cost])
    known: dict[str, Known] = {}
    for row, positions in zip(sheet.rows, matched):
        fact = Known(instance_sheet.answer_in(row, answer), cost_in(row, cost))
        for file in (files[position] for position in positions):
            if known.setdefault(file.name, fact) != fact:
                raise InputError(f"{row.place}: an earlier row says otherwise of {file.name}")
    return known


def cost_in(row: SheetRow, column: str) -> int | None:
    """Read a cell as a cost. None if it is unknown, for which the MaxSAT Evaluation writes -1."""
    if (text := row.cells.get(column, "").casefold()) in NOTHING or text == "-1":
        return None
    try:
        if 0 <= (cost := Decimal(text)) < 10**40 and cost == int(cost):
            return int(cost)
    except InvalidOperation:
        pass
    problem = f"a cost is a whole number of 0 or more, not {text!r}"
    raise InputError(f"{row.place}: {problem}, in the column {column!r}")
