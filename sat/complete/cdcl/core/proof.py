"""DRAT proofs. Learnt clauses lie in the arena in order, so the search itself logs nothing."""

from typing import TextIO

import numpy as np

from sat.arrays import Bools, Indices
from sat.complete.cdcl.core.state import SIZE, CdclSolver


class Proof:
    """Writes the solver's new and deleted clauses to a file. With no file, it writes nothing."""

    def __init__(self, file: TextIO | None, solver: CdclSolver) -> None:
        self._file = file
        self._written = int(solver.counters.clause_count)

    def add_learnt(self, solver: CdclSolver) -> None:
        """Write the clauses that have been learnt since the last call."""
        count = int(solver.counters.clause_count)
        self._write("", solver, solver.clauses[self._written : count])
        self._written = count

    def delete(self, solver: CdclSolver, useless: Bools) -> None:
        self._write("d ", solver, solver.clauses[: len(useless)][useless])
        self._written -= int(useless.sum())

    def conclude(self) -> None:
        """Write the empty clause, which ends a refutation."""
        if self._file:
            self._file.write("0\n")

    def _write(self, prefix: str, solver: CdclSolver, clauses: Indices) -> None:
        if self._file is None:
            return
        for clause in clauses.tolist():
            codes = solver.arena[clause : clause + solver.arena[clause - SIZE]].astype(np.int64)
            literals = ((codes >> 1) + 1) * (1 - 2 * (codes & 1))
            self._file.write(f"{prefix}{' '.join(map(str, literals.tolist()))} 0\n")
