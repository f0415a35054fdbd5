"""Checking an LRAT refutation (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, 2017).

Each lemma lists the clauses that become units once it is assumed false, so nothing is searched for,
and the time is linear in the proof. A negative hint opens the case of a RAT candidate.
"""

from typing import IO, Any, NamedTuple

import numpy as np

from sat.arrays import Int8s, Int32s, Int64s
from sat.budget import out_of_time
from sat.formula import Formula
from sat.kernel import inline, kernel, new_record
from sat.proofs.drat import ProofCheck
from sat.proofs.lrat_steps import DELETION, lrat_steps
from sat.proofs.tokens import UnreadableProofError, formula_tokens

_MAX_NEW_VARIABLES, _SPARE_IDS = 10**7, 10**8
_FREE, _TRUE, _FALSE = 0, 1, -1
_GOES_ON, _CONFLICT, _BROKEN = range(3)
_READ, _REFUTED, _FAILED, _ID_IN_USE, _NEEDS_IDS, _NEEDS_VARIABLES = range(6)


class _Cursor:
    position: int
    words: int
    assigned: int
    lemmas: int
    needed: int  # The id or the variable that there is no room for.


class _Checker(NamedTuple):
    """The clauses by id, and the assignment under which a lemma is being checked.

    Variable v has the codes 2v and 2v + 1. A clause is its codes in the arena, and then 0.
    """

    cursor: _Cursor
    arena: Int32s
    starts: Int64s  # By id. 0 if there is no such clause.
    last_case: Int64s  # By id: the last lemma that had it as a RAT candidate.
    values: Int8s
    occurrences: Int64s
    trail: Int32s


def check_lrat(formula: Formula, file: IO[bytes]) -> ProofCheck:
    """Check that an LRAT proof refutes all the clauses of `formula`, within `sat.budget`."""
    state, numbers_read = _new_checker(formula), 0
    cursor = state.cursor
    if (np.diff(formula.offsets) == 0).any():
        return ProofCheck("verified")
    try:
        for numbers in lrat_steps(file):
            if out_of_time():
                return ProofCheck("unfinished", "checking ran out of time")
            numbers_read, cursor.position = numbers_read + len(numbers), 0
            state = _with_room(state, cursor.words + len(numbers), "arena")
            while (event := _check_steps(state, numbers)) in (_NEEDS_IDS, _NEEDS_VARIABLES):
                if (
                    event == _NEEDS_IDS
                    and cursor.needed < formula.num_clauses + numbers_read + _SPARE_IDS
                ):
                    state = _with_room(state, cursor.needed + 1, "starts", "last_case")
                elif (
                    event != _NEEDS_IDS
                    and cursor.needed < formula.num_variables + _MAX_NEW_VARIABLES
                ):
                    state = _with_room(
                        state, 2 * cursor.needed + 2, "values", "occurrences", "trail"
                    )
                else:
                    return ProofCheck("unfinished", "its ids or its new variables are too large")
            if event == _REFUTED:
                return ProofCheck("verified")
            if event != _READ:
                lemma = numbers[cursor.position]
                if event == _ID_IN_USE:
                    return ProofCheck("unreadable", f"it adds a second clause {lemma}")
                return ProofCheck("failed", f"clause {lemma} does not follow from its hints")
    except UnreadableProofError as error:
        return ProofCheck("unreadable", str(error))
    return ProofCheck("failed", "it ends before the empty clause")


def _new_checker(formula: Formula) -> _Checker:
    arena = np.append(0, formula_tokens(formula)).astype(np.int32)
    starts = np.append(0, formula.offsets[:-1] + np.arange(1, formula.num_clauses + 1))
    codes, cursor = 2 * formula.num_variables + 2, new_record(_Cursor)
    cursor.words = len(arena)
    by_code = (
        np.zeros(codes, np.int8),
        np.bincount(arena, minlength=codes),
        np.zeros(codes, np.int32),
    )
    return _Checker(cursor, arena, starts, np.zeros_like(starts), *by_code)


def _with_room(state: _Checker, size: int, *names: str) -> _Checker:
    """Return the checker with the named arrays at least `size` long."""
    grown: dict[str, Any] = {}
    for name in names:
        if len(old := getattr(state, name)) < size:
            grown[name] = np.zeros(max(size, 2 * len(old)), old.dtype)
            grown[name][: len(old)] = old
    return state._replace(**grown)


