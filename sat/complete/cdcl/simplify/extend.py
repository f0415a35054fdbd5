"""Taking eliminated variables out of the search, and giving them their values in a model."""

import numpy as np

from sat.arrays import Bools, Indices, Int8s, Int64s
from sat.coded import Clauses
from sat.complete.cdcl.core.state import FALSE, FREE, GLUE, NO_CLAUSE, TRUE, CdclSolver
from sat.complete.cdcl.core.trail import assign
from sat.complete.cdcl.simplify.editing import GARBAGE, WITNESS, copied, set_flag, size_of
from sat.kernel import index, kernel


def witnesses(solver: CdclSolver, eliminated_at: Int64s) -> Clauses:
    """Copy the clauses that elimination has just set aside, in its order."""
    clauses = solver.clauses[: solver.counters.clause_count]
    clauses = clauses[solver.arena[clauses - GLUE] & WITNESS != 0]
    return copied(solver, clauses[np.argsort(eliminated_at[solver.arena[clauses] >> 1])])


@kernel
def retire(solver: CdclSolver, is_eliminated: Bools) -> None:
    """Give eliminated variables a value for now, and flag the clauses that hold them as garbage."""
    for clause in solver.clauses[: solver.counters.clause_count]:
        for code in solver.arena[clause : clause + size_of(solver, clause)]:
            if is_eliminated[code >> 1]:
                set_flag(solver, clause, GARBAGE)
    for variable in range(len(is_eliminated)):
        if is_eliminated[variable] and solver.values[2 * variable] == FREE:
            assign(solver, index(2 * variable), index(NO_CLAUSE))


@kernel
def extend(values: Int8s, codes: Indices, starts: Indices) -> None:
    """Change a model so that it satisfies the clauses that were set aside too.

    The last clause comes first. One that is false is mended by its pivot, which breaks none of
    those already seen.
    """
    for clause in range(len(starts) - 2, -1, -1):
        holds = False
        for code in codes[starts[clause] : starts[clause + 1]]:
            holds |= values[code] == TRUE
        if not holds:
            values[codes[starts[clause]]], values[codes[starts[clause]] ^ 1] = TRUE, FALSE
