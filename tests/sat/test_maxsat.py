import csv
import itertools
import math
import random
import time

import numpy as np
import pytest

import sat
from sat import budget
from sat.errors import InputError
from sat.maxsat.derandomise import derandomise, expectation
from sat.maxsat.instance import instance_of, merged
from sat.maxsat.lp import FUNCTIONS
from sat.maxsat.semidefinite import low_rank, program
from sat.maxsat.yannakakis import Transformation
from tests.oracles import best_weight, truth_table, weighted_formula


def weighted(*pairs):
    return sat.Formula.from_clauses([c for c, _ in pairs], weights=[w for _, w in pairs])


def test_the_surveys_worked_example():
    formula = weighted(([1], 4), ([2], 2), ([-3], 6), ([-1, 2], 8), ([-2, 3], 2), ([-1, -2, 3], 6))
    steps = {
        (0.5, 0.5, 0.5): 18.75,
        (0, 0.5, 0.5): 19.5,
        (1, 0.5, 0.5): 18,
        (0, 0, 0.5): 19,
        (0, 1, 0.5): 20,
        (0, 1, 0): 22,
        (0, 1, 1): 18,
    }
    assert {p: expectation(instance_of(formula, ""), np.array(p, float)) for p in steps} == steps
    outcome = sat.solve(formula, "johnson", rounding="in-order")
    assert outcome.model.tolist() == [False, True, False]
    assert outcome.metrics == {"weight": 22, "cost": 6, "expected": 18.75}


@pytest.mark.parametrize(
    ("pairs", "probabilities", "bound", "expected"),
    [
        ([([1], 2), ([-1, 2], 1), ([-2], 3)], [3 / 4, 1 / 4], 5, 67 / 16),
        ([([1], 1), ([2], 1), ([3], 1), ([-1, -2, -3], 8)], [1 / 2] * 3, 10, 17 / 2),
        ([([1], 1), ([2], 1), ([-1, -2, 3], 4)], [3 / 4, 3 / 4, 5 / 9], 6, 9 / 2),
        (
            [([1], 2), ([2], 2), ([-1, -2, 3], 8), ([-1, -2, -3], 4)],
            [5 / 9, 5 / 9, 1 / 2],
            15,
            334 / 27,
        ),
    ],
)
def test_yannakakis_cases(pairs, probabilities, bound, expected):
    formula = weighted(*pairs)
    assert Transformation(merged(instance_of(formula, ""))).probabilities == pytest.approx(
        probabilities
    )
    metrics = sat.solve(formula, "yannakakis").metrics
    assert (metrics["bound"], metrics["expected"]) == (bound, pytest.approx(expected))