@kernel
def _check_steps(state: _Checker, numbers: Int64s) -> int:
    """Check and apply the steps from the cursor on, and return why it stopped."""
    cursor = state.cursor
    while cursor.position < len(numbers):
        lemma, first = numbers[cursor.position], cursor.position + 1
        end = _end_of_list(numbers, first)
        if lemma == DELETION:
            for clause in numbers[first:end]:
                _delete(state, clause)
            cursor.position = end + 1
            continue
        literals, hints = numbers[first:end], numbers[end + 1 : _end_of_list(numbers, end + 1)]
        if lemma >= len(state.starts):
            cursor.needed = lemma
            return _NEEDS_IDS
        for literal in literals:
            if 2 * abs(literal) + 1 >= len(state.values):
                cursor.needed = abs(literal)
                return _NEEDS_VARIABLES
        if state.starts[lemma]:
            return _ID_IN_USE
        cursor.lemmas += 1
        if not _follows(state, literals, hints):
            return _FAILED
        _undo(state, 0)
        if not len(literals):
            return _REFUTED
        _add(state, lemma, literals)
        cursor.position = end + len(hints) + 2
    return _READ


@inline
def _end_of_list(numbers: Int64s, position: int) -> int:
    while numbers[position]:
        position += 1
    return position


@inline
def _code(literal: int) -> int:
    return 2 * abs(literal) + (literal < 0)


@inline
def _add(state: _Checker, lemma: int, literals: Int64s) -> None:
    start = state.starts[lemma] = state.cursor.words
    for place in range(len(literals)):
        state.arena[start + place] = _code(literals[place])
        state.occurrences[_code(literals[place])] += 1
    state.arena[start + len(literals)] = 0
    state.cursor.words += len(literals) + 1


@inline
def _start_of(state: _Checker, clause: int) -> int:
    return state.starts[clause] if 0 < clause < len(state.starts) else 0


@inline
def _delete(state: _Checker, clause: int) -> None:
    place = _start_of(state, clause)
    if place:
        state.starts[clause] = 0
    while state.arena[place]:
        state.occurrences[state.arena[place]] -= 1
        place += 1


@inline
def _assume(state: _Checker, code: int) -> bool:
    """Make a literal true. Returns False if it is already false."""
    if state.values[code] == _FREE:
        state.values[code], state.values[code ^ 1] = _TRUE, _FALSE
        state.trail[state.cursor.assigned] = code
        state.cursor.assigned += 1
    return bool(state.values[code] == _TRUE)


@inline
def _undo(state: _Checker, kept: int) -> None:
    for code in state.trail[kept : state.cursor.assigned]:
        state.values[code] = state.values[code ^ 1] = _FREE
    state.cursor.assigned = kept


@inline
def _propagate(state: _Checker, hints: Int64s) -> int:
    """Follow the hints up to the first negative one, and return whether they reach a conflict.

    Each must be a unit or a conflict, unless it holds already. Any other makes the result _BROKEN.
    """
    for hint in hints:
        if hint < 0:
            break
        place, unit = _start_of(state, hint), 0
        if not place:
            return _BROKEN
        while state.arena[place]:
            if state.values[state.arena[place]] != _FALSE:
                if unit and unit != state.arena[place]:
                    return _BROKEN
                unit = state.arena[place]
            place += 1
        if not unit:
            return _CONFLICT
        _assume(state, unit)
    return _GOES_ON


@inline
def _follows(state: _Checker, literals: Int64s, hints: Int64s) -> bool:
    """Whether a lemma follows from its hints, by unit propagation or as RAT."""
    for literal in literals:
        if not _assume(state, _code(-literal)):
            return True  # A tautology.
    event = _propagate(state, hints)
    if event != _GOES_ON or not len(literals):
        return event == _CONFLICT
    return _is_rat(state, _code(-literals[0]), hints)


@inline
def _is_rat(state: _Checker, opposite: int, hints: Int64s) -> bool:
    """Whether the case of every clause that holds `opposite`, the pivot's negation, is refuted.

    Counting the cases that the hints cover spares a search for the others.
    """
    before, covered = state.cursor.assigned, 0
    for position in range(len(hints)):
        clause = -hints[position]
        if not _start_of(state, clause) or state.last_case[clause] == state.cursor.lemmas:
            continue
        if not _case_holds(state, clause, opposite, hints[position + 1 :]):
            return False
        _undo(state, before)
        state.last_case[clause] = state.cursor.lemmas
        covered += _count(state, clause, opposite)
    # A proof may leave out the cases that need no hints.
    for clause in range(len(state.starts) * (covered < state.occurrences[opposite])):
        if state.last_case[clause] != state.cursor.lemmas and _count(state, clause, opposite):
            if not _case_holds(state, clause, opposite, hints[:0]):
                return False
            _undo(state, before)
    return True


@inline
def _case_holds(state: _Checker, clause: int, opposite: int, hints: Int64s) -> bool:
    """Whether denying a candidate's literals other than `opposite` leads to a conflict."""
    place = state.starts[clause]
    while state.arena[place]:
        if state.arena[place] != opposite and not _assume(state, state.arena[place] ^ 1):
            return True
        place += 1
    return _propagate(state, hints) == _CONFLICT


@inline
def _count(state: _Checker, clause: int, code: int) -> int:
    """Count how often a clause holds a literal."""
    place, count = state.starts[clause], 0
    while state.arena[place]:
        count += state.arena[place] == code
        place += 1
    return count
