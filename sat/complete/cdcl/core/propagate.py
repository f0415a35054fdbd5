"""Unit propagation with two watched literals."""

from sat.complete.cdcl.core.state import FALSE, NO_CLAUSE, SIZE, TRUE, CdclSolver
from sat.complete.cdcl.core.trail import assign
from sat.complete.cdcl.core.watches import add_watch, blocker_of, clause_of, pack
from sat.kernel import index, inline


@inline
def propagate(solver: CdclSolver) -> int:
    """Assign all that is implied. Returns a falsified clause, or NO_CLAUSE.

    A clause watches its first two literals, and a reason has the literal it implies first.
    """
    counters = solver.counters
    conflict = index(NO_CLAUSE)
    while counters.propagated < counters.assigned and conflict == NO_CLAUSE:
        falsified = index(solver.trail[counters.propagated] ^ 1)
        counters.propagated += 1
        counters.propagations += 1
        conflict = _visit_watches(solver, falsified)
    return conflict


@inline
def _visit_watches(solver: CdclSolver, falsified: int) -> int:
    """Visit the clauses that watch a literal just falsified. Returns a conflict, or NO_CLAUSE."""
    values, arena, watches = solver.values, solver.arena, solver.watches
    conflict = index(NO_CLAUSE)
    kept = solver.watch_starts[falsified]
    for position in range(kept, solver.watch_ends[falsified]):
        watch = watches[kept] = watches[position]
        if values[blocker_of(watch)] != TRUE and conflict == NO_CLAUSE:
            clause = clause_of(watch)
            other = index(arena[clause] ^ arena[clause + 1] ^ falsified)
            watches[kept] = pack(clause, other)
            if values[other] != TRUE:
                arena[clause] = other
                if _move_watch(solver, clause, falsified, other):
                    continue
                arena[clause + 1] = falsified
                if values[other] == FALSE:
                    conflict = clause
                else:
                    assign(solver, other, clause)
        kept = index(kept + 1)
    solver.watch_ends[falsified] = kept
    return conflict


@inline
def _move_watch(solver: CdclSolver, clause: int, falsified: int, other: int) -> bool:
    """Watch a literal that is not false in the place of `falsified`. False if there is none."""
    arena = solver.arena
    for position in range(index(clause + 2), index(clause + arena[index(clause - SIZE)])):
        candidate = arena[position]
        if solver.values[candidate] != FALSE:
            arena[clause + 1], arena[position] = candidate, falsified
            add_watch(solver, candidate, clause, other)
            return True
    return False
