"""The solver's data. Literals are codes (see sat.coded); a clause is its place in the arena."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bytes, Float32s, Floats, Indices, Int8s, Words
from sat.kernel import Index, new_record

# A clause's header precedes its literals. Glue 0 marks a clause of the formula itself.
ACTIVITY, GLUE, SIZE = 3, 2, 1
HEADER = 3
NO_CLAUSE = 0

TRUE, FREE, FALSE = 1, 0, -1

# Why a kernel returned.
PAUSED, SAT, UNSAT, REDUCE, GROW, DONE = range(6)


class Counters:
    """The solver's statistics, and how much of each array is in use."""

    conflicts: int
    decisions: int
    propagations: int
    assignments: int
    restarts: int
    deepest_level: int
    level: Index
    assigned: Index
    propagated: Index
    heap_size: Index
    arena_used: int
    clause_count: int
    watches_used: int
    next_reduction: int
    variable_bump: float
    clause_bump: float


class CdclSolver(NamedTuple):
    """All the solver's arrays. Growing one makes a new tuple, which shares the rest."""

    counters: Counters
    # The assignment.
    values: Int8s
    levels: Indices
    reasons: Indices
    trail: Indices
    level_starts: Indices
    # Branching.
    saved_phases: Bytes
    scores: Floats
    heap: Indices
    heap_slots: Indices
    # Clauses. `activities` is the arena seen as floats.
    arena: Indices
    activities: Float32s
    clauses: Indices
    # Each literal's watches, with room for every clause that holds it.
    watches: Words
    watch_starts: Indices
    watch_ends: Indices
    watch_room: Indices
    occurrences: Indices
    # Scratch space of conflict analysis.
    marks: Bytes
    marked: Indices
    learnt: Indices
    stack: Indices
    level_stamps: Words


def new_solver(variables: int) -> CdclSolver:
    """Make a solver with no clauses and an empty heap."""

    def indices(size: int) -> Indices:
        return np.zeros(size, np.uint32)

    counters = new_record(Counters)
    counters.variable_bump = counters.clause_bump = 1.0
    return CdclSolver(
        counters=counters,
        values=np.zeros(2 * variables, np.int8),
        levels=indices(variables),
        reasons=indices(variables),
        trail=indices(variables + 1),
        level_starts=indices(variables + 1),
        saved_phases=np.ones(variables, np.uint8),
        scores=np.zeros(variables),
        heap=indices(variables + 2),
        heap_slots=indices(variables),
        arena=indices(0),
        activities=np.zeros(0, np.float32),
        clauses=indices(0),
        watches=np.zeros(0, np.uint64),
        watch_starts=indices(2 * variables),
        watch_ends=indices(2 * variables),
        watch_room=indices(2 * variables),
        occurrences=indices(2 * variables),
        marks=np.zeros(variables, np.uint8),
        marked=indices(variables + 1),
        learnt=indices(variables + 1),
        stack=indices(2 * variables + 2),
        level_stamps=np.zeros(variables + 1, np.uint64),
    )
