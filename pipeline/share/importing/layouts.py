"""Reading results: wide, with a column for each solver, or long, with a row for each trial."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from pipeline.common.result_columns import COLUMNS
from pipeline.common.rows import DECIDED, EXTRAS, extra_column
from pipeline.plan.files.sheets import cost_in
from pipeline.plan.model.columns import ABOUT, stored_name
from pipeline.share.importing.outcomes import RowEvidence, Words, answer_of, solved_as, status_of
from pipeline.share.importing.roles import IS_SET, VIRTUAL_BEST, Roles, flag_word, split_unit
from pipeline.sheets.instance_sheet import InstanceKey, heading, keys_in, typed_column
from pipeline.sheets.other_tools import BENCHEXEC, numbered_apart
from pipeline.sheets.reading import Sheet, SheetRow
from sat.errors import InputError, some
from sat.outcome import FAILED

_TOTAL = re.compile(r"(?i)(totals?|sum|mean|average|median|solved|par-?\d+):?|```\w*")
_ONE_LETTER = re.compile(r"[(\[][A-Za-z][)\]]")
_NEEDS_LIMIT = "give --seconds, the time limit under which these results were measured"

Named = tuple[tuple[str, Any], ...]  # Pairs of heading and value. The first is the label's.


@dataclass
class SheetTrials:
    """The trials that a sheet holds, column by column: each list has a value for every trial."""

    instances: list[InstanceKey] = field(default_factory=list)
    cells: list[Named] = field(default_factory=list)
    settings: list[Named] = field(default_factory=list)
    runs: list[int] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # The file and line, for messages.
    answers: list[bool | None] = field(default_factory=list)  # What the sheet says of the instance.
    best_costs: list[int | None] = field(default_factory=list)  # Empty if the sheet has none.
    has_model: list[bool] = field(default_factory=list)  # Empty if the sheet does not say.
    about: dict[str, list[Any]] = field(default_factory=dict)
    columns: dict[str, list[Any]] = field(default_factory=dict)  # By stored name.
    remarks: list[str] = field(default_factory=list)


def read_results(
    sheet: Sheet, name: str, roles: Roles, words: Words, limit: float | None, value: str
) -> SheetTrials:
    """Read every trial. A sheet that names no solver is that of one, which is called `name`."""
    rows, totals = list[SheetRow](), list[str]()
    named, solver = roles.column("instance") or roles.column("hash"), roles.column("solver")
    for row in sheet.rows:
        # A row of totals would count as one more instance, which nobody solved.
        if _TOTAL.fullmatch(row.cells.get(named, "")) and not roles.is_ours:
            totals.append(f"{row.place}: {row.cells[named]!r} is no instance.")
        elif VIRTUAL_BEST.fullmatch(heading(row.cells.get(solver, ""))) and not roles.is_ours:
            totals.append(f"{row.cells[solver]} is no solver: the ranking works it out.")
        elif row.cells.keys() & {named, roles.column("hash")}:
            rows.append(row)
        elif solver in row.cells:
            raise InputError(f"{row.place}: the column {named!r} is empty")
        else:
            totals.append(f"{row.place}: this row names no instance, and is passed over.")
    if not (sheet := sheet._replace(rows=rows)).rows:
        raise InputError(f"{name} has no row of results")
    if roles.is_long:
        trials = _long(sheet, name, roles, words, limit)
    else:
        trials = _wide(sheet, roles, words, limit, value)
    trials.remarks += dict.fromkeys(totals)
    return trials


def _keys(sheet: Sheet, roles: Roles) -> list[InstanceKey]:
    return keys_in(sheet, roles.column("instance"), roles.column("hash"))


def _answers(sheet: Sheet, roles: Roles, words: Words) -> list[bool | None]:
    """Return each row's known answer, from the first column that has one."""
    columns = roles.columns("answer")
    by_row = ([words.answer_in(row, column) for column in columns] for row in sheet.rows)
    return [next((answer for answer in each if answer is not None), None) for each in by_row]


def _facts(sheet: Sheet, roles: Roles) -> dict[str, list[Any]]:
    return {c.removeprefix(ABOUT): typed_column(sheet, c) for c in roles.columns("about")}


