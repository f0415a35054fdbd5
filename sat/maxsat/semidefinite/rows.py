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
    vectors: Floats
    bound: float


def dual_bound(rows: Rows, prices: Floats, diagonal: Floats, excess: float) -> float:
    """By weak duality, with trace(Y) = order, for any prices >= 0 and any diagonal.

    `excess` is at least the largest eigenvalue of the priced products less that diagonal.
    """
    unpaid = np.maximum(rows.weights - np.bincount(rows.clauses, prices, len(rows.weights)), 0)
    return float(prices @ rows.constants + unpaid.sum() + diagonal.sum() + rows.order * excess)
