"""The search between simplifications. It takes turns at two modes, after Oh and Biere.

*Focused* restarts whenever recent clauses are worse than usual, which suits refutations. *Stable*
restarts by the user's policy and steers towards the longest trail so far, which suits models.
"""

from sat.arrays import Int64s
from sat.complete.cdcl.core.database import has_room
from sat.complete.cdcl.core.propagate import propagate
from sat.complete.cdcl.core.restarts import Restarts, note_restart, restart_due
from sat.complete.cdcl.core.search import learn_from
from sat.complete.cdcl.core.state import GROW, NO_CLAUSE, PAUSED, SAT, UNSAT, CdclSolver
from sat.complete.cdcl.core.trail import backtrack, decide
from sat.complete.cdcl.core.vsids import pick_literal, requeue
from sat.complete.cdcl.simplify.phases import Phases, note_trail
from sat.kernel import index, inline, kernel, signed

_FOCUSED_MARGIN, _FOCUSED_PAUSE = 1.1, 2


@kernel
def search(
    solver: CdclSolver,
    phases: Phases,
    restarts: Restarts,
    levels: Int64s,
    is_stable: bool,
    max_conflicts: int,
) -> int:
    """Search in one mode until there is an answer, `max_conflicts` is reached, or room runs out."""
    counters = solver.counters
    while has_room(solver):
        conflict = propagate(solver)
        if conflict != NO_CLAUSE:
            counters.conflicts += 1
            if counters.level == 0:
                return UNSAT
            if is_stable:
                note_trail(solver, phases)
            learn_from(solver, conflict, restarts, levels)
            if counters.conflicts >= max_conflicts:
                return PAUSED
        elif counters.assigned == len(solver.levels):
            return SAT
        elif restart_due(restarts, counters) if is_stable else _is_out_of_focus(restarts):
            backtrack(solver, _level_that_would_recur(solver))
            note_restart(restarts, counters)
        else:
            code = pick_literal(solver)
            decide(solver, index(code & ~1 | phases.target[code >> 1]) if is_stable else code)
    return GROW


@inline
def _is_out_of_focus(restarts: Restarts) -> bool:
    is_worse = restarts.recent_glue > _FOCUSED_MARGIN * restarts.usual_glue
    return is_worse and restarts.conflicts >= _FOCUSED_PAUSE


@inline
def _level_that_would_recur(solver: CdclSolver) -> int:
    """Return the level to restart from.

    Decisions that outrank the next one would be made again, so they need no undoing (van der Tak,
    Ramos and Heule).
    """
    following = index(pick_literal(solver) >> 1)
    requeue(solver, following)
    for level in range(solver.counters.level):
        if solver.scores[solver.trail[solver.level_starts[level]] >> 1] < solver.scores[following]:
            return signed(level)
    return signed(solver.counters.level)
