import itertools
import random
from fractions import Fraction

import pytest

import sat
from sat.complete.clause_sets import proper_clauses, weight
from sat.complete.dual import bounds
from tests.oracles import count_models, is_satisfiable, untidy_formula


def formulas(count):
    rng = random.Random(count)
    return [untidy_formula(rng) for _ in range(count)]


@pytest.mark.parametrize(
    ("unit_rule", "pure_rule"), list(itertools.product([False, True], repeat=2))
)
def test_backtracking_agrees_with_another_solver(unit_rule, pure_rule):
    threshold = [sat.generate("random-ksat", seed, variables=16, ratio=4.4) for seed in range(100)]
    for formula in formulas(600) + threshold:
        outcome = sat.solve(formula, "backtracking", unit_rule=unit_rule, pure_rule=pure_rule)
        assert outcome.status == ("sat" if is_satisfiable(formula) else "unsat")


def test_backtracking_counts_the_nodes_of_a_full_tree():
    formula = sat.Formula.from_clauses(itertools.product((1, -1), (2, -2), (3, -3), (4, -4)))
    assert sat.solve(formula, "backtracking", unit_rule=False).metrics["steps"] == 2**5 - 1
    assert sat.solve(formula, "backtracking").metrics["steps"] == 2**4 - 1 + 2**3
    assert sat.solve(formula, "backtracking", max_steps=5).status == "unknown"


def test_counting_equals_brute_force():
    for formula in formulas(800):
        outcome, models = sat.solve(formula, "counting"), count_models(formula)
        assert (outcome.metrics["models"], outcome.status) == (models, "sat" if models else "unsat")


def test_counting_is_exact_and_keeps_unused_variables():
    formula = sat.Formula.from_clauses([[1, 2], [-1, 3]], num_variables=200)
    assert sat.solve(formula, "counting").metrics == {"models": 2**199, "steps": 2}


def test_dual_bounds_close_in_on_the_covered_share():
    stages = set()
    for formula in formulas(800):
        covered = 1 - Fraction(count_models(formula), 2**formula.num_variables)
        history = list(bounds(proper_clauses(formula), 10**6))
        chain = [lower for lower, _ in history] + [covered] + [upper for _, upper in history[::-1]]
        assert chain == sorted(chain) and history[-1:] in ([], [(covered, covered)])
        for rules in (True, False):
            outcome = sat.solve(formula, "dual", rules=rules)
            assert outcome.status == ("sat" if covered < 1 else "unsat")
            stages.add(outcome.metrics["decided_by"])
    assert stages == {"weight-bound", "rules-sat", "rules-unsat", "iteration"}


def test_dual_on_the_papers_example():
    clauses = proper_clauses(sat.Formula.from_clauses([[1, -2, -3], [1, -3, -4], [3, -4], [4]]))
    assert weight(clauses) == 1
    assert list(bounds(clauses, 100))[-1] == (Fraction(7, 8), Fraction(7, 8))


def test_dual_counts_the_clauses_that_its_rules_leave():
    core = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    formula = sat.Formula.from_clauses([*core, [3], [3, 1], [4, 2]])
    assert sat.solve(formula, "dual").metrics["clauses_left"] == 4
    assert sat.solve(formula, "dual", rules=False).metrics["clauses_left"] == 7
