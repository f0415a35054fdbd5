"""A program as its solvers take it, and what they give back."""

from typing import Any, NamedTuple

import numpy as np

from sat.arrays import Floats, Int64s


class Rows(NamedTuple):
    """Maximise `weights`·z, with z <= 1, and z[clauses] <= constants + products·Y in each row.

    Y is the Gram matrix of `order` unit vectors. Entry i < j is column i·order + j of `products`.
    """

    order: int
    weights: Floats
    clauses: Int64s
    constants: Floats
    products: Any


class Relaxed(NamedTuple):
    """A solver's answer: a unit vector in each row, and an upper bound on the program's value."""

    vectors: Floats
    bound: float


def dual_bound(rows: Rows, prices: Floats, diagonal: Floats, excess: float) -> float:
    """Bound the program's value by weak duality, for any prices >= 0 and any diagonal.

    `excess` is at least the largest eigenvalue of the priced products less that diagonal. It counts
    `order` times, which is the trace of Y.
    """
    unpaid = np.maximum(rows.weights - np.bincount(rows.clauses, prices, len(rows.weights)), 0)
    return float(prices @ rows.constants + unpaid.sum() + diagonal.sum() + rows.order * excess)
