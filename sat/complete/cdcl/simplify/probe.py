"""Failed literals: one whose propagation ends in a conflict yields a unit."""

import numpy as np

from sat.arrays import Bools, Indices
from sat.complete.cdcl.core.analyze import analyze
from sat.complete.cdcl.core.database import has_room
from sat.complete.cdcl.core.propagate import propagate
from sat.complete.cdcl.core.state import (
    DONE,
    FREE,
    GROW,
    NO_CLAUSE,
    PAUSED,
    SIZE,
    UNSAT,
    CdclSolver,
)
from sat.complete.cdcl.core.trail import backtrack, decide
from sat.complete.cdcl.simplify.editing import add_watched
from sat.kernel import kernel


def probes(solver: CdclSolver) -> Indices:
    """Return the literals that imply others through binary clauses, the most active first."""
    clauses = solver.clauses[: solver.counters.clause_count]
    binary = clauses[solver.arena[clauses - SIZE] == 2]
    implies = np.zeros(len(solver.values), np.bool_)
    implies[solver.arena[binary] ^ 1] = implies[solver.arena[binary + 1] ^ 1] = True
    codes = np.flatnonzero(implies)
    return codes[np.argsort(-solver.scores[codes >> 1], kind="stable")].astype(np.uint32)


@kernel
def probe(solver: CdclSolver, codes: Indices, is_harmless: Bools, done: Indices, until: int) -> int:
    """Assume each literal in turn, and learn a unit from each conflict.

    A literal that meets no conflict is harmless, as is all that it implies. `done[0]` counts the
    literals tried. It pauses once the solver has made `until` propagations.
    """
    counters = solver.counters
    while has_room(solver):
        if propagate(solver) != NO_CLAUSE:
            return UNSAT
        if done[0] == len(codes):
            return DONE
        if counters.propagations >= until:
            return PAUSED
        code = codes[done[0]]
        done[0] += 1
        if solver.values[code] != FREE or is_harmless[code]:
            continue
        decide(solver, code)
        conflict = propagate(solver)
        if conflict == NO_CLAUSE:
            for implied in solver.trail[solver.level_starts[0] : counters.assigned]:
                is_harmless[implied] = True
            backtrack(solver, 0)
        else:
            size, glue, _ = analyze(solver, conflict)
            backtrack(solver, 0)
            add_watched(solver, size, glue, 0.0)
    return GROW