def _wide(sheet: Sheet, roles: Roles, words: Words, limit: float | None, value: str) -> SheetTrials:
    """Read a sheet with a column for each solver. `value` says whether it holds times or costs."""
    if limit is None:
        raise InputError(_NEEDS_LIMIT)
    trials, columns = SheetTrials(), [c for c in sheet.columns if roles.of[c] == "times"]
    solvers, units = _solvers_and_units(columns) if value == "seconds" else (columns, [])
    for column, facts in _facts(sheet, roles).items():
        trials.about[column] = [fact for fact in facts for _ in solvers]
    sheet.make_numbers_plain(columns)
    statuses, numbers = list[str](), list[Any]()
    for row, key, answer in zip(sheet.rows, _keys(sheet, roles), _answers(sheet, roles, words)):
        for position, column in enumerate(columns):
            if value == "cost":
                is_word = words.is_unsolved(row.cells.get(column, ""))
                numbers.append(cost := None if is_word else cost_in(row, column))
                lacking = words.status_in(row, column) if is_word else "unknown"
                statuses.append(lacking if cost is None else "feasible")
            else:
                time = words.time_in(row, column, units[position])
                status = status_of(RowEvidence(None, None, time, None), limit)
                statuses.append(solved_as(answer) if status == "decided" else status)
                numbers.append(time if status == "decided" else limit)
        trials.instances.extend([key] * len(solvers))
        trials.places.extend([row.place] * len(solvers))
        trials.answers.extend([answer] * len(solvers))
    trials.settings = [(("algorithm", solver),) for _ in sheet.rows for solver in solvers]
    trials.cells, trials.runs = [()] * len(statuses), [0] * len(statuses)
    trials.columns = {"status": statuses, value: numbers}
    return trials


def _solvers_and_units(columns: list[str]) -> tuple[list[str], list[float]]:
    """Return the solver of each heading, and the seconds in its unit.

    Beside columns with no unit, a single letter in brackets is rather part of a name.

    >>> _solvers_and_units(["kissat (ms)", "glucose (h)", "minisat"])
    (['kissat', 'glucose (h)', 'minisat'], [0.001, 1.0, 1.0])
    """
    split = [split_unit(column, in_brackets_only=True) for column in columns]
    if not all(unit for _, unit in split):
        split = [(c, None) if _ONE_LETTER.search(c) else pair for c, pair in zip(columns, split)]
    return numbered_apart([name for name, _ in split]), [unit or 1.0 for _, unit in split]


def _long(sheet: Sheet, name: str, roles: Roles, words: Words, limit: float | None) -> SheetTrials:
    """Read a sheet with a row for each trial."""
    trials = SheetTrials(_keys(sheet, roles), places=[row.place for row in sheet.rows])
    of_cells = [column for column in sheet.columns if roles.of[column] in ("family", "paired")]
    trials.cells = _named_values(sheet, of_cells, "family")
    trials.settings = _settings(sheet, name, roles)
    if column := roles.column("configuration"):
        trials.settings = _with_configurations(sheet, trials, column)
    trials.runs = _numbered_runs(sheet, trials, roles.column("run"))
    evidence, facts = _evidence(sheet, roles, words, limit), _answers(sheet, roles, words)
    statuses = _statuses(sheet, roles, words, evidence, facts, limit)
    times = [_seconds(row, status, roles, limit) for row, status in zip(evidence, statuses)]
    trials.columns = {"status": statuses, "seconds": times, "cost": [row.cost for row in evidence]}
    if limit is not None:
        _require_times(trials, roles.column("seconds"))
    trials.answers = _agreed_answers(trials, evidence, facts)
    trials.about = _facts(sheet, roles)
    if roles.is_ours:
        trials.best_costs = [cost_in(row, "best_cost") for row in sheet.rows]
        trials.has_model = [row.cells.get("verified", "").lower() == "true" for row in sheet.rows]
    for column in roles.columns("metric"):
        trials.remarks += _unheeded_failures(sheet, column, statuses, words)
        if column in ("host", "cause"):
            trials.columns[column] = [row.cells.get(column) for row in sheet.rows]
        else:
            values = [int(v) if isinstance(v, bool) else v for v in typed_column(sheet, column)]
            trials.columns[_stored_as(column, values, trials)] = values
    return trials


