"""The linear relaxation and its roundings (Goemans and Williamson, 1994)."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import scipy.sparse
from ortools.linear_solver.python import model_builder_helper as builder

from sat.arrays import Floats
from sat.budget import out_of_time, seconds_left, within_budget
from sat.formula import Formula
from sat.maxsat.instance import MaxSatInstance, instance_of, merged
from sat.maxsat.johnson import fair_coins
from sat.maxsat.rounding import Rounding, best_of, independent
from sat.outcome import Outcome

Function = Literal["identity", "f1", "f2", "f3"]

FUNCTIONS: dict[Function, Callable[[Floats], Floats]] = {
    "identity": lambda y: y,
    # Midway between its two envelopes, which treats true and false alike.
    "f1": lambda y: (1 - 4.0**-y + 4.0 ** (y - 1)) / 2,
    "f2": lambda y: 0.25 + y / 2,
    "f3": lambda y: np.clip(0.5, 0.75 * y, 0.75 * y + 0.25),
}


def lp_rounding(
    formula: Formula, seed: int, *, function: Function = "identity", rounding: Rounding = "greedy"
) -> Outcome:
    """Solve the linear relaxation by GLOP, and use a `function` of its values as probabilities.

    Guarantee: 1 - 1/e with `identity`, and 3/4 with f1 (the mean of 1 - 4^-y and 4^(y-1)),
    f2 (1/4 + y/2) or f3 (3y/4 + 1/4, then 1/2, then 3y/4).
    """
    instance = merged(instance_of(formula, "lp-rounding"))
    if (solved := relax(instance)) is None:
        return Outcome("timeout")
    values, bound = solved
    proposal = independent(instance, FUNCTIONS[function](values), rounding, seed)
    return best_of(instance, [proposal], [bound])


def johnson_lp(formula: Formula, seed: int, *, rounding: Rounding = "greedy") -> Outcome:
    """The better of `johnson` and plain `lp-rounding`. Guarantee: 3/4."""
    instance = merged(instance_of(formula, "johnson-lp"))
    if (solved := relax(instance)) is None:
        return Outcome("timeout")
    values, bound = solved
    proposals = [
        fair_coins(instance, rounding, seed),
        independent(instance, values, rounding, seed),
    ]
    return best_of(instance, proposals, [bound])


def build_program(instance: MaxSatInstance) -> tuple[Any, Any, Floats]:
    """Build the linear program, and return it with `signs` and `negatives`.

    It maximises w·z subject to z - signs·y <= negatives, where y has a value for each variable and
    z for each clause. `negatives` counts each clause's negative literals.
    """
    clauses, is_negative = len(instance.soft), (instance.codes & 1).astype(np.float64)
    entries = (1 - 2 * is_negative, instance.codes >> 1, instance.starts)
    signs = scipy.sparse.csr_matrix(entries, shape=(clauses, instance.variables))
    negatives = np.add.reduceat(is_negative, instance.starts[:-1])
    columns = instance.variables + clauses
    program: Any = builder.ModelBuilderHelper()
    program.fill_model_from_sparse_data(
        np.zeros(columns),
        np.ones(columns),
        np.append(np.zeros(instance.variables), instance.weights / instance.weights.mean()),
        np.full(clauses, -math.inf),
        negatives,
        scipy.sparse.hstack([-signs, scipy.sparse.identity(clauses, format="csr")], format="csr"),
    )
    program.set_maximize(True)
    return program, signs, negatives


def relax(instance: MaxSatInstance) -> tuple[Floats, float] | None:
    """Solve the relaxation. Returns its values and a bound on its optimum, or None out of time."""
    if not len(instance.soft):
        return np.full(instance.variables, 0.5), 0.0
    program, signs, negatives = build_program(instance)
    solver = builder.ModelSolverHelper("glop")
    # Scaled weights can be far below the tolerances, and the bound below does not rely on them.
    solver.set_solver_specific_parameters("change_status_to_imprecise: false")
    if math.isfinite(seconds_left()):
        within_budget(lambda: solver.solve(program), solver.interrupt_solve)
    else:
        solver.solve(program)
    if solver.status() != builder.SolveStatus.OPTIMAL:
        if out_of_time():
            return None
        raise RuntimeError(f"GLOP ended with {solver.status().name}")
    # Weak duality holds for any prices, however inexact the solver was.
    prices = np.maximum(solver.dual_values(), 0) * instance.weights.mean()
    slack = np.maximum(instance.weights - prices, 0).sum() + np.maximum(signs.T @ prices, 0).sum()
    values = np.clip(solver.variable_values()[: instance.variables], 0, 1)
    return values, float(prices @ negatives + slack)
