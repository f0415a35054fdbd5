"""The CDCL loop."""

from typing import Annotated, Any, TextIO

from annotated_types import Ge

from sat.arrays import Int64s
from sat.budget import UNLIMITED, slices, why_stopped
from sat.coded import encode
from sat.complete.cdcl.analyze import analyze
from sat.complete.cdcl.database import decay_clauses, grown, has_room, learn, load
from sat.complete.cdcl.levels import level_metrics, level_trace, new_record_of_levels, record_level
from sat.complete.cdcl.proof import Proof
from sat.complete.cdcl.propagate import propagate
from sat.complete.cdcl.reduce import forget, schedule_reduction, useless_clauses
from sat.complete.cdcl.restarts import (
    Policy,
    Restarts,
    new_restarts,
    note_conflict,
    note_restart,
    restart_due,
)
from sat.complete.cdcl.state import (
    GROW,
    NO_CLAUSE,
    PAUSED,
    REDUCE,
    SAT,
    TRUE,
    UNSAT,
    Solver,
    new_solver,
)
from sat.complete.cdcl.trail import backtrack, decide
from sat.complete.cdcl.vsids import decay_variables, pick_literal, shuffle_order
from sat.formula import Formula
from sat.kernel import inline, kernel
from sat.outcome import Outcome
from sat.parameters import OUTPUT, Positive, PositiveInt
from sat.streams import solver_stream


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
) -> Outcome:
    """Conflict-driven clause learning, with a choice of restart policy.

    Restart k comes after `unit`·`factor`^(k-1) further conflicts (`geometric`), or `unit` times
    the k-th Luby number (`luby`). `glucose` restarts when recent glue exceeds `margin` times the
    usual. `decision-level` first runs for `b`·log2(variables) assignments, meeting R conflicts and
    depth D; then waits `a`^k·R conflicts, but restarts at once if the n-th is at a level above
    1.05·D - n/`c` (0 turns that off). Clauses are first deleted after about `reduce_interval`
    conflicts. `trace` records the levels of the conflicts after the last restart, their
    correlation with rank as `level_trend`, and their least-squares slope as `level_slope`.

    `simplify` is for application files. It eliminates variables, subsumes, probes and vivifies,
    before and during the search, and keeps clauses by tier. It takes turns between rapid restarts
    and `restart`, which then steers by target phases. So compare policies without it.
    """
    variables = formula.num_variables
    restarts = new_restarts(
        restart, variables, unit=unit, factor=factor, margin=margin, a=a, b=b, c=c
    )
    levels, budget = new_record_of_levels(trace), max_conflicts or UNLIMITED
    solver = new_solver(variables)
    clauses, has_empty = encode(formula)
    solver, is_consistent = (solver, False) if has_empty else load(solver, clauses)
    log, solve, verdict = Proof(proof, solver), _solve, UNSAT
    if simplify:  # Imported late, so that only those who use it wait for its kernels to compile.
        from sat.complete.cdcl.simplify import schedule

        solve = schedule.solve
    if is_consistent:
        solver, verdict = solve(solver, seed, restarts, levels, reduce_interval, budget, log)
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


def _solve(
    solver: Solver,
    seed: int,
    restarts: Restarts,
    levels: Int64s,
    reduce_interval: int,
    max_conflicts: int,
    proof: Proof,
) -> tuple[Solver, int]:
    shuffle_order(solver, solver_stream(seed))
    return continue_search(solver, restarts, levels, reduce_interval, max_conflicts, proof)


def continue_search(
    solver: Solver,
    restarts: Restarts,
    levels: Int64s,
    reduce_interval: int,
    max_conflicts: int,
    proof: Proof,
) -> tuple[Solver, int]:
    """For at most that many further conflicts."""
    before = solver.counters.conflicts
    if not solver.counters.next_reduction:
        schedule_reduction(solver, reduce_interval)
    for spent in slices(max_conflicts, first=16):
        while (event := _search(solver, restarts, levels, before + spent)) in (REDUCE, GROW):
            if event == GROW:
                solver = grown(solver)
            else:
                forget(solver, useless_clauses(solver), proof)
                schedule_reduction(solver, reduce_interval)
        if event != PAUSED:
            break
    return solver, event


@kernel
def _search(solver: Solver, restarts: Restarts, levels: Int64s, max_conflicts: int) -> int:
    counters = solver.counters
    while has_room(solver):
        if restart_due(restarts, counters):
            backtrack(solver, 0)
            note_restart(restarts, counters)
        if counters.conflicts >= max_conflicts:
            return PAUSED
        if counters.conflicts >= counters.next_reduction:
            return REDUCE
        conflict = propagate(solver)
        if conflict != NO_CLAUSE:
            counters.conflicts += 1
            if counters.level == 0:
                return UNSAT
            learn_from(solver, conflict, restarts, levels)
        elif counters.assigned == len(solver.levels):
            return SAT
        else:
            decide(solver, pick_literal(solver))
    return GROW


@inline
def learn_from(solver: Solver, conflict: int, restarts: Restarts, levels: Int64s) -> None:
    size, glue, jump_level = analyze(solver, conflict)
    note_conflict(restarts, solver.counters, glue)
    record_level(levels, restarts.conflicts, solver.counters.level)
    backtrack(solver, jump_level)
    learn(solver, size, glue)
    decay_variables(solver)
    decay_clauses(solver)
