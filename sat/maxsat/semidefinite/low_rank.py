"""Solving a large program over short vectors (Burer and Monteiro).

As in the Mixing method of Wang, Chang and Kolter, each vector turns towards its own gradient and is
normalised. A clause's value is the least of its rows, which is not smooth, so each row has a price
that moves towards the lowest rows, as in the exponential method of multipliers.
"""

import contextlib
import math
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

from sat.arrays import Floats, Int64s
from sat.budget import out_of_time
from sat.kernel import kernel
from sat.maxsat.semidefinite.rows import Relaxed, Rows, dual_bound
from sat.streams import new_stream, units

MAX_CERTIFIED = 10_000  # The certificate factors a dense matrix of this order: 800 MB.
_MAX_RANK = 32
_MAX_STEPS = 1000
_SHARPNESS, _MOMENTUM, _PRICE_RATE, _STEP = 8.0, 0.9, 0.1, 0.5


class _Pairs:
    """The inner products that some row uses."""

    def __init__(self, rows: Rows) -> None:
        used, columns = np.unique(rows.products.indices, return_inverse=True)
        entries = rows.products.data, columns, rows.products.indptr
        self.products = scipy.sparse.csr_matrix(entries, (len(rows.clauses), len(used)))
        self._low, self._high = np.divmod(used.astype(np.int64), rows.order)
        self._starts = np.searchsorted(self._low, np.arange(rows.order + 1))

    def row_sums(self, vectors: Floats) -> Floats:
        inner = np.empty(len(self._low))
        _inner_products(vectors.ravel(), vectors.shape[1], self._low, self._high, inner)
        sums: Floats = self.products @ inner
        return sums

    def upper_triangle(self, factors: Floats) -> Any:
        shape = (len(self._starts) - 1,) * 2
        return scipy.sparse.csr_matrix((factors, self._high, self._starts), shape)


@kernel
def _inner_products(vectors: Floats, rank: int, low: Int64s, high: Int64s, out: Floats) -> None:
    for pair in range(len(out)):
        one, other = vectors[low[pair] * rank :], vectors[high[pair] * rank :]
        total = 0.0
        for axis in range(rank):
            total += one[axis] * other[axis]
        out[pair] = total


def solve(rows: Rows, tolerance: float) -> Relaxed | None:
    """Return the program's vectors and a certified bound, or None if time runs out."""
    pairs, count = _Pairs(rows), len(rows.weights)
    rank = min(_MAX_RANK, math.isqrt(2 * rows.order) + 2)
    vectors = before = _unit(units(new_stream(0), rows.order * rank).reshape(-1, rank) - 0.5)
    stakes = rows.weights[rows.clauses]
    pull = pairs.upper_triangle(abs(pairs.products).T @ stakes)
    reach = _STEP / np.maximum(pull @ (ones := np.ones(rows.order)) + pull.T @ ones, 1e-300)
    # The shares of a clause's weight that rest on each of its rows, and on z <= 1.
    shares, at_cap = np.ones(len(stakes)), np.ones(count)

    def shifted(slack: Floats, rate: float, least: float) -> tuple[Floats, Floats]:
        moved, capped = shares * np.exp(-rate * slack.clip(-2, 2)) + least, at_cap + least
        totals = capped + np.bincount(rows.clauses, moved, count)
        return moved / totals[rows.clauses], capped / totals

    for _ in range(_MAX_STEPS):
        if out_of_time():
            return None
        ahead = _unit(vectors + _MOMENTUM * (vectors - before))
        slack = rows.constants + pairs.row_sums(ahead) - 1
        prices = stakes * shifted(slack, _SHARPNESS, 0)[0]
        shares, at_cap = shifted(slack, _PRICE_RATE * _SHARPNESS, tolerance * 1e-3)
        upper = pairs.upper_triangle(pairs.products.T @ prices)
        gradient = upper @ ahead + upper.T @ ahead
        along = np.einsum("ij,ij->i", gradient, ahead)
        gradient -= along[:, None] * ahead
        before, vectors = vectors, _unit(ahead + reach[:, None] * gradient)
        lowest = np.zeros(count)
        np.minimum.at(lowest, rows.clauses, slack)
        mispriced = prices @ slack - rows.weights @ lowest
        unsettled = np.sqrt(np.einsum("ij,ij->i", gradient, gradient)).sum()
        if mispriced + unsettled < tolerance * rows.weights.sum():
            break
    bound = rows.weights.sum()
    if rows.order <= MAX_CERTIFIED + 1:
        excess = _certified_excess((upper + upper.T - scipy.sparse.diags(along)) / 2)
        bound = min(bound, dual_bound(rows, prices, along / 2, excess))
    return Relaxed(ahead, float(bound))


def _unit(vectors: Floats) -> Floats:
    """Scale each row to length 1, in place."""
    vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    return vectors


def _certified_excess(matrix: Any) -> float:
    """Return an upper bound on a symmetric matrix's largest eigenvalue.

    Lanczos only guesses that eigenvalue. A Cholesky factor proves the bound.
    """
    order, radius = matrix.shape[0], float(abs(matrix).sum(axis=1).max())
    shifted = matrix + radius * scipy.sparse.identity(order)  # The tolerance is then absolute.
    start, guess = units(new_stream(0), order) - 0.5, 0.0
    with contextlib.suppress(scipy.sparse.linalg.ArpackError):
        eigenvalues, _ = scipy.sparse.linalg.eigsh(
            shifted, 1, which="LA", v0=start, tol=1e-7, maxiter=50
        )
        guess = eigenvalues[0] - radius
    excess = 1.5 * max(guess, 0) + 1e-4 * abs(matrix).sum() / order
    while excess < radius and not out_of_time():
        gap = (excess * scipy.sparse.identity(order) - matrix).toarray(order="F")
        if scipy.linalg.lapack.dpotrf(gap, overwrite_a=True, clean=False)[1] == 0:
            # What rounding can hide in a factorisation that succeeded.
            return float(excess + 2 * order**2 * np.finfo(float).eps * (radius + excess))
        excess *= 4
    return radius
