"""The clause arena: adding clauses, their activity, and making room."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sat.arrays import Indices
from sat.coded import Clauses
from sat.complete.cdcl.core.state import ACTIVITY, FALSE, FREE, GLUE, HEADER, SIZE, CdclSolver
from sat.complete.cdcl.core.trail import assign
from sat.complete.cdcl.core.watches import (
    SPARE_ROOM,
    note_occurrence,
    rebuild_watches,
    watch_clause,
)
from sat.kernel import index, inline, kernel, signed

CLAUSE_DECAY = 0.999
_RESCALE_AT = 1e20
_MAX_ENTRIES = 2**32 - 1


def load(solver: CdclSolver, clauses: Clauses) -> tuple[CdclSolver, bool]:
    """Add the formula's clauses, of which none may be empty.

    Returns the solver with its larger arrays, and False if two unit clauses clash.
    """
    literals = len(clauses.codes)
    watches = 2 * literals + SPARE_ROOM * len(solver.values)
    solver = _resized(solver, literals + HEADER * len(clauses.origin), watches)
    return solver, _load(solver, clauses.codes, clauses.starts)


def grown(solver: CdclSolver) -> CdclSolver:
    """Return the solver with arrays so large that `has_room` holds."""
    return _resized(solver, int(solver.counters.arena_used), int(solver.counters.watches_used))


def _resized(solver: CdclSolver, arena_used: int, watches_used: int) -> CdclSolver:
    margin = 4096 + 2 * SPARE_ROOM * len(solver.values)
    arena = _extended(solver.arena, 2 * arena_used + margin, solver.counters.arena_used)
    return solver._replace(
        arena=arena,
        activities=arena.view(np.float32),
        clauses=_extended(solver.clauses, len(arena) // HEADER, solver.counters.clause_count),
        watches=_extended(solver.watches, 5 * watches_used + margin, solver.counters.watches_used),
    )


def _extended(array: NDArray[Any], size: int, used: int) -> NDArray[Any]:
    if size > _MAX_ENTRIES:
        raise MemoryError("the clause database has outgrown its 32-bit indices")
    if size <= len(array):
        return array
    larger = np.empty(size, array.dtype)
    larger[:used] = array[:used]
    return larger


@inline
def has_room(solver: CdclSolver) -> bool:
    """Whether any one clause can be learnt, even if every watch list has to move for it."""
    counters, literals = solver.counters, len(solver.values)
    fits_watches = 3 * counters.watches_used + (SPARE_ROOM + 2) * literals <= len(solver.watches)
    return fits_watches and counters.arena_used + HEADER + literals <= len(solver.arena)


@inline
def append_clause(solver: CdclSolver, literals: Indices, glue: int, activity: float) -> int:
    """Store a clause at the end of the arena, without watching it, and return its place."""
    counters = solver.counters
    clause = index(counters.arena_used + HEADER)
    for offset in range(len(literals)):
        solver.arena[clause + offset] = literals[offset]
    solver.arena[clause - SIZE], solver.arena[clause - GLUE] = len(literals), glue
    solver.activities[clause - ACTIVITY] = activity
    solver.clauses[counters.clause_count] = clause
    counters.clause_count += 1
    counters.arena_used = clause + len(literals)
    return clause


@kernel
def _load(solver: CdclSolver, codes: Indices, starts: Indices) -> bool:
    for number in range(len(starts) - 1):
        literals = codes[starts[number] : starts[number + 1]]
        clause = append_clause(solver, literals, signed(0), 0.0)
        if len(literals) == 1 and solver.values[literals[0]] == FALSE:
            return False
        if len(literals) == 1 and solver.values[literals[0]] == FREE:
            assign(solver, literals[0], clause)
    rebuild_watches(solver)
    return True


@inline
def learn(solver: CdclSolver, size: int, glue: int) -> None:
    """Store `learnt[:size]` and assert its first literal."""
    literals = solver.learnt[:size]
    clause = append_clause(solver, literals, glue, solver.counters.clause_bump)
    for code in literals:
        note_occurrence(solver, code)
    watch_clause(solver, clause)
    assign(solver, literals[0], clause)


@inline
def bump_clause(solver: CdclSolver, clause: int) -> None:
    solver.activities[index(clause - ACTIVITY)] += solver.counters.clause_bump


@inline
def decay_clauses(solver: CdclSolver) -> None:
    """Age all clause activities, by making later bumps larger."""
    counters = solver.counters
    counters.clause_bump /= CLAUSE_DECAY
    if counters.clause_bump > _RESCALE_AT:
        counters.clause_bump /= _RESCALE_AT
        for clause in solver.clauses[: counters.clause_count]:
            solver.activities[clause - ACTIVITY] /= _RESCALE_AT
