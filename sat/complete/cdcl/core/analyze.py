"""Learning the first-UIP clause of a conflict (Marques-Silva and Sakallah; Zhang and others)."""

from sat.complete.cdcl.core.database import bump_clause
from sat.complete.cdcl.core.minimise import IMPLIED, UNSEEN, minimise
from sat.complete.cdcl.core.state import SIZE, CdclSolver
from sat.complete.cdcl.core.vsids import bump_variable
from sat.kernel import index, inline, signed


@inline
def analyze(solver: CdclSolver, conflict: int) -> tuple[int, int, int]:
    """Fill `learnt`, and return its size, its glue and the level to jump back to.

    The asserting literal comes first, and one from the jump level second.
    """
    size = minimise(solver, _resolve_to_first_uip(solver, conflict))
    learnt, levels = solver.learnt, solver.levels
    glue, jump_level = 1, 0
    for position in range(1, size):
        level = levels[learnt[position] >> 1]
        glue += solver.level_stamps[level] != 0
        solver.level_stamps[level] = 0
        if level > jump_level:
            jump_level = signed(level)
            learnt[1], learnt[position] = learnt[position], learnt[1]
    return size, glue, jump_level


@inline
def _resolve_to_first_uip(solver: CdclSolver, clause: int) -> int:
    """Resolve a conflict until one literal of its level is left. Returns the size of `learnt`."""
    arena, marks = solver.arena, solver.marks
    size, unresolved, skip = 1, 0, 0
    cursor = solver.counters.assigned
    while True:
        bump_clause(solver, clause)
        for position in range(index(clause + skip), index(clause + arena[index(clause - SIZE)])):
            variable = index(arena[position] >> 1)
            if marks[variable] == UNSEEN and solver.levels[variable] > 0:
                marks[variable] = IMPLIED
                bump_variable(solver, variable)
                earlier = solver.levels[variable] < solver.counters.level
                solver.learnt[index(size)] = arena[position]
                size += earlier
                unresolved += not earlier
        cursor = index(cursor - 1)
        while marks[solver.trail[cursor] >> 1] == UNSEEN:
            cursor = index(cursor - 1)
        pivot = solver.trail[cursor]
        marks[pivot >> 1] = UNSEEN
        unresolved -= 1
        if unresolved == 0:
            solver.learnt[0] = pivot ^ 1
            return size
        clause, skip = solver.reasons[pivot >> 1], 1
