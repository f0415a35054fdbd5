import io
import itertools
import math
import random
import time

import numpy as np
import pytest

import sat
from sat import budget
from sat.coded import encode
from sat.complete.cdcl.core import search
from sat.complete.cdcl.core.database import grown, load
from sat.complete.cdcl.core.levels import MAX_POINTS, new_record_of_levels
from sat.complete.cdcl.core.restarts import new_restarts
from sat.complete.cdcl.core.state import new_solver
from sat.complete.cdcl.core.vsids import shuffle_order
from sat.complete.cdcl.solver import cdcl
from sat.streams import new_stream
from tests.oracles import is_satisfiable, pigeonhole, refutes, untidy_formula

POLICIES = ["none", "geometric", "luby", "glucose", "decision-level"]


def assorted(rng, count):
    for seed in range(count):
        variables = rng.randint(10, 70)
        yield [
            lambda s, n: untidy_formula(rng, 12),
            lambda s, n: sat.generate("random-ksat", s, variables=n, ratio=4.3),
            lambda s, n: sat.generate("random-ksat", s, variables=n, ratio=1.1, k=2),
            lambda s, n: sat.generate("random-ksat", s, variables=5 + n // 4, ratio=21, k=5),
            lambda s, n: sat.generate(
                "unsatisfiable", s, variables=n, operations=3 * n, monotone=True
            ),
            lambda s, n: sat.generate("hamiltonian", s, vertices=3 + n // 12, edges=12),
            lambda s, n: pigeonhole(n // 14 + 1),
        ][seed % 7](seed, variables)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.slow
def test_agrees_with_another_solver(policy):
    rng = random.Random(policy)
    for seed, formula in enumerate(assorted(rng, 1000)):
        pace = {"reduce_interval": rng.choice([1, 5, 300]), "unit": rng.choice([1, 100]), "b": 2}
        outcome = sat.solve(formula, "cdcl", seed, restart=policy, **pace)
        assert outcome.status == ("sat" if is_satisfiable(formula) else "unsat")


@pytest.mark.parametrize("policy", POLICIES)
def test_proofs_pass_an_independent_checker(policy):
    proofs = []
    for seed, formula in enumerate(assorted(random.Random(policy), 70)):
        proof = io.StringIO()
        outcome = cdcl(formula, seed, restart=policy, reduce_interval=10, unit=4, proof=proof)
        assert refutes(formula.clauses(), proof.getvalue()) == (outcome.status == "unsat")
        proofs.append(proof.getvalue())
    assert any("\nd " in proof for proof in proofs)


def test_the_proof_checker_rejects_a_leap():
    assert not refutes(pigeonhole(3).clauses(), "0\n")


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.slow
def test_known_answers_of_public_files(answers, policy):
    finished = 0
    files = [
        p for p, row in answers.items() if p.suffix == ".cnf" and row["status"] in ("SAT", "UNSAT")
    ]
    files = [path for path in files if path.parent.name != "quirks"]
    for path in files:
        outcome = sat.solve(sat.read(path), "cdcl", restart=policy, max_conflicts=20_000)
        assert outcome.status in ("unknown", answers[path]["status"].lower()), path
        finished += outcome.status != "unknown"
    assert finished > 0.75 * len(files)


def observe(policy, conflicts, **parameters):
    """Step the kernel one conflict at a time, yielding its state after each."""
    formula = sat.generate("random-ksat", 1, variables=300, ratio=4.5)
    solver, _ = load(new_solver(300), encode(formula)[0])
    shuffle_order(solver, new_stream(1))
    solver.counters.next_reduction = 2**62
    settings = {"unit": 7, "factor": 1.5, "margin": 1.02, "a": 1.5, "b": 1e-9, "c": 0} | parameters
    restarts = new_restarts(policy, 300, **settings)
    for target in range(1, conflicts + 1):
        while search._search(solver, restarts, new_record_of_levels(False), target) == search.GROW:
            solver = grown(solver)
        yield solver, restarts


def intervals(policy, conflicts=1500, **parameters):
    counts = [0] + [s.counters.restarts for s, _ in observe(policy, conflicts, **parameters)]
    return np.diff(np.flatnonzero(np.diff(counts)) + 1, prepend=0).tolist()


def test_no_restarts():
    assert intervals("none") == []


def test_geometric_restart_times():
    assert intervals("geometric") == [math.ceil(7 * 1.5**k) for k in range(11)]


def test_luby_restart_times():
    luby = [1]
    for _ in range(6):
        luby = [*luby, *luby, 2 * luby[-1]]
    observed = intervals("luby")
    assert len(observed) > 63 and observed == [7 * term for term in luby[: len(observed)]]


def test_glucose_restart_times():
    recent = usual = since = expected = 0
    for number, (solver, _) in enumerate(observe("glucose", 1500), start=1):
        glue = int(solver.arena[solver.clauses[solver.counters.clause_count - 1] - 2])
        recent += (glue - recent) / min(number, 32)
        usual += (glue - usual) / min(number, 4096)
        since += 1
        if since >= 50 and recent > 1.02 * usual:
            expected, since = expected + 1, 0
        assert solver.counters.restarts == expected
    assert expected > 2


@pytest.mark.parametrize("c", [0, 3, 10])
def test_decision_level_restart_times(c):
    states = observe("decision-level", 2500, b=200, c=c)
    before = 0
    for solver, restarts in states:
        if solver.counters.restarts:
            first_run, depth = int(restarts.first_run_conflicts), int(restarts.first_run_depth)
            break
        before, depth_before = int(solver.counters.assignments), int(solver.counters.deepest_level)
    assert before <= 200 * math.log2(300) < solver.counters.assignments
    assert solver.counters.conflicts - first_run in (0, 1) and depth >= depth_before
    k, since, early = 1, int(restarts.conflicts), 0
    assert solver.counters.restarts == 1
    for solver, restarts in states:
        since += 1
        too_deep = c > 0 and restarts.conflict_level > 1.05 * depth - since / c
        if too_deep or since >= 1.5**k * first_run:
            k, since, early = k + 1, 0, early + too_deep
        assert solver.counters.restarts == k
    assert k > 5 and (early > 0) == (c > 0)


def test_trace_is_an_even_sample_of_the_conflicts():
    formula = sat.generate("random-ksat", 1, variables=300, ratio=4.5)
    short, long = (
        sat.solve(formula, "cdcl", restart="none", trace=True, max_conflicts=n) for n in (250, 5000)
    )
    assert short.trace["conflict"] == list(range(1, 251))
    assert MAX_POINTS / 2 <= len(long.trace["conflict"]) <= MAX_POINTS
    assert len({b - a for a, b in itertools.pairwise(long.trace["conflict"])}) == 1
    early = [
        (rank, level)
        for rank, level in zip(long.trace["conflict"], long.trace["level"])
        if rank <= 250
    ]
    assert early and all(short.trace["level"][rank - 1] == level for rank, level in early)
    slope = np.polyfit(long.trace["conflict"], long.trace["level"], 1)[0]
    assert long.metrics["level_slope"] == pytest.approx(slope)
    assert (long.status, long.metrics["conflicts"]) == ("unknown", 5000)


def test_the_seed_decides_the_search():
    formula = pigeonhole(6)
    conflicts = [sat.solve(formula, "cdcl", seed).metrics["conflicts"] for seed in (1, 1, 2, 3, 4)]
    assert conflicts[0] == conflicts[1] and len(set(conflicts)) > 2


@pytest.mark.parametrize(
    "algorithm", ["cdcl", "backtracking", "counting", "dual", "local-search", "probsat", "exact"]
)
def test_time_limit_stops_a_search(algorithm):
    formula = sat.generate("random-ksat", 1, variables=600, ratio=5)
    token = budget.deadline.set(time.process_time() + 0.05)
    try:
        assert sat.solve(formula, algorithm).status == "timeout"
    finally:
        budget.deadline.reset(token)
