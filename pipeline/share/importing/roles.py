"""What each column of a sheet of results holds. Every column gets one role, or is refused."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.common.result_columns import RATIOS
from pipeline.plan.files.sheets import COST_COLUMNS
from pipeline.plan.model.columns import ABOUT, VARIANT
from pipeline.share.importing.outcomes import Words
from pipeline.sheets.instance_sheet import HASH_COLUMNS, NAME_COLUMNS, answer_columns, heading
from pipeline.sheets.reading import Sheet, spelt_as
from sat.errors import InputError, unknown_name

IGNORED, WORKED_OUT = "ignored", "worked out"
_OF_ANY_SHEET = ("instance", "hash", "answer", "about")
# A sheet with a row for each trial has at most one column for each of these.
_OF_A_TRIAL = ("solver", "configuration", "run", "status", "result", "seconds", "cost")
_OF_LONG_SHEETS = (*_OF_A_TRIAL, "flag", "family", "paired", "parameter", "metric")
ROLES = (*_OF_ANY_SHEET, "times", *_OF_LONG_SHEETS)

_PENALISED = ("par10", "par2", "par-10", "par-2")
# The headings that give a column its role. Of several in one sheet, the first has it.
_HEADINGS = {
    "solver": ("algorithm", "solver", "tool"),
    "configuration": ("configuration",),
    "run": ("run", "repetition"),
    "status": ("status", "runstatus"),
    "result": ("result",),
    "seconds": (
        *("seconds", "cpu-time", "cputime", "time", "runtime", "run-time", "solver-time"),
        *("wallclock-time", "wall-time", "walltime", *_PENALISED),
    ),
    "cost": ("cost",),
}
# Numbers that describe an instance. Beside solvers' columns, they would pass for times.
_FACTS = {
    *("variables", "vars", "nvars", "num-variables", "clauses", "nclauses", "num-clauses"),
    *("literals", "ratio", "size", "seed", "year", "id", "index", "n", "m", "k", *COST_COLUMNS),
}
# Their cells are numbers, or true and false, so only the heading shows what they are.
_OF_ENDINGS = re.compile(r"solved|success|finished|failed|rc|(exit|return)-?(code|status|value)?")
IS_SET = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
_NUMBER = re.compile(r"[-+>]?[.,]?\d[\d.,eE+ -]*")
VIRTUAL_BEST = re.compile(r"vbs|virtual-?best(-?solver)?")
# Columns of trials.csv that the imported folder works out again from the others.
_OF_OUR_TRIALS = ("trial", "score", "verified", "hard_answer", "ratio_is_bound", "best_cost")

_SECONDS_IN = {
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_UNITS = "|".join(_SECONDS_IN)
# A number may follow, which the reader gave to the second column of one heading.
_IN_BRACKETS = re.compile(rf"(?i)(.*\S) ?[(\[](?:\w+,? )?({_UNITS})[)\]](?: \(\d+\))?")
_AS_A_SUFFIX = re.compile(rf"(?i)(.*\S)(?: in |[ _/-])({_UNITS})")


def split_unit(column: str, in_brackets_only: bool = False) -> tuple[str, float | None]:
    """Split a heading into its name and the seconds in its unit of time, if it has one.

    >>> split_unit("CPU time [ms]"), split_unit("time_min"), split_unit("memory (MB)")
    (('CPU time', 0.001), ('time', 60.0), ('memory (MB)', None))
    """
    match = _IN_BRACKETS.fullmatch(column)
    match = match or (None if in_brackets_only else _AS_A_SUFFIX.fullmatch(column))
    return (match[1], _SECONDS_IN[match[2].lower()]) if match else (column, None)


@dataclass(frozen=True)
class Roles:
    """What each column of a sheet holds."""

    of: dict[str, str]  # By heading. Within a role, the most trustworthy column comes first.
    is_long: bool  # It has a row for each trial. A wide sheet has a column for each solver.
    is_ours: bool  # It is a trials.csv.

    def columns(self, *roles: str) -> list[str]:
        return [column for column, role in self.of.items() if role in roles]

    def column(self, role: str) -> str:
        """Return the column of that role, or an empty heading, under which no row has a value."""
        return next(iter(self.columns(role)), "")

    @property
    def has_penalties(self) -> bool:
        """Whether its times are PAR scores, so that an unsolved trial's is no time."""
        return heading(self.column("seconds")) in _PENALISED


