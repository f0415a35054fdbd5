"""The `cdcl` algorithm: its parameters, its choice of search, and its outcome."""

from typing import Annotated, Any, TextIO

from annotated_types import Ge

from sat.budget import UNLIMITED, why_stopped
from sat.coded import encode
from sat.complete.cdcl.core import search
from sat.complete.cdcl.core.database import load
from sat.complete.cdcl.core.levels import level_metrics, level_trace, new_record_of_levels
from sat.complete.cdcl.core.proof import Proof
from sat.complete.cdcl.core.restarts import Policy, new_restarts
from sat.complete.cdcl.core.state import SAT, TRUE, UNSAT, new_solver
from sat.errors import InputError
from sat.formula import Formula
from sat.outcome import Outcome
from sat.parameters import OUTPUT, Positive, PositiveInt


def cdcl(
    formula: Formula,
    seed: int,
    *,
    restart: Policy = "geometric",
    unit: PositiveInt = 100,
    factor: Annotated[float, Ge(1)] = 1.5,
    margin: Annotated[float, Ge(1)] = 1.25,
    a: Annotated[float, Ge(1)] = 1.5,
    b: Positive = 100.0,
    c: Annotated[float, Ge(0)] = 10.0,
    reduce_interval: PositiveInt = 300,
    simplify: bool = False,
    max_conflicts: PositiveInt | None = None,
    trace: bool = False,
    proof: Annotated[TextIO | None, OUTPUT] = None,
    own_policy: Annotated[Any, OUTPUT] = None,
) -> Outcome:
    """Conflict-driven clause learning, with a choice of restart policy.

    Restart k comes after `unit`·`factor`^(k-1) further conflicts (`geometric`), or `unit` times
    the k-th Luby number (`luby`). `glucose` restarts when recent glue exceeds `margin` times the
    usual. `decision-level` first runs for `b`·log2(variables) assignments, meeting R conflicts and
    depth D; then waits `a`^k·R conflicts, but restarts at once if the n-th is at a level above
    1.05·D - n/`c` (0 turns that off). Clauses are first deleted after about `reduce_interval`
    conflicts. `trace` records the levels of the conflicts after the last restart, their
    correlation with rank as `level_trend`, and their least-squares slope as `level_slope`.

    `restart` may also be `file.py:function`, a policy of your own.

    `simplify` is for application files. It eliminates variables, subsumes, probes and vivifies,
    before and during the search, and keeps clauses by tier. It takes turns between rapid restarts
    and `restart`, which then steers by target phases. So compare policies without it.
    """
    variables = formula.num_variables
    restarts = new_restarts(
        restart, variables, unit=unit, factor=factor, margin=margin, a=a, b=b, c=c
    )
    # The search has only the address of the policy's state, so this name keeps it alive.
    _policy_state = own_policy and own_policy.attach(restarts, variables)
    levels, budget = new_record_of_levels(trace), max_conflicts or UNLIMITED
    solver = new_solver(variables)
    clauses, has_empty = encode(formula)
    solver, is_consistent = (solver, False) if has_empty else load(solver, clauses)
    log, solve, verdict = Proof(proof, solver), search.solve, UNSAT
    if simplify:  # Imported late, so that only those who use it wait for its kernels to compile.
        from sat.complete.cdcl.simplify import schedule

        solve = schedule.solve
    if is_consistent:
        solver, verdict = solve(solver, seed, restarts, levels, reduce_interval, budget, log)
    if restarts.has_policy_raised:
        advice = "it may have divided by zero, or gone past the end of `memory`"
        raise InputError(f"the restart policy {own_policy.name} raised an exception; {advice}")
    log.add_learnt(solver)
    counted = ("conflicts", "decisions", "propagations", "restarts")
    metrics: dict[str, Any] = {name: int(getattr(solver.counters, name)) for name in counted}
    outcome = Outcome(why_stopped(metrics["conflicts"], budget), None, metrics)
    if verdict == SAT:
        outcome.status, outcome.model = "sat", solver.values[::2] == TRUE
    elif verdict == UNSAT:
        outcome.status = "unsat"
        log.conclude()
    if trace:
        outcome.trace = level_trace(levels, restarts.conflicts, solver.counters.deepest_level)
        metrics |= level_metrics(outcome.trace)
    return outcome