def _unheeded_failures(sheet: Sheet, column: str, statuses: list[str], words: Words) -> list[str]:
    """Warn of a column, such as a proof checker's, that speaks against trials that are solved."""
    texts = (row.cells.get(column, "") for row, s in zip(sheet.rows, statuses) if s in DECIDED)
    against = {
        t: n for t, n in Counter(texts).items() if words.is_telling(t) and words.is_unsolved(t)
    }
    if not against:
        return []
    return [
        f"warning: {sum(against.values()):,} of the solved trials have {some(list(against))} in "
        f"the column {column!r}, which is only a metric; to heed it, give it the role result"
    ]


def _settings(sheet: Sheet, name: str, roles: Roles) -> list[Named]:
    parameters = _named_values(sheet, roles.columns("parameter"), "")
    if not (solver := roles.column("solver")):
        return [(("algorithm", name.rpartition(".")[0] or name), *values) for values in parameters]
    for row in sheet.rows:
        if solver not in row.cells:
            raise InputError(f"{row.place}: the column {solver!r} is empty")
    return [((solver, row.cells[solver]), *values) for row, values in zip(sheet.rows, parameters)]


def _stored_as(column: str, values: list[Any], trials: SheetTrials) -> str:
    """Return a metric's stored name, which has a prefix if a column with a role has taken it."""
    if column in trials.columns:
        return f"metric.{column}"
    is_ours = column in COLUMNS and not any(isinstance(value, str) for value in values)
    if is_ours and column.startswith("num_"):
        return column
    if is_ours and column in EXTRAS:
        return extra_column(column)
    return stored_name(column.removeprefix("metric."))


def _named_values(sheet: Sheet, columns: list[str], label: str) -> list[Named]:
    """Return each row's values in those columns. That of the column `label` stays as typed."""
    typed = [
        [row.cells.get(column) for row in sheet.rows]
        if column == label
        else typed_column(sheet, column, keeps_words=True)
        for column in columns
    ]
    return [tuple(zip(columns, values)) for values in zip(*typed)] or [()] * len(sheet.rows)


def _numbered_runs(sheet: Sheet, trials: SheetTrials, column: str) -> list[int]:
    """Number the runs from 0, whatever the sheet calls them."""
    names = [row.cells.get(column, "") for row in sheet.rows]
    in_order = sorted(set(names), key=lambda name: (len(name), name))
    numbers = {name: number for number, name in enumerate(in_order)}
    repeated = list(zip(trials.cells, trials.instances, trials.settings))
    if len(numbers) <= max(Counter(repeated).values()):
        return [numbers[name] for name in names]
    # Seeds that are drawn afresh for each instance would make every other seed's trial missing.
    runs = defaultdict[Any, dict[str, int]](dict)
    for trial, name in sorted(zip(repeated, names), key=lambda pair: numbers[pair[1]]):
        runs[trial].setdefault(name, len(runs[trial]))
    return [runs[trial][name] for trial, name in zip(repeated, names)]


def _evidence(sheet: Sheet, roles: Roles, words: Words, limit: float | None) -> list[RowEvidence]:
    status, result, time, cost = map(roles.column, ("status", "result", "seconds", "cost"))
    if not (status or result or time or cost):
        raise InputError(
            "no column says how the trials ended; give --column with one of the roles status, "
            "result, seconds or cost"
        )
    if limit is None and time and (not status or roles.has_penalties):
        raise InputError(_NEEDS_LIMIT)
    sheet.make_numbers_plain([time, cost])
    unit = split_unit(time)[1] or 1.0
    return [
        RowEvidence(
            _flagged(row, roles, words) or (words.status_in(row, status) if status else None),
            words.status_in(row, result) if result else None,
            words.time_in(row, time, unit),
            None if words.is_unsolved(row.cells.get(cost, "")) else cost_in(row, cost),
        )
        for row in sheet.rows
    ]


