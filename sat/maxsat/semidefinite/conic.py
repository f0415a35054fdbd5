"""Solving a small program in full, by SCS."""

import math
import time
from typing import Any

import numpy as np
import scipy.sparse
import scs

from sat.arrays import Floats
from sat.budget import out_of_time, seconds_left
from sat.maxsat.semidefinite.rows import Relaxed, Rows, dual_bound

_MAX_SLOWDOWN = 8.0  # A machine that was suspended must not earn SCS hours.


def solve(rows: Rows, tolerance: float) -> Relaxed | None:
    """Return the program's vectors and a certified bound, or None if time runs out."""
    rows = rows._replace(products=rows.products.tocsc())
    if (answer := _call_scs(rows, tolerance)) is None:
        return None
    gram, prices, diagonal = answer
    eigenvalues, basis = np.linalg.eigh(gram)
    factor = basis * np.sqrt(np.maximum(eigenvalues, 0))
    half = (rows.products.T @ prices).reshape(rows.order, rows.order) / 2
    excess = np.linalg.eigvalsh(half + half.T - np.diag(diagonal))[-1]
    bound = dual_bound(rows, prices, diagonal, excess)
    return Relaxed(factor / np.linalg.norm(factor, axis=1)[:, None], bound)


def _call_scs(rows: Rows, tolerance: float) -> tuple[Floats, Floats, Floats] | None:
    """Return the Gram matrix, the rows' prices and the dual's diagonal, or None out of time."""
    order, weights, clauses, constants, products = rows
    count = len(weights)
    low, high = np.triu_indices(order)  # SCS's order: the lower triangle, column by column.
    free = low != high
    values = scipy.sparse.identity(count, format="csr")
    cone = -math.sqrt(2) * scipy.sparse.identity(len(low), format="csc")[:, free]
    blocks = [
        [-products[:, (low * order + high)[free]], values[clauses]],
        [None, values],
        [cone, None],
    ]
    problem = {
        "A": scipy.sparse.bmat(blocks, format="csc"),
        "b": np.concatenate([constants, np.ones(count), ~free]),
        "c": np.append(np.zeros(free.sum()), -weights),
    }
    cones = {"l": len(clauses) + count, "s": [order]}
    if (answer := _solve_within_budget(problem, cones, tolerance)) is None:
        return None
    gram = np.eye(order)
    gram[low[free], high[free]] = gram[high[free], low[free]] = answer["x"][: free.sum()]
    return gram, np.maximum(answer["y"][: len(clauses)], 0), answer["y"][-len(low) :][~free]


def _solve_within_budget(problem: dict[str, Any], cones: dict[str, Any], tolerance: float) -> Any:
    """Run SCS until it has an answer, or return None when the CPU time is out.

    SCS counts the wall clock. If that stops it while CPU time is left, it goes on from there.
    """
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
