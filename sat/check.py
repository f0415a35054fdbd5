"""The answer checker. It reads the formula as given and shares no code with any solver."""

from typing import Any, NamedTuple

import numpy as np

from sat.arrays import Bools, Literals, Model, Offsets
from sat.errors import InputError, unknown_name
from sat.formula import Formula, clause_weights, exact_sum
from sat.kernel import kernel
from sat.outcome import CENSORED, SOLVED, Outcome


class WrongAnswerError(Exception):
    """The outcome is well formed, and false."""


class Checked(NamedTuple):
    """What a model was verified to show."""

    satisfies_all: bool = False
    weight: int | None = None
    cost: int | None = None


def check(formula: Formula, outcome: Outcome) -> Checked:
    """Verify an outcome, raising WrongAnswerError if it is false or InputError if malformed."""
    if not isinstance(outcome, Outcome):
        raise InputError(f"expected a sat.Outcome, got {type(outcome).__name__}")
    status = outcome.status
    if status not in SOLVED and status not in CENSORED:
        raise InputError(unknown_name("status", status, SOLVED + CENSORED))
    if status == "unsat" and formula.satisfiable:
        raise WrongAnswerError("answered unsat on an instance known to be satisfiable")
    if status == "sat":
        return _check_model(formula, _model(formula, outcome))
    stopped_with_solution = status in CENSORED and "cost" in outcome.metrics
    if status in ("feasible", "optimum") or (stopped_with_solution and outcome.model is not None):
        return _check_solution(formula, outcome)
    return Checked()


def _check_model(formula: Formula, model: Bools) -> Checked:
    """Verify that a `sat` answer's model satisfies every clause."""
    broken = np.empty(formula.num_clauses, np.bool_)
    if mark_falsified(formula.literals, formula.offsets, model, broken):
        raise WrongAnswerError(f"the model falsifies clause {broken.argmax() + 1}")
    if formula.satisfiable is False:
        raise WrongAnswerError("found a model of an instance declared unsatisfiable")
    return Checked(satisfies_all=True)


def _check_solution(formula: Formula, outcome: Outcome) -> Checked:
    """Verify a MAX SAT solution: its hard clauses, and the weight, cost and bound reported."""
    broken = np.empty(formula.num_clauses, np.bool_)
    count = mark_falsified(formula.literals, formula.offsets, _model(formula, outcome), broken)
    weights, hard = clause_weights(formula)
    if (broken & hard).any():
        raise WrongAnswerError(f"the model falsifies hard clause {(broken & hard).argmax() + 1}")
    weight, cost = exact_sum(weights[~broken]), exact_sum(weights[broken])
    for name, actual in (("weight", weight), ("cost", cost)):
        claimed = outcome.metrics.get(name)
        if claimed is not None and claimed != actual:
            raise WrongAnswerError(f"reported {name} {claimed}, but the model has {actual}")
    bound = outcome.metrics.get("bound")
    if bound is not None and bound < weight:
        raise WrongAnswerError(f"reported bound {bound}, but the model has weight {weight}")
    if outcome.status == "optimum" and cost and formula.satisfiable:
        raise WrongAnswerError(f"called cost {cost} optimal on an instance known to be satisfiable")
    return Checked(count == 0, weight, cost)


def _model(formula: Formula, outcome: Outcome) -> Bools:
    """Return the outcome's model as an array with one bool per variable, or raise if it is not."""
    if outcome.model is None:
        raise WrongAnswerError(f"answered {outcome.status} without a model")
    if isinstance(outcome.model, dict | set | frozenset):
        kind = type(outcome.model).__name__
        raise WrongAnswerError(f"the model must be a list with one bool per variable, not a {kind}")
    values: Any = np.ascontiguousarray(outcome.model)
    if values.shape != (formula.num_variables,):
        raise WrongAnswerError(
            f"the model has {values.size} values for {formula.num_variables} variables"
        )
    if values.dtype != np.bool_ and not np.isin(values, (0, 1)).all():
        raise WrongAnswerError("the model must hold one bool per variable, not signed literals")
    return np.asarray(values, np.bool_)


@kernel
def mark_falsified(literals: Literals, offsets: Offsets, model: Model, broken: Bools) -> int:
    """Set `broken` for each clause that the model falsifies, and return how many there are."""
    count = 0
    for clause in range(len(broken)):
        holds = False
        for literal in literals[offsets[clause] : offsets[clause + 1]]:
            holds |= model[abs(literal) - 1] == (literal > 0)
        broken[clause] = not holds
        count += not holds
    return count
