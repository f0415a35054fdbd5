"""Occurrence lists of the formula's own clauses, in the place of the watch lists.

An entry holds a clause and its signature: a bit for each of its variables, modulo 32.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Int8s, Int64s
from sat.complete.cdcl.core.database import append_clause, has_room
from sat.complete.cdcl.core.state import DONE, FALSE, GROW, TRUE, UNSAT, CdclSolver
from sat.complete.cdcl.core.trail import assign
from sat.complete.cdcl.core.watches import clause_of, clear_watches, note_occurrence, pack
from sat.complete.cdcl.simplify.editing import GARBAGE, GLUE_BITS, has_flag, set_flag, size_of
from sat.kernel import index, inline, kernel, new_record, signed


class Cursors:
    """How far elimination has come, so that its kernel can pause and go on."""

    ticks: int  # Work done: about one for each clause visited.
    units: int  # How much of the trail has been applied.
    subsumers: int  # How many of the clauses have been tried as subsumers.
    candidates: int
    eliminated: int


class Simplifier(NamedTuple):
    """What subsumption and elimination keep beside the solver."""

    cursors: Cursors
    signs: Int8s  # By literal: 1 if it is in the clause at hand, and -1 if its negation is.
    touched: Bools  # By variable: whether its clauses have changed since it was last tried.
    eliminated_at: Int64s  # By variable: its rank among the eliminated ones, or 0.


def new_simplifier(variables: int) -> Simplifier:
    return Simplifier(
        new_record(Cursors),
        np.zeros(2 * variables, np.int8),
        np.ones(variables, np.bool_),
        np.zeros(variables, np.int64),
    )


@kernel
def list_occurrences(solver: CdclSolver) -> None:
    """Replace the watch lists by occurrence lists. The watches must be rebuilt afterwards."""
    clear_watches(solver)
    for clause in solver.clauses[: solver.counters.clause_count]:
        if not has_flag(solver, clause, GARBAGE | GLUE_BITS):
            _connect(solver, clause)
    for code in range(len(solver.occurrences)):
        solver.occurrences[code] = solver.watch_ends[code] - solver.watch_starts[code]


@inline
def signature(solver: CdclSolver, clause: int) -> int:
    bits = 0
    for code in solver.arena[clause : clause + size_of(solver, clause)]:
        bits |= 1 << (code >> 1 & 31)
    return bits


@inline
def _connect(solver: CdclSolver, clause: int) -> None:
    entry = pack(clause, signature(solver, clause))
    for code in solver.arena[clause : clause + size_of(solver, clause)]:
        solver.watches[solver.watch_ends[code]] = entry
        solver.watch_ends[code] += 1


@inline
def flush(solver: CdclSolver, simplifier: Simplifier, code: int) -> int:
    """Drop the removed clauses from a list, and return its length."""
    start = kept = solver.watch_starts[code]
    simplifier.cursors.ticks += solver.occurrences[code]
    for entry in solver.watches[start : solver.watch_ends[code]]:
        solver.watches[kept] = entry
        kept = index(kept + (not has_flag(solver, clause_of(entry), GARBAGE)))
    solver.watch_ends[code], solver.occurrences[code] = kept, kept - start
    return signed(kept - start)


@inline
def mark(solver: CdclSolver, simplifier: Simplifier, clause: int, sign: int) -> None:
    """Note a clause's literals in `signs` (with sign 1), or clear them (with sign 0)."""
    for code in solver.arena[clause : clause + size_of(solver, clause)]:
        simplifier.signs[code], simplifier.signs[code ^ 1] = sign, -sign


@inline
def remove(solver: CdclSolver, simplifier: Simplifier, clause: int) -> None:
    """Flag a clause as garbage, and its variables as worth another try."""
    set_flag(solver, clause, GARBAGE)
    for code in solver.arena[clause : clause + size_of(solver, clause)]:
        simplifier.touched[code >> 1] = True


@inline
def add(solver: CdclSolver, size: int) -> int:
    """Add `learnt[:size]` less its false literals, unless it is satisfied."""
    kept = 0
    for code in solver.learnt[:size]:
        if solver.values[code] == TRUE:
            return DONE
        solver.learnt[kept] = code
        kept += solver.values[code] != FALSE
    if kept == 0:
        return UNSAT
    if not has_room(solver):
        return GROW
    clause = append_clause(solver, solver.learnt[:kept], 0, 0.0)
    for code in solver.learnt[:kept]:
        note_occurrence(solver, code)
    _connect(solver, clause)
    if kept == 1:
        assign(solver, solver.learnt[0], clause)
    return DONE


@inline
def strengthen(solver: CdclSolver, simplifier: Simplifier, clause: int, dropped: int) -> int:
    """Replace a clause by a copy without the literal `dropped`."""
    size = 0
    for code in solver.arena[clause : clause + size_of(solver, clause)]:
        solver.learnt[size] = code
        size += code != dropped
    simplifier.cursors.ticks += size
    event = add(solver, size)
    if event == DONE:
        remove(solver, simplifier, clause)
    return event


@inline
def apply_unit(solver: CdclSolver, simplifier: Simplifier, unit: int) -> int:
    """Remove the clauses that a true literal satisfies, and strengthen those with its negation."""
    for code in (index(unit), index(unit ^ 1)):
        for entry in solver.watches[solver.watch_starts[code] : solver.watch_ends[code]]:
            clause = clause_of(entry)
            if has_flag(solver, clause, GARBAGE):
                continue
            if code == unit:
                remove(solver, simplifier, clause)
                continue
            event = strengthen(solver, simplifier, clause, code)
            if event != DONE:
                return event
    return DONE
