"""The CDCL loop."""

from typing import Annotated, Any, TextIO

from annotated_types import Ge

from sat.arrays import Int64s
from sat.budget import UNLIMITED, slices, why_stopped
from sat.coded import encode
from sat.complete.cdcl.analyze import analyze
from sat.complete.cdcl.database import decay_clauses, grown, has_room, learn, load
from sat.complete.cdcl.levels import level_trace, level_trend, new_record_of_levels, record_level
from sat.complete.cdcl.proof import Proof
from sat.complete.cdcl.propagate import propagate
from sat.complete.cdcl.reduce import delete_clauses, schedule_reduction, useless_clauses
from sat.complete.cdcl.restarts import (
    Policy,
    Restarts,
    new_restarts,
    note_conflict,
    note_restart,
    restart_due,
)
from sat.complete.cdcl.state import NO_CLAUSE, TRUE, Solver, new_solver
from sat.complete.cdcl.trail import backtrack, decide
from sat.complete.cdcl.vsids import decay_variables, pick_literal, shuffle_order
from sat.formula import Formula
from sat.kernel import kernel
from sat.outcome import Outcome
from sat.parameters import OUTPUT, Positive, PositiveInt
from sat.streams import solver_stream

# Why the kernel returned.
PAUSED, SAT, UNSAT, REDUCE, GROW = range(5)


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
    conflicts. `trace` records the levels of the conflicts after the last restart, and their
    correlation with rank as `level_trend`.
    """
    variables = formula.num_variables
    restarts = new_restarts(
        restart, variables, unit=unit, factor=factor, margin=margin, a=a, b=b, c=c
    )
    levels, budget = new_record_of_levels(trace), max_conflicts or UNLIMITED
    solver, verdict = _solve(formula, seed, restarts, levels, reduce_interval, budget, proof)
    counted = ("conflicts", "decisions", "propagations", "restarts")
    metrics: dict[str, Any] = {name: int(getattr(solver.counters, name)) for name in counted}
    outcome = Outcome(why_stopped(metrics["conflicts"], budget), None, metrics)
    if verdict == SAT:
        outcome.status, outcome.model = "sat", solver.values[::2] == TRUE
    elif verdict == UNSAT:
        outcome.status = "unsat"
    if trace:
        outcome.trace = level_trace(levels, restarts.conflicts, solver.counters.deepest_level)
        metrics["level_trend"] = level_trend(outcome.trace)
    return outcome


def _solve(
    formula: Formula,
    seed: int,
    restarts: Restarts,
    levels: Int64s,
    reduce_interval: int,
    max_conflicts: int,
    proof_file: TextIO | None,
) -> tuple[Solver, int]:
    solver = new_solver(formula.num_variables)
    clauses, has_empty = encode(formula)
    solver, consistent = (solver, False) if has_empty else load(solver, clauses)
    proof = Proof(proof_file, solver)
    shuffle_order(solver, solver_stream(seed))
    schedule_reduction(solver, reduce_interval)
    event = PAUSED if consistent else UNSAT
    for target in slices(max_conflicts if consistent else 0, first=16):
        while (event := _search(solver, restarts, levels, target)) in (REDUCE, GROW):
            if event == GROW:
                solver = grown(solver)
            else:
                proof.add_learnt(solver)
                useless = useless_clauses(solver)
                proof.delete(solver, useless)
                delete_clauses(solver, useless)
                schedule_reduction(solver, reduce_interval)
        if event != PAUSED:
            break
    proof.add_learnt(solver)
    if event == UNSAT:
        proof.conclude()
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
            size, glue, jump_level = analyze(solver, conflict)
            note_conflict(restarts, counters, glue)
            record_level(levels, restarts.conflicts, counters.level)
            backtrack(solver, jump_level)
            learn(solver, size, glue)
            decay_variables(solver)
            decay_clauses(solver)
        elif counters.assigned == len(solver.levels):
            return SAT
        else:
            decide(solver, pick_literal(solver))
    return GROW