def assign_roles(sheet: Sheet, name: str, given: Mapping[str, str], words: Words) -> Roles:
    """Give every column a role. `given` has the user's, by heading, and they come first."""
    roles = {_column_called(text, sheet): role for text, role in given.items()}
    for role in ("instance", "hash", *_OF_A_TRIAL):
        if len(chosen := [column for column in roles if roles[column] == role]) > 1:
            raise InputError(f"--column gives the role {role} to {chosen[0]!r} and {chosen[1]!r}")
    is_ours = sheet.columns[:2] == ["trial", "family"] and "instance" in sheet.columns
    if is_ours:
        roles |= {c: role for c, role in _of_our_trials(sheet.columns).items() if c not in roles}
    for role, columns in (("instance", NAME_COLUMNS), ("hash", HASH_COLUMNS)):
        for column in (c for c in columns if c in sheet.columns and c not in roles):
            roles[column] = "about" if role in roles.values() else role
    if {"instance", "hash"}.isdisjoint(roles.values()):
        raise InputError(f"{name}: no column names the instance; give --column instance=HEADING")
    of_trials = _by_heading(sheet, name, roles)
    is_long = "times" not in roles.values() and not {"solver", "seconds"}.isdisjoint(
        (roles | of_trials).values()
    )
    if is_long:
        roles |= of_trials
    answers = [column for column in _answer_columns(sheet, words) if column not in roles]
    if is_long and not is_ours and "result" not in roles.values():
        roles |= _result_among(answers, sheet, name, roles, words)
    roles |= {column: "answer" for column in answers if column not in roles}
    rest = [column for column in sheet.columns if column not in roles]
    if is_long:
        lacking = _lacking_role(sheet, roles, words)
        roles |= {column: _in_a_long_sheet(sheet, name, column, lacking, words) for column in rest}
    else:
        roles |= {column: _in_a_wide_sheet(sheet, column, words) for column in rest}
        _check_wide(name, roles)
        _refuse_statuses(sheet, name, [c for c in rest if roles[c] == "about"], words)
    return Roles(roles, is_long, is_ours)


def _column_called(text: str, sheet: Sheet) -> str:
    if (column := spelt_as(text, sheet.columns)) not in sheet.columns:
        raise InputError(unknown_name("column", text, sheet.columns))
    return column


def _of_our_trials(columns: list[str]) -> dict[str, str]:
    """Return the roles that are fixed in a trials.csv, where the cell precedes `instance`."""
    roles = {
        column: "paired" if column.partition(".")[0] == VARIANT else "family"
        for column in columns[1 : columns.index("instance")]
    }
    worked_out = [*_OF_OUR_TRIALS, *(RATIOS if "ratio_is_bound" in columns else ())]
    return {column: WORKED_OUT for column in worked_out if column in columns} | roles


def _by_heading(sheet: Sheet, name: str, taken: Mapping[str, str]) -> dict[str, str]:
    """Return the roles that headings would give the other columns, were the sheet a long one."""
    plain = {c: heading(split_unit(c)[0]) for c in sheet.columns if c not in taken}
    roles = {}
    for role, headings in _HEADINGS.items():
        fitting = [[column for column in plain if plain[column] == h] for h in headings]
        if role in taken.values() or not (best := next(filter(None, fitting), None)):
            continue
        if len(best) > 1:
            raise InputError(
                f"{name}: either {best[0]!r} or {best[1]!r} may hold the {role}; "
                f"give {_flag(role, best[0])} or {_flag(role, best[1])}"
            )
        roles[best[0]] = role
    return roles


def _answer_columns(sheet: Sheet, words: Words) -> list[str]:
    """Return the columns of known answers, the most trustworthy first.

    StarExec's `expected` is one, but MAX SAT's is a number.
    """
    known = answer_columns(sheet)
    if "expected" in sheet.columns and (texts := _texts(sheet, "expected")):
        known += ["expected"] if all(map(words.is_known, texts)) else []
    return known


def _result_among(
    answers: list[str], sheet: Sheet, name: str, roles: Mapping[str, str], words: Words
) -> dict[str, str]:
    """Find the column of answers, if any, that has what each run said, and not a known fact."""
    keys = [c for c, role in roles.items() if role in ("instance", "hash", "family", "paired")]
    for column in reversed(answers):  # A claim is a run's own sooner than a verified answer is.
        said = {(*map(row.cells.get, keys), row.cells.get(column)) for row in sheet.rows}
        if len(said) > len({row[:-1] for row in said}):
            return {column: "result"}
    if not _lacking_role(sheet, roles, words):
        return {}
    for column in answers:
        if any(words.is_unsolved(text) and text != "open" for text in _texts(sheet, column)):
            raise InputError(
                f"{name}: the column {column!r} lacks some answers; give {_flag('result', column)} "
                f"if those trials solved nothing, or else {_flag('answer', column)}"
            )
    return {}


