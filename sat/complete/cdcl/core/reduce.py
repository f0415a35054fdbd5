"""Clause deletion: at growing intervals, forget the less active half of the learnt clauses."""

import math

import numpy as np

from sat.arrays import Bools, Indices
from sat.complete.cdcl.core.database import append_clause
from sat.complete.cdcl.core.proof import Proof
from sat.complete.cdcl.core.state import ACTIVITY, GLUE, SIZE, TRUE, CdclSolver
from sat.complete.cdcl.core.watches import rebuild_watches
from sat.kernel import inline, kernel, signed

_KEPT_GLUE = 2  # Audemard and Simon's glue clauses are never deleted.
_CLAUSES_PER_CONFLICT = 20


def schedule_reduction(solver: CdclSolver, interval: float) -> None:
    """Set the conflict at which clauses are next deleted.

    The gap grows without bound, which keeps the search complete under any restart policy.
    """
    counters = solver.counters
    # A reduction passes over every clause, so large formulas get fewer of them.
    base = math.sqrt(counters.conflicts + 10_000) / 100
    scale = max(base, counters.clause_count / _CLAUSES_PER_CONFLICT / 300)
    counters.next_reduction = counters.conflicts + math.ceil(interval * scale)


def useless_clauses(solver: CdclSolver) -> Bools:
    """Mark the clauses to delete: those satisfied for good, and the less active learnt ones."""
    clauses, locked, satisfied = classified(solver)
    useless: Bools = satisfied & ~locked
    candidates = np.flatnonzero((solver.arena[clauses - GLUE] > _KEPT_GLUE) & ~locked & ~useless)
    order = np.argsort(solver.activities[clauses[candidates] - ACTIVITY], kind="stable")
    useless[candidates[order[: len(order) // 2]]] = True
    return useless


def classified(solver: CdclSolver) -> tuple[Indices, Bools, Bools]:
    """Return all clauses, whether each is a reason, and whether each is satisfied for good."""
    clauses = solver.clauses[: solver.counters.clause_count]
    locked, satisfied = np.empty((2, len(clauses)), np.bool_)
    _classify(solver, clauses, locked, satisfied)
    return clauses, locked, satisfied


def forget(solver: CdclSolver, useless: Bools, proof: Proof) -> None:
    """Delete the marked clauses, from the solver and from the proof."""
    proof.add_learnt(solver)
    proof.delete(solver, useless)
    _delete_clauses(solver, useless)


@inline
def _is_reason(solver: CdclSolver, clause: int) -> bool:
    first = solver.arena[clause]
    return bool(solver.values[first] == TRUE and solver.reasons[first >> 1] == clause)


@kernel
def _classify(solver: CdclSolver, clauses: Indices, locked: Bools, satisfied: Bools) -> None:
    for number, clause in enumerate(clauses):
        locked[number], for_good = _is_reason(solver, clause), False
        for code in solver.arena[clause : clause + solver.arena[clause - SIZE]]:
            for_good |= (solver.values[code] == TRUE) & (solver.levels[code >> 1] == 0)
        satisfied[number] = for_good


@kernel
def _delete_clauses(solver: CdclSolver, useless: Bools) -> None:
    """Close the gaps in the arena, and watch what is left."""
    solver.counters.arena_used = solver.counters.clause_count = 0
    for number in range(len(useless)):
        if not useless[number]:
            old = solver.clauses[number]
            is_reason = _is_reason(solver, old)
            literals = solver.arena[old : old + solver.arena[old - SIZE]]
            glue, activity = signed(solver.arena[old - GLUE]), solver.activities[old - ACTIVITY]
            new = append_clause(solver, literals, glue, float(activity))
            if is_reason:
                solver.reasons[solver.arena[new] >> 1] = new
    rebuild_watches(solver)
