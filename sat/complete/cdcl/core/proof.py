"""DRAT proofs. Learnt clauses lie in the arena in order, so the search itself logs nothing."""

from typing import TextIO

import numpy as np

from sat.arrays import Bools, Indices
from sat.complete.cdcl.core.state import SIZE, CdclSolver


class Proof:
    def __init__(self, file: TextIO | None, solver: CdclSolver) -> None:
        self._file = file
        self._written = int(solver.counters.clause_count)

    def add_learnt(self, solver: CdclSolver) -> None:
        count = int(solver.counters.clause_count)
        self._write("", solver, solver.clauses[self._written : count])
        self._written = count

    def delete(self, solver: CdclSolver, useless: Bools) -> None:
        self._write("d ", solver, solver.clauses[: len(useless)][useless])
        self._written -= int(useless.sum())

    def conclude(self) -> None:
        if self._file:
            self._file.write("0\n")

    def _write(self, prefix: str, solver: CdclSolver, clauses: Indices) -> None:
        if self._file is None:
            return
        for clause in clauses.tolist():
            codes = solver.arena[clause : clause + solver.arena[clause - SIZE]].astype(np.int64)
            literals = ((codes >> 1) + 1) * (1 - 2 * (codes & 1))
            self._file.write(f"{prefix}{' '.join(map(str, literals.tolist()))} 0\n")
