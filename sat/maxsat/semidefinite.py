"""Semidefinite relaxations by SCS: unit vectors, a certified bound, and hyperplane rounding.

Vector 0 stands for "true". A program limits each clause's value z by rows of the form
z <= constant + a sum of inner products.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
import scipy.special
import scs

from sat.arrays import Floats, Int64s
from sat.budget import out_of_time, seconds_left
from sat.errors import InputError
from sat.maxsat.instance import Instance
from sat.maxsat.rounding import Proposal, Rounding
from sat.streams import solver_stream, units

MAX_VARIABLES = 400
MAX_PAIRS = 2 * 10**6
_MAX_SLOWDOWN = 8.0  # A machine that was suspended must not earn SCS hours.

# Literals as the program sees them: vector v has codes 2v and 2v + 1, for v and -v.
TRUE, FALSE = 0, 1


class Solution(NamedTuple):
    vectors: Floats  # Row 0 is "true"; row i + 1 is variable i, or zeros if no clause has it.
    bound: float


class Program:
    def __init__(self, instance: Instance, algorithm: str) -> None:
        self._instance = instance
        self._used = np.unique(instance.codes >> 1).astype(np.int64)
        pairs = int((instance.lengths * (instance.lengths + 1) // 2).sum())
        if len(self._used) > MAX_VARIABLES or pairs > MAX_PAIRS:
            raise InputError(
                f"{algorithm}: {len(self._used):,} variables and {pairs:,} pairs of literals are "
                f"too many for the semidefinite program; the limits are {MAX_VARIABLES} "
                f"and {MAX_PAIRS:,}"
            )
        self._order = len(self._used) + 1
        self._clauses: list[Int64s] = []
        self._constants: list[Floats] = []
        self._products: list[Any] = []

    def literals(self, length: int) -> tuple[Int64s, Int64s]:
        """The clauses of one length, and their literals as a matrix."""
        numbers, codes = self._instance.with_length(length)
        return numbers, 2 * (np.searchsorted(self._used, codes >> 1) + 1) + (codes & 1)

    def limit(self, clauses: Int64s, constant: float, *terms: tuple[float, Any, Any]) -> None:
        """One row per clause. A term is a factor and two matrices of literals to pair up."""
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
        """None if time runs out."""
        vectors = np.zeros((self._instance.variables + 1, self._order))
        if not len(self._instance.soft):
            return Solution(vectors, 0.0)
        clauses, constants = np.concatenate(self._clauses), np.concatenate(self._constants)
        products = scipy.sparse.vstack(self._products, format="csc")
        scale = self._instance.weights.mean()
        answer = self._call_scs(clauses, constants, products, scale, tolerance)
        if answer is None:
            return None
        gram, prices, diagonal = answer
        eigenvalues, basis = np.linalg.eigh(gram)
        factor = basis * np.sqrt(np.maximum(eigenvalues, 0))
        vectors[np.append(0, self._used + 1)] = factor / np.linalg.norm(factor, axis=1)[:, None]

        # Weak duality, with trace(Y) = order, holds for any prices and any diagonal.
        paid = np.bincount(clauses, prices, len(self._instance.soft))
        half = (products.T @ prices).reshape(self._order, self._order) / 2
        excess = np.linalg.eigvalsh(half + half.T - np.diag(diagonal))[-1]
        unpaid = np.maximum(self._instance.weights / scale - paid, 0).sum()
        bound = prices @ constants + unpaid + diagonal.sum() + self._order * excess
        return Solution(vectors, float(bound * scale))

    def _call_scs(
        self, clauses: Int64s, constants: Floats, products: Any, scale: float, tolerance: float
    ) -> tuple[Floats, Floats, Floats] | None:
        """The Gram matrix, the rows' prices, and the diagonal of the dual matrix."""
        order, count = self._order, len(self._instance.soft)
        low, high = np.triu_indices(order)  # SCS's order: the lower triangle, column by column.
        free = low != high
        values = scipy.sparse.identity(count, format="csr")
        cone = -math.sqrt(2) * scipy.sparse.identity(len(low), format="csc")[:, free]
        rows = [
            [-products[:, (low * order + high)[free]], values[clauses]],
            [None, values],
            [cone, None],
        ]
        problem = {
            "A": scipy.sparse.bmat(rows, format="csc"),
            "b": np.concatenate([constants, np.ones(count), ~free]),
            "c": np.append(np.zeros(free.sum()), -self._instance.weights / scale),
        }
        cones = {"l": len(clauses) + count, "s": [order]}
        if (answer := _solve_within_budget(problem, cones, tolerance)) is None:
            return None
        gram = np.eye(order)
        gram[low[free], high[free]] = gram[high[free], low[free]] = answer["x"][: free.sum()]
        return gram, np.maximum(answer["y"][: len(clauses)], 0), answer["y"][-len(low) :][~free]


def _solve_within_budget(problem: dict[str, Any], cones: dict[str, Any], tolerance: float) -> Any:
    """SCS counts the wall clock. If that stops it while CPU time is left, it goes on from there."""
    slowdown = 1.0
    while True:
        began, left = time.monotonic(), seconds_left()
        answer = scs.solve(
            problem,
            cones,
            eps_abs=tolerance,
            eps_rel=tolerance,
            time_limit_secs=max(1e-3, slowdown * left) if math.isfinite(left) else 0,
            scale=0.02,  # Where SCS's own adaptation settles on these programs.
            linear_solver="qdldl",
            verbose=False,
        )
        status = answer["info"]["status"]
        if answer["info"]["status_val"] == scs.SIGINT:
            raise KeyboardInterrupt
        if "time_limit" not in status:
            if not status.startswith("solved"):
                raise RuntimeError(f"SCS ended with: {status}")
            return answer
        if out_of_time():
            return None
        slowdown = min(_MAX_SLOWDOWN, (time.monotonic() - began) / max(left - seconds_left(), 1e-6))
        if all(np.isfinite(answer[name]).all() for name in "xys"):
            problem = problem | {name: answer[name] for name in "xys"}


def by_hyperplanes(
    instance: Instance, vectors: Floats, count: int, rounding: Rounding, seed: int
) -> Proposal:
    """A variable is true if it lies on the same side of a random hyperplane as vector 0.

    The expectation has no closed form, so it is the mean over `count` hyperplanes. The assignment
    is the best of them, or the first under `sample`.
    """
    stream, total = solver_stream(seed + 1), 0.0
    best: tuple[float, Any] = (-1.0, None)
    for _ in range(count):
        above = vectors @ scipy.special.ndtri(units(stream, vectors.shape[1]) + 2.0**-54) > 0
        values = above[1:] == above[0]
        weight = float(instance.weights[~instance.falsified(values)].sum())
        total += weight
        if best[1] is None or (weight > best[0] and rounding != "sample"):
            best = weight, values
    return Proposal(total / count, best[1])
