"""The optimum, by OR-Tools CP-SAT."""

import itertools
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper as cp_sat

from sat.arrays import Bools
from sat.budget import out_of_time, within_budget
from sat.formula import Formula
from sat.improvements import Improvements
from sat.maxsat import tabu
from sat.maxsat.instance import WEIGHT_LIMIT, MaxSatInstance, instance_of, merged
from sat.outcome import Outcome

_WARM_UP_STEPS_PER_VARIABLE = 200
_WARM_UP_WORK = 10**8


def exact(formula: Formula, seed: int) -> Outcome:
    """The optimum by core-guided CP-SAT on one thread, started from a short tabu search.

    `unsat` means that the hard clauses conflict. Stopped by a time limit, it reports `timeout`
    with its best solution and a `bound` on the optimum.
    """
    improvements = Improvements()
    instance = merged(instance_of(formula, "exact", WEIGHT_LIMIT))
    if instance.has_empty_hard:
        return Outcome("unsat")
    best = _warm_start(instance, seed, improvements)
    response = _solve(build_model(instance, best), seed, _Listener(instance, improvements))
    statuses = cp_sat.CpSolverStatus
    if response.status == statuses.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {response.solution_info}")
    if response.status in (statuses.OPTIMAL, statuses.FEASIBLE):
        best = np.array(list(response.solution)[: instance.variables], np.bool_)
    proved = response.status in (statuses.OPTIMAL, statuses.INFEASIBLE)
    if not proved and not out_of_time():
        raise RuntimeError(f"CP-SAT stopped before the time limit, with {response.status.name}")
    if best is None:
        ceiling = instance.always + instance.soft_total
        return Outcome("unsat") if proved else Outcome("timeout", None, {"bound": ceiling})
    lost = instance.penalty(best)[1]
    least_lost = lost if proved else min(lost, max(0, response.inner_objective_lower_bound))
    outcome = instance.outcome(best, bound=instance.always + instance.soft_total - least_lost)
    improvements.note(outcome.metrics["cost"])
    outcome.trace = improvements.trace(outcome.metrics["cost"])
    outcome.status = "optimum" if least_lost == lost else "timeout"
    return outcome


class _Listener(cp_sat.SolutionCallback):
    """Notes the cost of each solution that CP-SAT finds."""

    def __init__(self, instance: MaxSatInstance, improvements: Improvements) -> None:
        super().__init__()
        self._instance, self._improvements = instance, improvements

    def OnSolutionCallback(self) -> None:
        """Count the cost afresh, because the objective may excuse clauses that hold."""
        response = self.Response()  # type: ignore[no-untyped-call]
        values = np.array(list(response.solution)[: self._instance.variables], np.bool_)
        self._improvements.note(self._instance.never + self._instance.penalty(values)[1])


def _warm_start(instance: MaxSatInstance, seed: int, improvements: Improvements) -> Bools | None:
    """Return the best assignment of a short tabu search, or None if it has no feasible one."""
    if not instance.variables or instance.soft_total + instance.hard_total >= WEIGHT_LIMIT:
        return None
    steps = _WARM_UP_STEPS_PER_VARIABLE * instance.variables
    values, _, _ = tabu.search(
        instance, seed, tabu.TENURE, min(steps, _WARM_UP_WORK // instance.variables), improvements
    )
    return None if instance.penalty(values)[0] else values


def build_model(instance: MaxSatInstance, incumbent: Bools | None) -> Any:
    """Build CP-SAT's model, in which only solutions better than `incumbent` are feasible.

    Each soft clause gets a variable that excuses it, at the cost of its weight.
    """
    codes, starts = instance.codes.astype(np.int64), instance.starts.tolist()
    references = np.where(codes & 1, ~(codes >> 1), codes >> 1).tolist()
    ceiling = instance.soft_total if incumbent is None else instance.penalty(incumbent)[1] - 1
    # A clause that costs as much as the incumbent does cannot be given up.
    excusable = ~instance.hard & (instance.soft <= ceiling)
    excuses = itertools.count(instance.variables)
    model = cp_sat.CpModelProto()
    for (start, end), has_excuse in zip(itertools.pairwise(starts), excusable.tolist()):
        literals = references[start:end] + ([next(excuses)] if has_excuse else [])
        model.constraints.add().bool_or.literals.extend(literals)
    count = next(excuses)
    model.merge_text_format("variables { domain: [0, 1] }" * count)
    model.objective.vars.extend(range(instance.variables, count))
    model.objective.coeffs.extend(instance.soft[excusable].tolist())
    model.objective.domain.extend([min(0, ceiling), ceiling])
    return model


def _solve(model: Any, seed: int, listener: _Listener) -> Any:
    parameters = cp_sat.SatParameters()
    parameters.num_workers, parameters.random_seed = 1, seed % 2**31
    parameters.optimize_with_core, parameters.linearization_level = True, 0
    # Measured on jnh: these cost more than they save, and the cheap minimisation is as good.
    parameters.core_minimization_level, parameters.use_sat_inprocessing = 1, False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.absolute_gap_limit = 0.0  # The gap is a float, and would hide the last units.
    parameters.catch_sigint_signal = False
    solver = cp_sat.SolveWrapper()
    solver.set_parameters(parameters)
    solver.add_solution_callback(listener)
    return within_budget(lambda: solver.solve(model), solver.stop_search)
