"""Restart policies. Each is a function that says whether to restart now.

To add one, write the function, name it in `Policy` and in the numbers below that, and call it
from `restart_due`.
"""

import math
import typing
from typing import Literal

from sat.complete.cdcl.core.state import Counters
from sat.intrinsics import call_at
from sat.kernel import inline, new_record

Policy = Literal["none", "geometric", "luby", "glucose", "decision-level"]
_NONE, _GEOMETRIC, _LUBY, _GLUCOSE, _DECISION_LEVEL = range(5)

_FAST_WINDOW, _SLOW_WINDOW, _GLUCOSE_PAUSE = 32, 4096, 50


class Restarts:
    """A restart policy's settings, and what it has seen of the search."""

    policy: int
    unit: float
    growth: float
    margin: float
    c: float
    probe_assignments: float
    # What the policies observe.
    conflicts: int  # Since the last restart.
    conflict_level: int
    recent_glue: float
    usual_glue: float
    power: float  # `growth` to the number of restarts.
    first_run_conflicts: int
    first_run_depth: int
    glue: int  # Of the last learnt clause.
    # A user's policy: its address, or 0, and that of its state.
    own_policy: int
    own_state: int
    asked_at: int
    has_policy_raised: bool


def new_restarts(
    policy: Policy,
    variables: int,
    *,
    unit: int,
    factor: float,
    margin: float,
    a: float,
    b: float,
    c: float,
) -> Restarts:
    restarts = new_record(Restarts)
    restarts.policy = typing.get_args(Policy).index(policy)
    restarts.unit, restarts.margin, restarts.c, restarts.power = unit, margin, c, 1.0
    restarts.growth = a if policy == "decision-level" else factor
    restarts.probe_assignments = b * math.log2(max(1, variables))
    return restarts


@inline
def _geometric(restarts: Restarts, counters: Counters) -> bool:
    """Restart at intervals that grow by a constant factor."""
    return restarts.conflicts >= restarts.unit * restarts.power


@inline
def _luby(restarts: Restarts, counters: Counters) -> bool:
    """Restart at intervals of 1, 1, 2, 1, 1, 2, 4, ... units (Luby, Sinclair and Zuckerman)."""
    if restarts.conflicts < restarts.unit:
        return False
    term, block = counters.restarts + 1, 1
    while block < term:
        block = 2 * block + 1
    while block != term:
        block >>= 1
        term -= block * (term > block)
    return restarts.conflicts >= restarts.unit * ((block + 1) >> 1)


@inline
def _glucose(restarts: Restarts, counters: Counters) -> bool:
    """Restart when the moving average of glue is worse than usual (Biere and Fröhlich)."""
    worse = restarts.recent_glue > restarts.margin * restarts.usual_glue
    return worse and restarts.conflicts >= _GLUCOSE_PAUSE


@inline
def _decision_level(restarts: Restarts, counters: Counters) -> bool:
    """Restart geometrically from a measured first run, and at once on too deep a conflict."""
    if counters.restarts == 0:
        return counters.assignments > restarts.probe_assignments
    if restarts.conflicts >= restarts.power * restarts.first_run_conflicts:
        return True
    return restarts.c > 0 and (
        restarts.conflict_level > 1.05 * restarts.first_run_depth - restarts.conflicts / restarts.c
    )


@inline
def _own(restarts: Restarts, counters: Counters) -> bool:
    """Ask the user's policy, only once for each step even after a pause, as it may keep count."""
    step = counters.conflicts + counters.decisions
    if step == restarts.asked_at or restarts.has_policy_raised:
        return False
    restarts.asked_at = step
    return call_at(restarts.own_policy, restarts, counters, restarts.own_state) != 0


@inline
def restart_due(restarts: Restarts, counters: Counters) -> bool:
    if restarts.policy == _NONE or restarts.conflicts == 0:
        return False
    if restarts.own_policy:
        return _own(restarts, counters)
    if restarts.policy == _GEOMETRIC:
        return _geometric(restarts, counters)
    if restarts.policy == _LUBY:
        return _luby(restarts, counters)
    if restarts.policy == _GLUCOSE:
        return _glucose(restarts, counters)
    return _decision_level(restarts, counters)


@inline
def note_conflict(restarts: Restarts, counters: Counters, glue: int) -> None:
    restarts.conflicts += 1
    restarts.conflict_level, restarts.glue = counters.level, glue
    # Plain means until a window is full, so that the averages do not start from zero.
    restarts.recent_glue += (glue - restarts.recent_glue) / min(counters.conflicts, _FAST_WINDOW)
    restarts.usual_glue += (glue - restarts.usual_glue) / min(counters.conflicts, _SLOW_WINDOW)


@inline
def note_restart(restarts: Restarts, counters: Counters) -> None:
    if counters.restarts == 0:
        restarts.first_run_conflicts = restarts.conflicts
        restarts.first_run_depth = counters.deepest_level
    counters.restarts += 1
    restarts.conflicts = 0
    restarts.power *= restarts.growth
