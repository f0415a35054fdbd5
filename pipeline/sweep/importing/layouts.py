"""Reading results: wide, with a column for each solver, or long, with a row for each trial."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from pipeline.job import instance_sheet
from pipeline.job.instance_sheet import KEY_COLUMNS, InstanceKey, heading, typed_column
from pipeline.job.sheet import Sheet, SheetRow
from pipeline.plan.columns import ABOUT, stored_name
from pipeline.plan.files.sheets import cost_in
from pipeline.result_columns import COLUMNS
from pipeline.rows import EXTRAS, STATUSES, extra_column
from sat.errors import InputError, unknown_name

_UNSOLVED = {
    **dict.fromkeys(("timeout", "time-out", "time out", "to", "t/o", "inf", "infinity"), "timeout"),
    **dict.fromkeys(("memout", "mem-out", "mem out", "mo", "m/o", "oom"), "memout"),
    **dict.fromkeys(("failed", "fail", "unsolved", "indeterminate", "nan"), "unknown"),
    **dict.fromkeys(instance_sheet.NOTHING, "unknown"),
    **dict.fromkeys(("error", "crash", "crashed"), "error"),
    **dict.fromkeys(("incorrect", "wrong"), "wrong"),
}
_STATUS_WORDS = _UNSOLVED | {status: status for status in STATUSES}
_STATUS_WORDS |= {"satisfiable": "sat", "unsatisfiable": "unsat", "optimum found": "optimum"}
_STATUS_WORDS |= {"solved": "decided", "complete": "decided", "ok": "decided"}
_VIRTUAL = re.compile(r"(?i)vbs|virtual[ _-]?best([ _-]?solver)?")
_NO_INSTANCE = re.compile(r"(?i)(totals?|sum|mean|average|median|solved|par-?\d+):?|```\w*")
_LONG_NAMES = {
    "solver": "algorithm",
    "time": "seconds",
    "cpu-time": "seconds",
    "runtime": "seconds",
}
_WORKED_OUT = ("trial", "score", "verified", "hard_answer", "ratio_is_bound")


@dataclass
class Results:
    """Each list has a value for every trial."""

    instances: list[InstanceKey] = field(default_factory=list)
    cells: list[tuple[Any, ...]] = field(default_factory=list)  # Pairs of name and value.
    settings: list[tuple[Any, ...]] = field(default_factory=list)
    runs: list[int] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    answers: list[bool | None] = field(default_factory=list)  # What the sheet says of the instance.
    about: dict[str, list[Any]] = field(default_factory=dict)
    columns: dict[str, list[Any]] = field(default_factory=dict)  # By stored name.
    remarks: list[str] = field(default_factory=list)


def read_results(sheet: Sheet, limit: float | None, value: str) -> Results:
    names = {_LONG_NAMES.get(heading(c), heading(c)): c for c in sheet.columns}
    # A row of totals would otherwise count as one more instance, which nobody solved.
    key = instance_sheet.name_column(sheet) or sheet.columns[0]
    totals = [row for row in sheet.rows if _NO_INSTANCE.fullmatch(row.cells.get(key, ""))]
    sheet = sheet._replace(rows=[row for row in sheet.rows if row not in totals])
    found = _long(sheet, names, limit) if "algorithm" in names else _wide(sheet, limit, value)
    found.remarks += [f"{row.place}: {row.cells[key]!r} is no instance." for row in totals]
    return found


def _answers(sheet: Sheet) -> list[bool | None]:
    """The first column that has one."""
    columns = instance_sheet.answer_columns(sheet)
    by_row = ([instance_sheet.answer_in(row, column) for column in columns] for row in sheet.rows)
    return [next((answer for answer in own if answer is not None), None) for own in by_row]


def _seconds_in(row: SheetRow, column: str) -> float | str:
    """Or the status that a word stands for."""
    text = row.cells.get(column, "")
    if word := _UNSOLVED.get(text.casefold()):
        return word
    try:
        if 0 <= (seconds := float(text.removeprefix(">"))) < math.inf:
            return "timeout" if text.startswith(">") else seconds
    except ValueError:
        pass
    problem = "is no time of 0 or more, and no word such as TIMEOUT"
    raise InputError(f"{row.place}: in the column {column!r}, {text!r} {problem}")


def _solved_as(answer: bool | None) -> str:
    return "decided" if answer is None else "sat" if answer else "unsat"


def _wide(sheet: Sheet, limit: float | None, value: str) -> Results:
    if limit is None:
        raise InputError("give --seconds, the time limit under which these results were measured")
    found, others = Results(), [*KEY_COLUMNS, *instance_sheet.answer_columns(sheet)]
    virtual = [column for column in sheet.columns if _VIRTUAL.fullmatch(column)]
    rest = [column for column in sheet.columns if column not in (*others, *virtual)]
    solvers = [column for column in rest if _holds_results(sheet, column)]
    if not solvers:
        raise InputError(
            "the sheet has no column of results, and no column 'algorithm' or 'solver'"
        )
    found.remarks += [f"{column} is no solver: the ranking works it out." for column in virtual]
    for column in (column for column in rest if column not in solvers):
        found.about[column] = [fact for fact in typed_column(sheet, column) for _ in solvers]
        found.remarks.append(f"{column} holds no results, so it is the column {ABOUT}{column}.")
    sheet.make_numbers_plain(solvers)
    statuses, numbers = list[str](), list[Any]()
    for row, key, answer in zip(sheet.rows, instance_sheet.keys_of(sheet), _answers(sheet)):
        for solver in solvers:
            if value == "cost":
                word = _UNSOLVED.get(row.cells.get(solver, "").casefold())
                numbers.append(cost := None if word else cost_in(row, solver))
                statuses.append("feasible" if cost is not None else word or "unknown")
            else:
                seconds = _seconds_in(row, solver)
                word = (
                    seconds if isinstance(seconds, str) else "timeout" if seconds >= limit else None
                )
                statuses.append(word or _solved_as(answer))
                numbers.append(limit if word else seconds)
        found.instances.extend([key] * len(solvers))
        found.places.extend([row.place] * len(solvers))
        found.answers.extend([answer] * len(solvers))
    found.settings = [(("algorithm", solver),) for solver in solvers] * len(sheet.rows)
    found.cells, found.runs = [()] * len(statuses), [0] * len(statuses)
    found.columns = {"status": statuses, value: numbers}
    return found


def _holds_results(sheet: Sheet, column: str) -> bool:
    """A column with a few slips is still a solver's, so that they are refused and not hidden."""
    cells = [row.cells[column] for row in sheet.rows if column in row.cells]
    readable = sum(
        bool(re.fullmatch(r"[-+>]?[\d.,eE+ -]+", c)) or c.casefold() in _UNSOLVED for c in cells
    )
    return 2 * readable >= len(cells)


