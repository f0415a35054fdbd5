"""Clause deletion in tiers (Oh): the lower a clause's glue, the longer it may lie unused."""

import numpy as np

from sat.arrays import Bools
from sat.complete.cdcl.core.database import CLAUSE_DECAY
from sat.complete.cdcl.core.state import ACTIVITY, GLUE, SIZE, CdclSolver
from sat.complete.cdcl.simplify.editing import GLUE_BITS, garbage

CORE_GLUE, MIDDLE_GLUE = 2, 6
_PATIENCE = 3  # Reductions for which a clause of the middle tier may go unused.
_DELETED_SHARE = 0.75


def useless_by_tier(solver: CdclSolver, interval: int) -> Bools:
    """Mark the clauses to delete: garbage, and the worst of those that no tier protects."""
    clauses, locked, useless = garbage(solver)
    glue, activity = solver.arena[clauses - GLUE] & GLUE_BITS, solver.activities[clauses - ACTIVITY]
    # Bumps grow with each conflict, so a clause's activity tells when it was last used.
    is_recent = activity > solver.counters.clause_bump * CLAUSE_DECAY ** (_PATIENCE * interval)
    is_kept = (glue <= CORE_GLUE) | (is_recent & (glue <= MIDDLE_GLUE)) | locked
    candidates = np.flatnonzero(~is_kept & ~useless)
    worst_first = np.lexsort((solver.arena[clauses[candidates] - SIZE], glue[candidates]))[::-1]
    useless[candidates[worst_first[: int(len(candidates) * _DELETED_SHARE)]]] = True
    return useless
