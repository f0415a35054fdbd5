"""Building a relaxation, and choosing its solver.

Vector 0 stands for "true". A program limits each clause's value z by rows of the form
z <= constant + a sum of inner products.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from sat.arrays import Floats, Int64s
from sat.errors import InputError
from sat.maxsat.instance import MaxSatInstance
from sat.maxsat.semidefinite import conic, low_rank
from sat.maxsat.semidefinite.rows import Rows

CONIC_VARIABLES, CONIC_PAIRS = 400, 2 * 10**6
MAX_PAIRS = 10**7

# Literals as the program sees them: vector v has codes 2v and 2v + 1, for v and -v.
TRUE, FALSE = 0, 1


class Solution(NamedTuple):
    """A unit vector for each variable, and an upper bound on the weight of any assignment."""

    vectors: Floats  # Row 0 is "true"; row i + 1 is variable i, or zeros if no clause has it.
    bound: float


class SemidefiniteProgram:
    """A relaxation of an instance. Add its rows with `limit`, and then `solve` it."""

    def __init__(self, instance: MaxSatInstance, algorithm: str) -> None:
        self._instance = instance
        self._used = np.unique(instance.codes >> 1).astype(np.int64)
        pairs = int((instance.lengths * (instance.lengths + 1) // 2).sum())
        if pairs > MAX_PAIRS:
            raise InputError(
                f"{algorithm}: {pairs:,} pairs of literals within clauses are too many for the "
                f"semidefinite program; the limit is {MAX_PAIRS:,}"
            )
        self._is_small = len(self._used) <= CONIC_VARIABLES and pairs <= CONIC_PAIRS
        self._order = len(self._used) + 1
        self._clauses: list[Int64s] = []
        self._constants: list[Floats] = []
        self._products: list[Any] = []

    def literals(self, length: int) -> tuple[Int64s, Int64s]:
        """Return the numbers of the clauses of one length, and their literals as a matrix."""
        numbers, codes = self._instance.with_length(length)
        return numbers, 2 * (np.searchsorted(self._used, codes >> 1) + 1) + (codes & 1)

    def limit(self, clauses: Int64s, constant: float, *terms: tuple[float, Any, Any]) -> None:
        """Add a row for each of these clauses: z <= constant + the sum of the terms.

        A term is a factor, and two matrices of literals whose inner products it multiplies.
        """
        constants = np.full(len(clauses), constant)
        products = scipy.sparse.csr_matrix((len(clauses), self._order**2))
        for factor, *sides in terms:
            left, right = np.broadcast_arrays(*sides)
            rows, _ = np.indices(left.shape)
            signed = factor * (1 - 2 * ((left ^ right) & 1))
            low, high = np.minimum(left, right) >> 1, np.maximum(left, right) >> 1
            constants += (signed * (low == high)).sum(axis=1)
            entries = (
                (signed * (low != high)).ravel(),
                (rows.ravel(), (low * self._order + high).ravel()),
            )
            products += scipy.sparse.csr_matrix(entries, shape=products.shape)
        self._clauses.append(clauses)
        self._constants.append(constants)
        self._products.append(products)

    def solve(self, tolerance: float) -> Solution | None:
        """Solve it by the solver that suits its size. Returns None if time runs out."""
        instance = self._instance
        if not len(instance.soft):
            return Solution(np.zeros((instance.variables + 1, 1)), 0.0)
        scale = instance.weights.mean()
        rows = Rows(
            self._order,
            instance.weights / scale,
            np.concatenate(self._clauses),
            np.concatenate(self._constants),
            scipy.sparse.vstack(self._products, format="csr"),
        )
        if (relaxed := (conic if self._is_small else low_rank).solve(rows, tolerance)) is None:
            return None
        vectors = np.zeros((instance.variables + 1, relaxed.vectors.shape[1]))
        vectors[np.append(0, self._used + 1)] = relaxed.vectors
        return Solution(vectors, float(relaxed.bound * scale))
