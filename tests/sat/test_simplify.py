import io
import itertools
import random
import time

import pytest

import sat
from sat import budget
from sat.check import check
from sat.complete.cdcl.simplify import schedule
from sat.complete.cdcl.solver import cdcl
from sat.proofs.drat import check_proof
from tests.oracles import count_models, is_satisfiable, pigeonhole, refutes, untidy_formula


def circuit(rng, inputs, gates, constraints):
    """AND, XOR and if-then-else gates and equivalences, under random clauses."""
    clauses, variables = [], inputs + gates

    def literals(count, below):
        return [rng.choice((1, -1)) * v for v in rng.sample(range(1, below), count)]

    for x in range(inputs + 1, variables + 1):
        a, b, c = literals(3, x)
        clauses += rng.choice([
            [[x, -a], [-x, a]],
            [[x, -a, -b], [-x, a], [-x, b]],
            [[-x, -a, -b, -c], [x, a], [x, b], [x, c]],
            [[-x, a, b], [-x, -a, -b], [x, -a, b], [x, a, -b]],
            [[-x, -a, b], [-x, a, c], [x, -a, -b], [x, a, -c]],
        ])  # fmt: skip
    clauses += [literals(3, variables + 1) for _ in range(constraints)]
    rng.shuffle(clauses)
    return sat.Formula.from_clauses(clauses, num_variables=variables)


def solved(formula, seed, tmp_path, **parameters):
    """Its model is checked against the formula as given, and its proof by the DRAT checker."""
    outcome = cdcl(formula, seed, simplify=True, proof=(proof := io.StringIO()), **parameters)
    check(formula, outcome)
    if outcome.status == "unsat":
        (tmp_path / "proof").write_text(proof.getvalue())
        with (tmp_path / "proof").open("rb") as file:
            assert check_proof(formula, file).result == "verified"
    return outcome, proof.getvalue()


def test_small_formulas_against_brute_force(tmp_path):
    rng, answers = random.Random(1), []
    for seed in range(3000):
        formula = untidy_formula(rng, 10) if seed % 2 else circuit(rng, 4, 7, rng.randint(0, 35))
        outcome, proof = solved(formula, seed, tmp_path)
        assert outcome.status == ("sat" if count_models(formula) else "unsat")
        assert outcome.status == "sat" or seed % 2 or refutes(formula.clauses(), proof)
        answers.append(outcome.status)
    assert min(map(answers.count, ("sat", "unsat"))) > 600


@pytest.mark.slow
def test_with_frequent_chores_it_agrees_with_another_solver(tmp_path, monkeypatch):
    rng, conflicts = random.Random(2), 0
    policies = itertools.cycle(["none", "geometric", "luby", "glucose", "decision-level"])
    for seed in range(600):
        monkeypatch.setattr(schedule, "INTERVAL", rng.choice([1, 3, 10]))
        formula = [
            lambda s: circuit(rng, 40, 80, rng.randint(130, 200)),
            lambda s: sat.generate("random-ksat", s, variables=rng.randint(40, 90), ratio=4.3),
            lambda s: sat.generate("hamiltonian", s, vertices=7, edges=9),
            lambda s: pigeonhole(rng.randint(3, 6)),
        ][seed % 4](seed)
        pace = {"restart": next(policies), "unit": 3, "reduce_interval": rng.choice([2, 300])}
        outcome, _ = solved(formula, seed, tmp_path, **pace)
        assert outcome.status == ("sat" if is_satisfiable(formula) else "unsat")
        conflicts += outcome.metrics["conflicts"]
    assert conflicts > 20_000


def test_elimination_alone_refutes_a_chain_of_parities():
    def chain(inputs, first):
        clauses, total = [], inputs[0]
        for x, a in enumerate(inputs[1:], start=first):
            clauses += [[-x, a, total], [-x, -a, -total], [x, -a, total], [x, a, -total]]
            total = x
        return clauses, total

    (one, a), (other, b) = (chain(range(1, 201), first) for first in (201, 400))
    formula = sat.Formula.from_clauses([*one, *other, [a], [-b]])
    assert sat.solve(formula, "cdcl", max_conflicts=5).status == "unknown"
    assert sat.solve(formula, "cdcl", simplify=True, max_conflicts=5).status == "unsat"


@pytest.mark.slow
def test_application_files(answers_in, tmp_path):
    finished = 0
    for path, row in answers_in("application").items():
        outcome = sat.solve(formula := sat.read(path), "cdcl", simplify=True, max_conflicts=7000)
        assert outcome.status in ("unknown", row["status"].lower()), path
        finished += outcome.status != "unknown"
        if outcome.status == "unsat" and formula.num_clauses < 30_000:
            assert solved(formula, 0, tmp_path)[0].metrics == outcome.metrics
    assert finished >= 6


@pytest.mark.parametrize("variables", [600, 200_000])
def test_a_time_limit_stops_it(variables):
    formula = sat.generate("random-ksat", 1, variables=variables, ratio=5)
    token = budget.deadline.set(time.process_time() + 0.05)
    try:
        assert sat.solve(formula, "cdcl", simplify=True).status == "timeout"
    finally:
        budget.deadline.reset(token)
