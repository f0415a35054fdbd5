"""Changing the formula at level 0.

A clause is never edited: its successor is appended, and it is flagged. So the proof needs no log
of its own. Every appended clause follows by unit propagation, and flagged ones are deleted later.
"""

import numpy as np

from sat.arrays import Bools, Indices
from sat.coded import Clauses
from sat.complete.cdcl.core.database import append_clause
from sat.complete.cdcl.core.reduce import classified
from sat.complete.cdcl.core.state import GLUE, SIZE, CdclSolver
from sat.complete.cdcl.core.trail import assign
from sat.complete.cdcl.core.watches import note_occurrence, watch_clause
from sat.formula import offsets_of
from sat.kernel import index, inline, kernel, signed

# Flags, in the high bits of a clause's glue.
GARBAGE, WITNESS, VIVIFIED = 1 << 31, 1 << 30, 1 << 29
GLUE_BITS = VIVIFIED - 1


@inline
def size_of(solver: CdclSolver, clause: int) -> int:
    return signed(solver.arena[index(clause - SIZE)])


@inline
def has_flag(solver: CdclSolver, clause: int, flag: int) -> bool:
    return bool(solver.arena[index(clause - GLUE)] & flag)


@inline
def set_flag(solver: CdclSolver, clause: int, flag: int) -> None:
    solver.arena[index(clause - GLUE)] |= flag


@inline
def add_watched(solver: CdclSolver, size: int, glue: int, activity: float) -> None:
    """Add `learnt[:size]`, whose literals are free. A unit is assigned, and not yet propagated."""
    literals = solver.learnt[:size]
    clause = append_clause(solver, literals, glue, activity)
    for code in literals:
        note_occurrence(solver, code)
    watch_clause(solver, clause)
    if size == 1:
        assign(solver, literals[0], clause)


def garbage(solver: CdclSolver) -> tuple[Indices, Bools, Bools]:
    """Return all clauses, a mask of those that are reasons, and a mask of those to delete."""
    clauses, locked, satisfied = classified(solver)
    return clauses, locked, ~locked & (satisfied | (solver.arena[clauses - GLUE] >= GARBAGE))


def copied(solver: CdclSolver, clauses: Indices) -> Clauses:
    """Copy these clauses out of the arena. Each one's `origin` is its place there."""
    starts = offsets_of(solver.arena[clauses - SIZE]).astype(np.uint32)
    codes = np.empty(starts[-1], np.uint32)
    _copy(solver.arena, clauses, starts, codes)
    return Clauses(codes, starts, clauses)


@kernel
def _copy(arena: Indices, clauses: Indices, starts: Indices, codes: Indices) -> None:
    for number, clause in enumerate(clauses):
        for offset in range(starts[number + 1] - starts[number]):
            codes[starts[number] + offset] = arena[clause + offset]