def _flagged(row: SheetRow, roles: Roles, words: Words) -> str | None:
    """Return the status of the first flag that is set, such as a 1 under `memout`."""
    for column in roles.columns("flag"):
        if (text := row.cells.get(column, "").casefold()) not in IS_SET:
            raise InputError(f"{row.place}: the flag {column!r} is {text!r}, not true or false")
        if IS_SET[text]:
            return (
                words.meaning(flag_word(column))
                if words.is_failure(flag_word(column))
                else "unknown"
            )
    return None


def _statuses(
    sheet: Sheet,
    roles: Roles,
    words: Words,
    evidence: list[RowEvidence],
    facts: list[bool | None],
    limit: float | None,
) -> list[str]:
    # To a MAX SAT solver, `sat` means only a solution. Our own trials may be of both kinds.
    is_of_maxsat = not roles.is_ours and any("optimum" in (r.status, r.result) for r in evidence)
    statuses, worded = [], [roles.column("status"), roles.column("result")]
    for row, said, fact in zip(sheet.rows, evidence, facts):
        if {said.status, said.result} == {"sat", "unsat"}:
            raise InputError(
                f"{row.place}: the status and the result disagree; if one is the instance's "
                "expected answer, give --column answer=HEADING"
            )
        status = status_of(said, limit)
        if sheet.origin == BENCHEXEC and row.cells.get("category") == "wrong":
            status = "wrong"
        elif status == "sat" and is_of_maxsat and said.cost != 0:
            status = "feasible"
        elif status == "decided" and said.cost is None:
            status = solved_as(fact)
        for column in worded:
            words.note_stored(row.cells.get(column, ""), status)
        statuses.append(status)
    return statuses


def _seconds(row: RowEvidence, status: str, roles: Roles, limit: float | None) -> float | None:
    """Return the time to store. A timeout with none, or with a penalty there, gets the limit."""
    if isinstance(row.time, str):
        return limit if "timeout" in (status, row.time) else None
    if limit is None or row.time < limit or roles.is_ours:
        return row.time
    return limit if status == "timeout" else None if roles.has_penalties else row.time


def _require_times(trials: SheetTrials, column: str) -> None:
    """Refuse a solved trial that has no time, as it would count as 0 s in PAR-2."""
    solved = [row for row, status in enumerate(trials.columns["status"]) if status in DECIDED]
    untimed = [row for row in solved if trials.columns["seconds"][row] is None]
    has_costs_alone = untimed == solved and any(c is not None for c in trials.columns["cost"])
    if untimed and not has_costs_alone:
        remedy = (
            f"the column {column!r} has no time"
            if column
            else "no column has its time; give --column seconds=HEADING, or leave out --seconds"
        )
        raise InputError(f"{trials.places[untimed[0]]}: the trial is solved, but {remedy}")


def _agreed_answers(
    trials: SheetTrials, evidence: list[RowEvidence], facts: list[bool | None]
) -> list[bool | None]:
    """Return each row's known answer: the sheet's, or else the one that all its runs agree on."""
    instances = list(zip(trials.cells, trials.instances))
    said = defaultdict[Any, set[bool]](set)
    for row, instance, status in zip(evidence, instances, trials.columns["status"]):
        # Beside a cost, `sat` does not say that all clauses hold.
        if (answer := answer_of(row.result)) is not None and status not in FAILED and not row.cost:
            said[instance].add(answer)
    agreed = {instance: answers.pop() for instance, answers in said.items() if len(answers) == 1}
    # An `unsat` is not agreed on where another run has a solution.
    for row, instance in zip(evidence, instances):
        if row.cost is not None and agreed.get(instance) is False:
            del agreed[instance]
    return [agreed.get(key) if fact is None else fact for key, fact in zip(instances, facts)]


def _with_configurations(sheet: Sheet, trials: SheetTrials, column: str) -> list[Named]:
    """Return the trials' settings, with one for each configuration of a solver that has several."""
    configurations = [row.cells.get(column, "") for row in sheet.rows]
    keys = zip(trials.settings, trials.cells, trials.instances)
    counts = Counter(key for key, _ in set(zip(keys, configurations)))
    several = {setting for (setting, _, _), count in counts.items() if count > 1}
    return [
        ((setting[0][0], f"{setting[0][1]} ({configuration})"), *setting[1:])
        if configuration and setting in several
        else setting
        for setting, configuration in zip(trials.settings, configurations)
    ]
