"""Target phases (Biere and Fleury): decide as in the longest trail that met no conflict."""

from typing import NamedTuple

from sat.arrays import Bytes
from sat.complete.cdcl.core.state import CdclSolver
from sat.kernel import inline, new_record, signed


class _Sizes:
    target: int
    best: int


class Phases(NamedTuple):
    """Each variable's sign in the longest trails that met no conflict."""

    target: Bytes  # Since the phases were last reset.
    best: Bytes  # Since they were last reset to this.
    sizes: _Sizes


def new_phases(solver: CdclSolver) -> Phases:
    return Phases(solver.saved_phases.copy(), solver.saved_phases.copy(), new_record(_Sizes))


def retarget(solver: CdclSolver, phases: Phases) -> None:
    """Start the target afresh from the saved phases."""
    phases.target[:], phases.sizes.target = solver.saved_phases, 0


def rephase(solver: CdclSolver, phases: Phases, count: int) -> None:
    """Reset the saved phases, at level 0. The best ones take turns with all false and all true."""
    if count % 2:
        solver.saved_phases[:], phases.sizes.best = phases.best, 0
    else:
        solver.saved_phases[:] = count % 4 == 2
    retarget(solver, phases)


@inline
def note_trail(solver: CdclSolver, phases: Phases) -> None:
    """At a conflict, keep the signs of the trail below its level, if that is the longest yet."""
    size = signed(solver.level_starts[solver.counters.level - 1])
    if size > phases.sizes.target:
        phases.sizes.target = size
        _copy_signs(solver, size, phases.target)
    if size > phases.sizes.best:
        phases.sizes.best = size
        _copy_signs(solver, size, phases.best)


@inline
def _copy_signs(solver: CdclSolver, size: int, signs: Bytes) -> None:
    for code in solver.trail[solver.level_starts[0] : size]:
        signs[code >> 1] = code & 1