def _lacking_role(sheet: Sheet, roles: Mapping[str, str], words: Words) -> str | None:
    """Return the role that is still needed to show which trials solved nothing, if one is."""
    by_role = {role: column for column, role in roles.items()}
    if "result" in by_role:
        return None
    if "status" not in by_role:
        return "status"
    return "result" if any(map(words.only_ended, _texts(sheet, by_role["status"]))) else None


def _texts(sheet: Sheet, column: str) -> set[str]:
    return {row.cells[column] for row in sheet.rows if column in row.cells}


def _has_statuses(sheet: Sheet, column: str, words: Words) -> bool:
    """Whether it holds words such as SAT or TIMEOUT. Among times, a word is a second clock's."""
    texts = _texts(sheet, column)
    return any(map(words.is_telling, texts)) and not any(map(_NUMBER.fullmatch, texts))


def flag_word(column: str) -> str:
    """Return the word for a status that the heading of a true-or-false column holds.

    >>> flag_word("is_timeout"), flag_word("Timed out")
    ('timeout', 'timed out')
    """
    return heading(column).removeprefix("is-").replace("-", " ")


def _in_a_long_sheet(
    sheet: Sheet, name: str, column: str, lacking: str | None, words: Words
) -> str:
    """Return the role of a column whose heading gave it none. `lacking` is `_lacking_role`'s."""
    if column.startswith(ABOUT):
        return "about"
    if column.startswith("algorithm."):
        return "parameter"
    is_true_or_false = all(text.casefold() in IS_SET for text in _texts(sheet, column))
    if is_true_or_false and _texts(sheet, column) and words.is_failure(flag_word(column)):
        return "flag"
    # Without it, a quick crash would count as solved.
    says_how_trials_ended = _OF_ENDINGS.fullmatch(heading(column)) or _has_statuses(
        sheet, column, words
    )
    if says_how_trials_ended and lacking:
        raise InputError(
            f"{name}: the column {column!r} seems to say how trials ended; "
            f"give {_flag(lacking, column)}, or --ignore {shlex.quote(column)}"
        )
    return "metric"


def _in_a_wide_sheet(sheet: Sheet, column: str, words: Words) -> str:
    """Return whether a column holds a solver's times, or facts, or is worked out again."""
    title = heading(split_unit(column, in_brackets_only=True)[0])
    if VIRTUAL_BEST.fullmatch(title):
        return WORKED_OUT
    if title.lstrip("#-") in _FACTS or column.startswith(ABOUT):
        return "about"
    cells = [row.cells[column] for row in sheet.rows if column in row.cells]
    # A column with a few slips is still a solver's, so that they are refused and not hidden.
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    unsolved = sum(map(words.is_unsolved, cells))
    has_answers = any(words.is_known(cell) and not words.is_unsolved(cell) for cell in set(cells))
    is_a_solvers = 2 * (numbers + unsolved) >= len(cells) and (numbers or not has_answers)
    return "times" if is_a_solvers else "about"


def _refuse_statuses(sheet: Sheet, name: str, facts: list[str], words: Words) -> None:
    """Refuse a wide sheet's columns of statuses: without them, a quick crash counts as solved."""
    suspects = [column for column in facts if _has_statuses(sheet, column, words)]
    for column in suspects:
        # One column of answers alone is rather about the instances.
        if len(suspects) > 1 or any(map(words.is_failure, _texts(sheet, column))):
            raise InputError(
                f"{name}: the column {column!r} seems to say how trials ended, but the sheet has "
                "a column for each solver. If it is one solver's, save the sheet with a row for "
                f"each trial. Else give {_flag('answer', column)} if it has the instances' "
                f"answers, or --ignore {shlex.quote(column)}"
            )


def _check_wide(name: str, roles: Mapping[str, str]) -> None:
    if "times" not in roles.values():
        raise InputError(
            f"{name}: no column holds a solver's times, and none names the solver; "
            "give --column times=HEADING or --column solver=HEADING"
        )
    for column, role in roles.items():
        if role in _OF_LONG_SHEETS:
            raise InputError(
                f"{name}: {_flag(role, column)} needs a row for each trial; "
                "give --column solver=HEADING or --column seconds=HEADING too"
            )


def _flag(role: str, column: str) -> str:
    return f"--column {shlex.quote(f'{role}={column}')}"
