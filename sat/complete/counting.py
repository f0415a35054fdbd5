"""Model counting by inclusion and exclusion."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Indices, Int64s
from sat.budget import UNLIMITED, slices, why_stopped
from sat.coded import encode
from sat.complete.clause_sets import Clause, GaveUpError, find_model, proper_clauses
from sat.formula import Formula
from sat.kernel import inline, kernel, new_record, signed
from sat.outcome import Outcome
from sat.parameters import PositiveInt


class _Cursor:
    sets: int
    size: int
    distinct: int
    candidate: int


class _Enumeration(NamedTuple):
    codes: Indices
    starts: Indices
    chosen: Indices
    uses: Indices  # By literal: the chosen clauses that hold it.
    terms: Int64s  # By number of distinct literals: even sets less odd sets.
    cursor: _Cursor


def counting(formula: Formula, seed: int, *, max_steps: PositiveInt = 10**9) -> Outcome:
    """Count the models by inclusion and exclusion (Iwama; Miyazaki and Iwama, 2.1).

    A set of clauses with no clashing literals, u distinct ones in all, rules out 2^(n-u)
    assignments. `steps` counts those sets, repeated clauses aside. `models` is exact.
    """
    clauses, variables = proper_clauses(formula), formula.num_variables
    models, sets = _count(clauses, variables, max_steps)
    if models is None:
        return Outcome(why_stopped(sets, max_steps), None, {"steps": sets})
    metrics = {"steps": sets, "models": models}
    if not models:
        return Outcome("unsat", None, metrics)

    def is_satisfiable(rest: list[Clause]) -> bool:
        count, _ = _count(rest, variables, UNLIMITED)
        if count is None:
            raise GaveUpError
        return count > 0

    try:
        return Outcome("sat", find_model(clauses, variables, is_satisfiable), metrics)
    except GaveUpError:
        return Outcome("timeout", None, metrics)


def _count(clauses: list[Clause], variables: int, max_sets: int) -> tuple[int | None, int]:
    """Return the number of models, or None if it gave up, and the number of sets visited."""
    coded, has_empty = encode(Formula.from_clauses(dict.fromkeys(clauses)))
    if has_empty:
        return 0, 0
    chosen, uses = np.empty(len(coded.origin), np.uint32), np.zeros(2 * variables, np.uint32)
    terms, cursor = np.zeros(variables + 1, np.int64), new_record(_Cursor)
    terms[0] = 1
    enumeration = _Enumeration(coded.codes, coded.starts, chosen, uses, terms, cursor)
    for target in slices(max_sets):
        if _enumerate(enumeration, target):
            shares = (int(terms[u]) << (variables - u) for u in np.flatnonzero(terms).tolist())
            return sum(shares), int(cursor.sets)
    return None, int(cursor.sets)


@kernel
def _enumerate(state: _Enumeration, max_sets: int) -> bool:
    """Visit the clash-free sets depth first. True when all are done."""
    cursor = state.cursor
    while cursor.size or cursor.candidate < len(state.chosen):
        if cursor.candidate == len(state.chosen):
            cursor.size -= 1
            cursor.candidate = signed(state.chosen[cursor.size])
            _use(state, cursor.candidate, -1)
        elif not _clashes(state, cursor.candidate):
            if cursor.sets >= max_sets:
                return False
            _use(state, cursor.candidate, 1)
            state.chosen[cursor.size] = cursor.candidate
            cursor.size += 1
            cursor.sets += 1
            state.terms[cursor.distinct] += 1 - 2 * (cursor.size & 1)
        cursor.candidate += 1
    return True


@inline
def _clashes(state: _Enumeration, clause: int) -> bool:
    """Whether the clause has a literal whose negation is in a chosen clause."""
    clash = False
    for position in range(state.starts[clause], state.starts[clause + 1]):
        clash |= state.uses[state.codes[position] ^ 1] > 0
    return clash


@inline
def _use(state: _Enumeration, clause: int, change: int) -> None:
    """Add a clause's literals to those of the chosen set (+1), or take them out (-1)."""
    for position in range(state.starts[clause], state.starts[clause + 1]):
        code = state.codes[position]
        state.cursor.distinct -= state.uses[code] > 0
        state.uses[code] += change
        state.cursor.distinct += state.uses[code] > 0
