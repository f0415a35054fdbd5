"""Bounded variable elimination (Eén and Biere): resolvents replace a variable's clauses."""

import numpy as np

from sat.arrays import Bools, Indices
from sat.complete.cdcl.core.state import DONE, FREE, PAUSED, CdclSolver
from sat.complete.cdcl.simplify.editing import (
    GARBAGE,
    GLUE_BITS,
    WITNESS,
    has_flag,
    set_flag,
    size_of,
)
from sat.complete.cdcl.simplify.gates import clause_at, find_gate
from sat.complete.cdcl.simplify.occurrences import Simplifier, add, apply_unit, flush, mark, remove
from sat.complete.cdcl.simplify.subsume import subsume_with
from sat.kernel import index, inline, kernel, signed

_MAX_OCCURRENCES = 2000
_MAX_RESOLVENT = 40
_TAUTOLOGY, _TOO_MANY = -1, -1


def next_round(solver: CdclSolver, simplifier: Simplifier) -> tuple[Indices, Bools]:
    """Begin a round. Returns the variables to try, cheapest first, and the same as a mask."""
    changed = simplifier.touched & (solver.values[::2] == FREE) & (simplifier.eliminated_at == 0)
    variables = np.flatnonzero(changed)
    positive, negative = solver.occurrences.reshape(-1, 2)[variables].T.astype(np.int64)
    order = np.argsort(positive * negative + positive + negative, kind="stable")
    simplifier.cursors.subsumers = simplifier.cursors.candidates = 0
    return variables[order].astype(np.uint32), changed


@kernel
def run_round(
    solver: CdclSolver,
    simplifier: Simplifier,
    candidates: Indices,
    changed: Bools,
    slack: int,
    max_ticks: int,
) -> int:
    """Apply units, subsume clauses and eliminate variables, in that order of priority.

    It pauses at `max_ticks`. A step that runs out of room can be taken again.
    """
    cursors, event = simplifier.cursors, DONE
    while event == DONE and cursors.ticks < max_ticks:
        cursors.ticks += 1
        if cursors.units < solver.counters.assigned:
            event = apply_unit(solver, simplifier, solver.trail[cursors.units])
            cursors.units += event == DONE
        elif cursors.subsumers < solver.counters.clause_count:
            clause = solver.clauses[cursors.subsumers]
            if cursors.candidates or _may_subsume_anew(solver, changed, clause):
                event = _subsume_if_alive(solver, simplifier, clause)
            cursors.subsumers += event == DONE
        elif cursors.candidates < len(candidates):
            event = _try_to_eliminate(solver, simplifier, candidates[cursors.candidates], slack)
            cursors.candidates += event == DONE
        else:
            return DONE
    return PAUSED if event == DONE else event


@inline
def _may_subsume_anew(solver: CdclSolver, changed: Bools, clause: int) -> bool:
    """Whether all the clause's variables have changed, without which it subsumes nothing new."""
    is_all_changed = True
    for code in solver.arena[clause : clause + size_of(solver, clause)]:
        is_all_changed &= changed[code >> 1]
    return is_all_changed


@inline
def _subsume_if_alive(solver: CdclSolver, simplifier: Simplifier, clause: int) -> int:
    is_skipped = has_flag(solver, clause, GARBAGE | GLUE_BITS)
    return DONE if is_skipped else subsume_with(solver, simplifier, clause)


@inline
def _try_to_eliminate(solver: CdclSolver, simplifier: Simplifier, variable: int, slack: int) -> int:
    """Eliminate a variable, if that leaves at most `slack` more clauses than there were."""
    code = index(2 * variable)
    simplifier.touched[variable] = False
    if solver.values[code] != FREE:
        return DONE
    positive, negative = flush(solver, simplifier, code), flush(solver, simplifier, index(code + 1))
    gate = find_gate(solver, simplifier, code)
    is_cheap = gate == (1, 1) or positive * negative == 0
    if positive + negative > _MAX_OCCURRENCES and not is_cheap:
        return DONE
    for is_for_real in (False, True):
        event = _resolve(solver, simplifier, code, gate, positive + negative + slack, is_for_real)
        if event != DONE:
            return DONE if event == _TOO_MANY else event
    for pivot in (code, index(code + 1)):
        for rank in range(solver.occurrences[pivot]):
            _set_aside(solver, simplifier, clause_at(solver, pivot, rank), pivot)
    simplifier.cursors.eliminated += 1
    simplifier.eliminated_at[variable] = simplifier.cursors.eliminated
    return DONE


@inline
def _resolve(
    solver: CdclSolver,
    simplifier: Simplifier,
    code: int,
    gate: tuple[int, int],
    most: int,
    is_for_real: bool,
) -> int:
    """Add a variable's resolvents, or only see whether there are at most `most` and all are short.

    With a gate, only its clauses are resolved with the others, as the remaining resolvents follow.
    """
    negation, event = index(code + 1), DONE
    for rank in range(solver.occurrences[code]):
        clause = clause_at(solver, code, rank)
        first, last = 0, signed(solver.occurrences[negation])
        if gate[0]:
            first, last = (gate[1], last) if rank < gate[0] else (0, gate[1])
        mark(solver, simplifier, clause, 1)
        for other_rank in range(first, last):
            other = clause_at(solver, negation, other_rank)
            size = _resolvent(solver, simplifier, clause, other, code)
            if size == _TAUTOLOGY:
                continue
            most -= 1
            longest = max(_MAX_RESOLVENT, size_of(solver, clause), size_of(solver, other))
            if is_for_real:
                event = add(solver, size)
            elif most < 0 or size > longest:
                event = _TOO_MANY
            if event != DONE:
                break
        mark(solver, simplifier, clause, 0)
        if event != DONE:
            break
    return event


@inline
def _resolvent(
    solver: CdclSolver, simplifier: Simplifier, marked: int, other: int, pivot: int
) -> int:
    """Put the resolvent of two clauses in `learnt`, and return its size or _TAUTOLOGY."""
    size = 0
    simplifier.cursors.ticks += 1 + size_of(solver, other) // 8
    for code in solver.arena[other : other + size_of(solver, other)]:
        if simplifier.signs[code] < 0 and code != pivot + 1:
            return _TAUTOLOGY
        solver.learnt[size] = code
        size += simplifier.signs[code] == 0
    for code in solver.arena[marked : marked + size_of(solver, marked)]:
        solver.learnt[size] = code
        size += code != pivot
    return size


@inline
def _set_aside(solver: CdclSolver, simplifier: Simplifier, clause: int, pivot: int) -> None:
    """Remove a clause, but keep it for `extend`, with its pivot moved to the front."""
    remove(solver, simplifier, clause)
    set_flag(solver, clause, WITNESS)
    for position in range(clause, index(clause + size_of(solver, clause))):
        if solver.arena[position] == pivot:
            solver.arena[position], solver.arena[clause] = solver.arena[clause], pivot
