"""The CDCL loop: propagate, then learn from a conflict or decide."""

from sat.arrays import Int64s
from sat.budget import slices
from sat.complete.cdcl.core.analyze import analyze
from sat.complete.cdcl.core.database import decay_clauses, grown, has_room, learn
from sat.complete.cdcl.core.levels import record_level
from sat.complete.cdcl.core.proof import Proof
from sat.complete.cdcl.core.propagate import propagate
from sat.complete.cdcl.core.reduce import forget, schedule_reduction, useless_clauses
from sat.complete.cdcl.core.restarts import Restarts, note_conflict, note_restart, restart_due
from sat.complete.cdcl.core.state import GROW, NO_CLAUSE, PAUSED, REDUCE, SAT, UNSAT, CdclSolver
from sat.complete.cdcl.core.trail import backtrack, decide
from sat.complete.cdcl.core.vsids import decay_variables, pick_literal, shuffle_order
from sat.kernel import inline, kernel, signed
from sat.streams import solver_stream


def solve(
    solver: CdclSolver,
    seed: int,
    restarts: Restarts,
    levels: Int64s,
    reduce_interval: int,
    max_conflicts: int,
    proof: Proof,
) -> tuple[CdclSolver, int]:
    """Search from the start. Returns the solver, which may have grown, and SAT, UNSAT or PAUSED."""
    shuffle_order(solver, solver_stream(seed))
    return continue_search(solver, restarts, levels, reduce_interval, max_conflicts, proof)


def continue_search(
    solver: CdclSolver,
    restarts: Restarts,
    levels: Int64s,
    reduce_interval: int,
    max_conflicts: int,
    proof: Proof,
) -> tuple[CdclSolver, int]:
    """Search for at most `max_conflicts` further conflicts, and return as `solve` does.

    Between calls of the kernel, this does what a kernel cannot: grow arrays and sort clauses.
    """
    before = solver.counters.conflicts
    if not solver.counters.next_reduction:
        schedule_reduction(solver, reduce_interval)
    for spent in slices(max_conflicts, first=16):
        while (event := _search(solver, restarts, levels, before + spent)) in (REDUCE, GROW):
            if event == GROW:
                solver = grown(solver)
            else:
                forget(solver, useless_clauses(solver), proof)
                schedule_reduction(solver, reduce_interval)
        if event != PAUSED:
            break
    return solver, event


@kernel
def _search(solver: CdclSolver, restarts: Restarts, levels: Int64s, max_conflicts: int) -> int:
    """Search until there is an answer or Python is needed, and return which it is."""
    counters = solver.counters
    while has_room(solver):
        if restart_due(restarts, counters):
            backtrack(solver, signed(0))  # A bare 0 would have it compiled once more.
            note_restart(restarts, counters)
        if counters.conflicts >= max_conflicts:
            return PAUSED
        if counters.conflicts >= counters.next_reduction:
            return REDUCE
        conflict = propagate(solver)
        if conflict != NO_CLAUSE:
            counters.conflicts += 1
            if counters.level == 0:
                return UNSAT
            learn_from(solver, conflict, restarts, levels)
        elif counters.assigned == len(solver.levels):
            return SAT
        else:
            decide(solver, pick_literal(solver))
    return GROW


@inline
def learn_from(solver: CdclSolver, conflict: int, restarts: Restarts, levels: Int64s) -> None:
    """Learn a clause from a conflict, jump back, and assert it."""
    size, glue, jump_level = analyze(solver, conflict)
    note_conflict(restarts, solver.counters, glue)
    record_level(levels, restarts.conflicts, solver.counters.level)
    backtrack(solver, jump_level)
    learn(solver, size, glue)
    decay_variables(solver)
    decay_clauses(solver)
