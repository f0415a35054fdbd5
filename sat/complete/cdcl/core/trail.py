"""The assignment in the order it was made, and undoing it with phase saving."""

from sat.complete.cdcl.core.state import FALSE, FREE, NO_CLAUSE, TRUE, CdclSolver
from sat.complete.cdcl.core.vsids import requeue
from sat.kernel import index, inline


@inline
def assign(solver: CdclSolver, code: int, reason: int) -> None:
    """Make a literal true at the present level, because of the clause `reason`."""
    counters = solver.counters
    solver.values[code], solver.values[code ^ 1] = TRUE, FALSE
    solver.levels[code >> 1], solver.reasons[code >> 1] = counters.level, reason
    solver.trail[counters.assigned] = code
    counters.assigned += 1
    counters.assignments += 1


@inline
def decide(solver: CdclSolver, code: int) -> None:
    """Open a new decision level, and make a literal true in it."""
    counters = solver.counters
    solver.level_starts[counters.level] = counters.assigned
    counters.level += 1
    counters.decisions += 1
    counters.deepest_level = max(counters.deepest_level, counters.level)
    assign(solver, code, index(NO_CLAUSE))


@inline
def backtrack(solver: CdclSolver, level: int) -> None:
    """Undo all assignments above `level`, and remember their signs."""
    counters = solver.counters
    if level < counters.level:
        for position in range(solver.level_starts[level], counters.assigned):
            code = solver.trail[position]
            solver.values[code] = solver.values[code ^ 1] = FREE
            solver.saved_phases[code >> 1] = code & 1
            requeue(solver, index(code >> 1))
        counters.assigned = counters.propagated = solver.level_starts[level]
        counters.level = level
