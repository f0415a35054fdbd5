"""Vivification (Piette, Hamadi and Saïs; Luo and others): shorten a clause by denying its literals.

If some of the denials already propagate to a conflict, or imply another literal, the rest can go.
"""

import numpy as np

from sat.arrays import Indices
from sat.coded import Clauses
from sat.complete.cdcl.core.database import has_room
from sat.complete.cdcl.core.propagate import propagate
from sat.complete.cdcl.core.state import (
    ACTIVITY,
    DONE,
    FALSE,
    FREE,
    GLUE,
    GROW,
    NO_CLAUSE,
    PAUSED,
    SIZE,
    TRUE,
    UNSAT,
    CdclSolver,
)
from sat.complete.cdcl.core.trail import backtrack, decide
from sat.complete.cdcl.simplify.editing import (
    GARBAGE,
    GLUE_BITS,
    VIVIFIED,
    add_watched,
    copied,
    set_flag,
    size_of,
)
from sat.complete.cdcl.simplify.tiers import MIDDLE_GLUE
from sat.kernel import index, inline, kernel, signed


def candidates(solver: CdclSolver, most: int, *, learnt: bool) -> tuple[Clauses, Indices]:
    """Return copies of at most `most` untried clauses, and the order in which to try them.

    Common literals come first in each, so that neighbours in that order share decisions.
    """
    clauses = solver.clauses[: solver.counters.clause_count]
    glue, sizes = solver.arena[clauses - GLUE], solver.arena[clauses - SIZE]
    # A flag makes the glue large.
    clauses = clauses[((glue > 0) == learnt) & (glue <= MIDDLE_GLUE) & (sizes > 2)][-most:]
    codes, starts, _ = copied(solver, clauses)
    by_count = np.argsort(-np.bincount(codes, minlength=len(solver.values)), kind="stable")
    ranks = np.empty(len(by_count), np.int64)
    ranks[by_count] = np.arange(len(by_count))
    owners = np.repeat(np.arange(len(clauses)), np.diff(starts))
    ranked = np.sort(owners << 32 | ranks[codes]) & 0xFFFFFFFF
    order = np.lexsort([ranked[starts[:-1] + place] for place in (2, 1, 0)])
    return Clauses(by_count[ranked].astype(np.uint32), starts, clauses), order.astype(np.uint32)


@kernel
def vivify(solver: CdclSolver, clauses: Clauses, order: Indices, done: Indices, until: int) -> int:
    """Try to shorten each clause in turn, until the solver has made `until` propagations.

    `done[0]` counts the clauses tried. It may pause above level 0.
    """
    counters = solver.counters
    while has_room(solver):
        if counters.level == 0 and propagate(solver) != NO_CLAUSE:
            return UNSAT
        if done[0] == len(order):
            return DONE
        if counters.propagations >= until:
            return PAUSED
        number = order[done[0]]
        done[0] += 1
        literals = clauses.codes[clauses.starts[number] : clauses.starts[number + 1]]
        clause = clauses.origin[number]
        set_flag(solver, clause, VIVIFIED)
        size = _needed_literals(solver, literals)
        if 0 < size < len(literals):
            backtrack(solver, 0)
            glue = min(signed(solver.arena[clause - GLUE] & GLUE_BITS), max(1, size - 1))
            add_watched(solver, size, glue | VIVIFIED, float(solver.activities[clause - ACTIVITY]))
            set_flag(solver, clause, GARBAGE)
    return GROW


@inline
def _needed_literals(solver: CdclSolver, literals: Indices) -> int:
    """Deny a clause's literals in turn, put those that it needs in `learnt`, and count them.

    Returns 0 if the clause is satisfied, or if the denials lead to nothing.
    """
    counters, level = solver.counters, 0
    for code in literals:
        if level < counters.level and solver.trail[solver.level_starts[level]] == code ^ 1:
            level += 1
            continue
        if solver.values[code] == FREE or solver.levels[code >> 1] > level:
            backtrack(solver, level)
        if solver.values[code] == FALSE:
            continue
        if solver.values[code] == TRUE:
            if solver.levels[code >> 1] == 0:
                return 0
            solver.learnt[0] = code
            return _add_decisions_behind(solver, solver.reasons[code >> 1], 1)
        decide(solver, index(code ^ 1))
        level += 1
        conflict = propagate(solver)
        if conflict != NO_CLAUSE:
            size = _add_decisions_behind(solver, conflict, 0)
            backtrack(solver, level - 1)
            return size
    return 0


@inline
def _add_decisions_behind(solver: CdclSolver, clause: int, size: int) -> int:
    """Add to `learnt[:size]` the denied literals that falsify a clause, and return the new size.

    With `size` 1, the clause is a reason, whose first literal is true and is passed over.
    """
    marked, visited, skip = 0, 0, size
    while True:
        for code in solver.arena[clause + skip : clause + size_of(solver, clause)]:
            if solver.marks[code >> 1] or solver.levels[code >> 1] == 0:
                continue
            solver.marks[code >> 1], solver.marked[marked] = 1, code >> 1
            marked += 1
            if solver.reasons[code >> 1] == NO_CLAUSE:
                solver.learnt[size] = code
                size += 1
        while visited < marked and solver.reasons[solver.marked[visited]] == NO_CLAUSE:
            visited += 1
        if visited == marked:
            break
        clause, skip = solver.reasons[solver.marked[visited]], 1
        visited += 1
    for variable in solver.marked[:marked]:
        solver.marks[variable] = 0
    return size
