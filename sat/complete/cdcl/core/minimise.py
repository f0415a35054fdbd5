"""Drop literals of a learnt clause that its other literals imply (Sörensson and Biere)."""

from sat.complete.cdcl.core.state import NO_CLAUSE, SIZE, CdclSolver
from sat.kernel import index, inline

UNSEEN, IMPLIED, NEEDED = range(3)


@inline
def minimise(solver: CdclSolver, size: int) -> int:
    """Shorten `learnt[:size]`, whose variables are marked IMPLIED, and clear all marks."""
    learnt, stamp = solver.learnt, solver.counters.conflicts
    for position in range(size):
        solver.marked[position] = learnt[position] >> 1
        solver.level_stamps[solver.levels[learnt[position] >> 1]] = stamp
    marked, kept = size, 1
    for position in range(1, size):
        redundant, marked = _is_redundant(solver, index(learnt[position] >> 1), marked)
        learnt[kept] = learnt[position]
        kept += not redundant
    for variable in solver.marked[:marked]:
        solver.marks[variable] = UNSEEN
    return kept


@inline
def _is_redundant(solver: CdclSolver, variable: int, marked: int) -> tuple[bool, int]:
    """Return whether the clause's other literals imply this one, and the new size of `marked`.

    It searches the reasons depth first, and remembers each verdict in `marks`.
    """
    arena, marks, stack = solver.arena, solver.marks, solver.stack
    if solver.reasons[variable] == NO_CLAUSE:
        return False, marked
    depth, offset = 0, index(1)
    while True:
        reason = solver.reasons[variable]
        if offset == arena[index(reason - SIZE)]:
            if depth == 0:
                return True, marked
            marks[variable] = IMPLIED
            depth -= 2
            variable, offset = stack[depth], stack[depth + 1]
            continue
        cause = index(arena[reason + offset] >> 1)
        offset = index(offset + 1)
        level = solver.levels[cause]
        if marks[cause] == IMPLIED or level == 0:
            continue
        # A literal from a level that the clause lacks leads to a decision outside it.
        foreign = solver.level_stamps[level] != solver.counters.conflicts
        if foreign or marks[cause] == NEEDED or solver.reasons[cause] == NO_CLAUSE:
            return False, marked
        stack[depth], stack[depth + 1] = variable, offset
        depth += 2
        # It stays NEEDED unless its own search succeeds.
        marks[cause], solver.marked[marked] = NEEDED, cause
        marked += 1
        variable, offset = cause, index(1)