def test_yannakakis_keeps_the_value_of_every_assignment():
    rng, bundled = random.Random(1), 0
    for _ in range(3000):
        formula = weighted_formula(rng)
        instance = merged(instance_of(formula, ""))
        result = Transformation(instance)
        parts = list(result.network.weights.items())
        for clause, h in result.bundles:
            parts += [(clause, 4 * h), *(((code ^ 1,), h) for code in clause)]
        clauses = [[(code // 2 + 1) * (-1) ** code for code in clause] for clause, _ in parts]
        after = truth_table(clauses, formula.num_variables) @ [w for _, w in parts]
        before = truth_table(formula.clauses(), formula.num_variables) @ formula.weights
        assert after + result.constant + instance.always == pytest.approx(before, abs=1e-6)
        assert min((w for _, w in parts), default=0) > -1e-6
        bundled += bool(result.bundles)
    assert bundled > 100


@pytest.mark.parametrize(
    ("algorithm", "parameters", "lengths", "guarantee", "count"),
    [
        ("johnson", {}, None, 1 / 2, 2000),
        ("lp-rounding", {}, None, 1 - 1 / math.e, 1000),
        *(("lp-rounding", {"function": f}, None, 3 / 4, 1000) for f in ("f1", "f2", "f3")),
        ("johnson-lp", {}, None, 3 / 4, 1000),
        ("yannakakis", {}, None, 3 / 4, 4000),
        ("sdp", {"hyperplanes": 100}, None, 0.7584, 400),
        ("sdp", {}, (1, 2, 2), 0.878, 200),
        ("yannakakis-sdp", {"hyperplanes": 100}, None, 0.7584, 200),
        ("asano-williamson", {"hyperplanes": 100}, None, 0.770, 300),
        ("karloff-zwick", {}, (1, 2, 3, 3), 7 / 8, 200),
    ],
)
@pytest.mark.slow
def test_guarantees_against_brute_force(algorithm, parameters, lengths, guarantee, count):
    rng = random.Random(f"{algorithm}{parameters}")
    for seed in range(count):
        formula, rounding = weighted_formula(rng, lengths), rng.choice(["greedy", "in-order"])
        metrics = sat.solve(formula, algorithm, seed, rounding=rounding, **parameters).metrics
        optimum = best_weight(formula)
        # These two guarantees are tight, and a mean over 500 hyperplanes is only an estimate.
        slack = 1e-9 if lengths is None else 0.02
        assert metrics["expected"] >= (guarantee - slack) * optimum
        assert (
            metrics["expected"] - 1e-6
            <= metrics["weight"]
            <= optimum
            <= metrics.get("bound", optimum)
        )


@pytest.mark.parametrize("function", ["f1", "f2", "f3"])
def test_rounding_functions_have_property_three_quarters(function):
    grid = np.array(list(itertools.product(np.linspace(0, 1, 25), repeat=3)))
    for signs in itertools.product((True, False), repeat=3):
        p = FUNCTIONS[function](grid)
        satisfied = 1 - np.where(signs, 1 - p, p).prod(axis=1)
        assert (
            satisfied >= 0.75 * np.minimum(1, np.where(signs, grid, 1 - grid).sum(axis=1)) - 1e-12
        ).all()


def test_greedy_rounding_matches_a_naive_one():
    rng = np.random.default_rng(1)
    for seed in range(60):
        formula = sat.generate(
            "weighted-random", seed, variables=12, clauses=150, p=0.25, max_weight=10**6
        )
        instance = instance_of(formula, "")
        start = np.where(rng.random(12) < 0.3, rng.integers(0, 2, 12), rng.random(12))
        p, free = start.copy(), set(range(12))
        while free:
            options = [
                (np.where(np.arange(12) == v, x, p), v) for v in sorted(free) for x in (0, 1)
            ]
            gains = [
                round(expectation(instance, q) - expectation(instance, p), 4) for q, _ in options
            ]
            p, variable = options[np.argmax(gains)]
            free.remove(variable)
        assert derandomise(instance, start, greedy=True).tolist() == (p == 1).tolist()


def test_rounding_saves_a_clause_whose_chance_of_failing_underflows():
    formula = weighted((list(range(1, 3001)), 10**6), *(([-v], 1) for v in range(1, 3001)))
    for rounding in ("greedy", "in-order"):
        assert sat.solve(formula, "johnson", rounding=rounding).metrics["cost"] == 1


def test_samples_average_the_expectation():
    formula = sat.generate("weighted-random", 1, variables=10, clauses=40, p=0.2, unit_share=0.4)
    runs = [
        sat.solve(formula, "yannakakis", seed, rounding="sample").metrics for seed in range(500)
    ]
    weights = np.array([metrics["weight"] for metrics in runs])
    assert abs(weights.mean() - runs[0]["expected"]) < 4 * weights.std() / 500**0.5


def test_with_hard_clauses():
    rng = random.Random(2)
    for seed in range(500):
        formula = weighted_formula(rng, hard_share=0.25)
        optimum, exact = best_weight(formula), sat.solve(formula, "exact", seed)
        assert (exact.status, exact.metrics.get("weight")) == (
            "unsat" if optimum is None else "optimum",
            optimum,
        )
        assert sat.solve(formula, "tabu", seed, max_steps=3000).metrics.get("weight") == optimum
        weighting = sat.solve(formula, "clause-weighting", seed, max_steps=3000)
        assert weighting.metrics.get("weight") == optimum
        assert weighting.status == ("unsat" if optimum is None else "feasible")
        for algorithm in ("johnson-lp", "yannakakis"):
            outcome = sat.solve(formula, algorithm, seed)
            assert outcome.status in (["unknown"] if optimum is None else ["unknown", "feasible"])
            assert outcome.metrics["bound"] >= (optimum or 0)


def test_exact_improves_on_a_poor_start(monkeypatch):
    monkeypatch.setattr("sat.maxsat.exact._WARM_UP_WORK", 8)
    rng = random.Random(3)
    for seed in range(300):
        formula = weighted_formula(rng, hard_share=0.1)
        assert sat.solve(formula, "exact", seed).metrics.get("weight") == best_weight(formula)


def test_weights_beyond_floats():
    formula = weighted(([1], 2**58 + 1), ([-1], 2**58), ([-1, 2], 2**58), ([-2], 2**58 - 2))
    assert sat.solve(formula, "exact").metrics["weight"] == best_weight(formula)
    with pytest.raises(InputError, match="lp-rounding cannot hold these weights exactly"):
        sat.solve(formula, "lp-rounding")
    with pytest.raises(InputError, match="exact cannot hold these weights exactly"):
        sat.solve(weighted(([1], 2**63 - 1), ([-1], 5)), "exact")


@pytest.fixture(scope="module")
def jnh(data):
    with (data / "jnh-weighted/OPTIMA.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [
        (sat.read(data / "jnh-weighted" / r["file"]), int(r["max_satisfied_weight"])) for r in rows
    ]


@pytest.mark.slow
def test_jnh_optima_and_ratios(jnh):
    assert len(jnh) == 44
    assert [sat.solve(formula, "exact").metrics["bound"] for formula, _ in jnh] == [
        best for _, best in jnh
    ]

    def mean_ratio(algorithm, metric):
        return np.mean(
            [sat.solve(formula, algorithm).metrics[metric] / best for formula, best in jnh]
        )

    assert round(mean_ratio("johnson", "expected"), 5) == 0.93429
    assert min(mean_ratio(algorithm, "weight") for algorithm in ("johnson", "lp-rounding")) >= 0.995


@pytest.mark.slow
def test_costs_from_the_maxsat_evaluations(answers):
    statuses = []
    for path, row in ((p, r) for p, r in answers.items() if p.parent.name.startswith("mse")):
        formula = sat.read(path)
        token = budget.deadline.set(time.process_time() + 3)
        outcome = sat.solve(formula, "exact")
        budget.deadline.reset(token)
        statuses.append(outcome.status)
        if outcome.status == "timeout":
            metrics = outcome.metrics
            assert (
                metrics["cost"] - (metrics["bound"] - metrics["weight"])
                <= int(row["min_cost"])
                <= metrics["cost"]
            )
        elif row["status"] == "UNSAT":
            assert outcome.status == "unsat", path
        else:
            assert (outcome.status, outcome.metrics["cost"]) == ("optimum", int(row["min_cost"])), (
                path
            )
    assert statuses.count("optimum") > 20


@pytest.mark.parametrize("algorithm", ["tabu", "exact", "clause-weighting"])
def test_anytime_algorithms_record_each_better_cost(algorithm):
    steps = {"max_steps": 10**4} if algorithm == "clause-weighting" else {}
    outcome = sat.solve(sat.generate("random-ksat", variables=60, ratio=6), algorithm, **steps)
    seconds, costs = outcome.trace["seconds"], outcome.trace["cost"]
    assert len(costs) > 1 and costs[-1] == outcome.metrics["cost"]
    assert seconds == sorted(seconds) and costs == sorted(set(costs), reverse=True)


def test_clause_weighting_starts_from_a_model_of_difficult_hard_clauses():
    hard = sat.generate("hamiltonian", 1, vertices=12, edges=16).clauses()
    formula = sat.Formula.from_clauses(
        [*hard, [1], [-1]], weights=[0] * len(hard) + [2, 3], hard=[True] * len(hard) + [False] * 2
    )
    assert sat.solve(formula, "clause-weighting", max_steps=1).status == "feasible"


def test_clause_weighting_on_evaluation_files(answers_in):
    scores = []
    for path, row in answers_in("maxsat-application").items():
        cost = sat.solve(sat.read(path), "clause-weighting", max_steps=200_000).metrics["cost"]
        scores.append((1 + int(row["min_cost"])) / (1 + cost))
    assert max(scores) == 1 and np.mean(scores) > 0.9


@pytest.mark.parametrize(
    ("algorithm", "longest", "guarantee"),
    [("sdp", 2, 0.878), ("sdp", 9, 0.7584), ("karloff-zwick", 3, 0.875)],
)
@pytest.mark.slow
def test_the_low_rank_method_agrees_with_scs(monkeypatch, algorithm, longest, guarantee):
    shares = {"unit_share": 0.15, "binary_share": 0.4}
    for seed in range(6):
        drawn = sat.generate("weighted-random", seed, variables=30, clauses=200, p=0.1, **shares)
        formula = weighted(*zip((c[:longest] for c in drawn.clauses()), drawn.weights.tolist()))
        full = sat.solve(formula, algorithm, tolerance=1e-5).metrics["bound"]
        with monkeypatch.context() as patch:
            patch.setattr(program, "CONIC_VARIABLES", 0)
            short = sat.solve(formula, algorithm).metrics
        assert full * (1 - 1e-4) <= short["bound"] <= full * 1.01
        assert short["expected"] >= guarantee * short["bound"]


@pytest.mark.parametrize("steps", [1, 10, 1000])
def test_the_low_rank_bound_holds_however_early_it_stops(monkeypatch, steps):
    monkeypatch.setattr(program, "CONIC_VARIABLES", 0)
    monkeypatch.setattr(low_rank, "_MAX_STEPS", steps)
    rng = random.Random(steps)
    for _ in range(40):
        formula = weighted_formula(rng)
        assert sat.solve(formula, "sdp", hyperplanes=5).metrics["bound"] >= best_weight(formula)


def test_sdp_past_400_variables():
    formula = sat.generate("weighted-random", variables=1000, clauses=6000, k=2)
    metrics = sat.solve(formula, "sdp").metrics
    assert 0.878 * metrics["bound"] <= metrics["expected"] <= metrics["weight"]
    assert metrics["weight"] <= metrics["bound"] < 0.96 * formula.weights.sum()


def test_the_two_roundings_behind_0_770():
    """Per unit of z. A clause is likeliest to fail when all but one are equal."""
    z = np.linspace(1e-6, 1, 601)[:, None]
    shares = np.linspace(0, 1, 201)

    def by_function(k):
        worst = np.inf
        for equal in range(1, k + 1):  # One literal has its own share, and `equal` - 1 the rest.
            one, rest = z * (shares if equal > 1 else 1), z * (1 - shares) / max(1, equal - 1)
            fails = (1 - FUNCTIONS["f3"](one)) * (1 - FUNCTIONS["f3"](rest)) ** (equal - 1)
            fails *= (1 - FUNCTIONS["f3"](0.0)) ** (k - equal)
            worst = min(worst, ((1 - fails) / z).min())
        return worst

    first = np.array([by_function(k) for k in range(1, 13)])
    assert first[:6] == pytest.approx([0.75, 0.75, 0.8047, 0.8519, 0.8883, 0.9160], abs=2e-4)
    angles = np.linspace(1e-3, np.pi, 10**5)
    alpha = (angles / np.pi / ((1 - np.cos(angles)) / 2)).min()
    assert alpha == pytest.approx(0.87856, abs=1e-5)
    mixed = 0.8427 * first + 0.1573 * alpha * np.minimum(1, 2 / np.arange(1, 13))
    assert mixed.min() == pytest.approx(0.7702, abs=1e-4) and (np.diff(first[1:]) > 0).all()
    assert 0.8427 * first[-1] > 0.770  # So longer clauses need no hyperplane.
