"""Undoing every decision, from Python. It is apart so that plain `cdcl` need not compile it."""

from sat.complete.cdcl.state import Solver
from sat.complete.cdcl.trail import backtrack
from sat.kernel import kernel


@kernel
def backtrack_to_root(solver: Solver) -> None:
    backtrack(solver, 0)
