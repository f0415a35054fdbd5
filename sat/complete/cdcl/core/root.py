"""Undoing every decision, from Python. It is apart so that plain `cdcl` need not compile it."""

from sat.complete.cdcl.core.state import CdclSolver
from sat.complete.cdcl.core.trail import backtrack
from sat.kernel import kernel


@kernel
def backtrack_to_root(solver: CdclSolver) -> None:
    backtrack(solver, 0)