def _long(sheet: Sheet, names: dict[str, str], limit: float | None) -> Results:
    found, columns = Results(instance_sheet.keys_of(sheet)), sheet.columns
    found.places, found.answers = [row.place for row in sheet.rows], _answers(sheet)
    # In our own trials.csv, all that precedes `instance` tells the cell.
    is_ours = columns[:2] == ["trial", "family"] and "instance" in columns
    of_cells = columns[1 : columns.index("instance")] if is_ours else []
    of_settings = [names["algorithm"], *(c for c in columns if c.startswith("algorithm."))]
    for row in (row for row in sheet.rows if names["algorithm"] not in row.cells):
        raise InputError(f"{row.place}: the column {names['algorithm']!r} is empty")
    found.cells = _pairs(sheet, of_cells, "family") if of_cells else [()] * len(sheet.rows)
    found.settings = _pairs(sheet, of_settings, names["algorithm"])
    found.runs = _numbered_runs(sheet, names.get("run"))
    found.columns = _outcomes(sheet, names, found.answers, limit)
    used = {*KEY_COLUMNS, *of_cells, *of_settings, *instance_sheet.answer_columns(sheet)}
    used |= {names.get(name, "") for name in ("run", "status", "seconds", "cost")}
    has_optimum = is_ours and "ratio_is_bound" in columns
    anew = [
        c
        for c in columns
        if is_ours and c in (*_WORKED_OUT, *["ratio", "expected_ratio"] * has_optimum)
    ]
    found.remarks += [f"Worked out anew: {', '.join(anew)}."] if anew else []
    for column in (column for column in columns if column not in used and column not in anew):
        if column.startswith(ABOUT):
            found.about[column.removeprefix(ABOUT)] = typed_column(sheet, column)
        elif column in ("host", "cause"):
            found.columns[column] = [row.cells.get(column) for row in sheet.rows]
        else:
            values = [int(v) if isinstance(v, bool) else v for v in typed_column(sheet, column)]
            found.columns[_stored_as(column, values)] = values
    return found


def _stored_as(column: str, values: list[Any]) -> str:
    is_numeric = not any(isinstance(value, str) for value in values)
    if column in COLUMNS and column.startswith("num_") and is_numeric:
        return column
    is_extra = column in COLUMNS and column in EXTRAS and is_numeric
    return extra_column(column) if is_extra else stored_name(column.removeprefix("metric."))


def _pairs(sheet: Sheet, columns: list[str], label: str) -> list[tuple[Any, ...]]:
    """A label stays as it was typed. The first pair is always the label's."""
    typed = [
        [row.cells.get(c) for row in sheet.rows]
        if c == label
        else typed_column(sheet, c, keeps_words=True)
        for c in columns
    ]
    return [tuple(zip(columns, values)) for values in zip(*typed)]


def _numbered_runs(sheet: Sheet, column: str | None) -> list[int]:
    """From 0, whatever the sheet calls them."""
    names = [row.cells.get(column or "", "") for row in sheet.rows]
    numbers = {
        name: n for n, name in enumerate(sorted(set(names), key=lambda name: (len(name), name)))
    }
    return [numbers[name] for name in names]


def _outcomes(
    sheet: Sheet, names: dict[str, str], answers: list[bool | None], limit: float | None
) -> dict[str, list[Any]]:
    status, time, cost = (names.get(name, "") for name in ("status", "seconds", "cost"))
    if not (status or time or cost):
        raise InputError("a row for each trial needs a column 'status', 'seconds' or 'cost'")
    if limit is None and not status and time:
        raise InputError("give --seconds, the time limit under which these results were measured")
    sheet.make_numbers_plain([time, cost])
    found: dict[str, list[Any]] = {"status": [], "seconds": [], "cost": []}
    for row, answer in zip(sheet.rows, answers):
        seconds, paid = _seconds_in(row, time), cost_in(row, cost)
        if status and (said := row.cells.get(status, "").casefold()) not in _STATUS_WORDS:
            problem = unknown_name("status", said, STATUSES)
            raise InputError(f"{row.place}: in the column {status!r}, {problem}")
        if status:
            word = _STATUS_WORDS[said]
        elif paid is not None:
            word = "feasible"
        else:
            word = seconds if isinstance(seconds, str) else "decided"
        is_late = limit is not None and not isinstance(seconds, str) and seconds >= limit
        if is_late and word in ("decided", "sat", "unsat", "optimum"):
            word, seconds = "timeout", limit or 0.0
        found["status"].append(_solved_as(answer) if word == "decided" and paid is None else word)
        found["seconds"].append(
            (limit if word == "timeout" else None) if isinstance(seconds, str) else seconds
        )
        found["cost"].append(paid)
    return found
