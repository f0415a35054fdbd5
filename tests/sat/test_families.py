import collections
import hashlib
import itertools
import math
import random

import numpy as np
import pytest
import scipy.stats
from scipy import stats

import sat
from sat.errors import InputError
from sat.families.hamiltonian import family as hamiltonian
from sat.families.unsatisfiable_density import quotas_of
from sat.formats.graphs import Graph
from sat.streams import new_stream
from tests.oracles import is_satisfiable, model_of

RARE = 1e-4


def random_parameters(family, rng):
    variables = rng.choice([1, 2, 3, 4, 7, 20, 40])
    size = {"variables": variables, "clauses": rng.choice([2, 3, 10, 60, 200])}
    p = rng.choice([1e-9, 0.05, 0.3, 0.9, 1.0])
    length = rng.choice([{"p": p}, {"k": rng.randint(1, variables)}])
    vertices = rng.randint(3, 7)
    return {
        "planted": size | length | {"method": rng.choice(["reject", "flip"])},
        "trap": {"variables": variables + 2, "clauses": size["clauses"] + 5},
        "hamiltonian": {"vertices": vertices, "edges": vertices + rng.randint(0, 9)}
        | rng.choice([{"encoding": "edge-position"}, {"k": 1}, {"k": 2}, {"k": 3}]),
        "unsatisfiable": {"variables": variables + 1, "operations": rng.choice([0, 1, 30, 300])}
        | {"monotone": rng.random() < 0.5},
        "unsatisfiable-density": size | {"p": p},
    }[family]


@pytest.mark.parametrize(
    "family", ["planted", "trap", "hamiltonian", "unsatisfiable", "unsatisfiable-density"]
)
def test_known_answers_hold(family):
    rng = random.Random(family)
    for seed in range(300):
        parameters = random_parameters(family, rng)
        formula = sat.generate(family, seed, **parameters)
        assert formula.satisfiable == is_satisfiable(formula) == ("unsat" not in family), parameters
        assert formula.num_clauses == parameters.get("clauses", formula.num_clauses)
        assert all(0 < len(c) == len(set(map(abs, c))) for c in formula.clauses()), parameters


def fits(observed, probabilities):
    """A chi-squared test, with the rare outcomes pooled."""
    assert observed.keys() <= {key for key, p in probabilities.items() if p > 0}
    scale = observed.total() / sum(probabilities.values())
    common = [key for key, p in probabilities.items() if p * scale >= 10]
    counts, expected = [observed[k] for k in common], [probabilities[k] * scale for k in common]
    if observed.total() - sum(expected) > 1e-6:
        counts.append(observed.total() - sum(counts))
        expected.append(observed.total() - sum(expected))
    return stats.chisquare(counts, expected).pvalue > RARE


@pytest.mark.parametrize("method", ["reject", "flip"])
def test_planted_draws_each_clause_as_often_as_its_definition_says(method):
    formula = sat.generate("planted", 1, variables=4, clauses=100_000, p=0.3, method=method)
    true = [v if value else -v for v, value in enumerate(formula.planted, start=1)]
    chances = collections.Counter()
    for signs in itertools.product((0, 1, -1), repeat=4):
        clause = frozenset(sign * literal for sign, literal in zip(signs, true) if sign)
        chance = 0.15 ** len(clause) * 0.7 ** (4 - len(clause))
        if 1 in signs:
            chances[clause] += chance
        elif method == "flip":
            for literal in clause:
                chances[clause - {literal} | {-literal}] += chance / len(clause)
    assert fits(collections.Counter(map(frozenset, formula.clauses())), chances)


@pytest.mark.parametrize(
    ("family", "trials", "p", "least"),
    [
        ("random-density", 60, 0.05, 1),
        ("random-density", 60, 0.9, 1),
        ("weighted-random", 30, 0.1, 2),
    ],
)
def test_clause_lengths_are_binomial(family, trials, p, least):
    formula = sat.generate(family, 2, variables=30, clauses=50_000, p=p)
    chances = {length: stats.binom.pmf(length, trials, p) for length in range(least, trials + 1)}
    assert fits(collections.Counter(np.diff(formula.offsets).tolist()), chances)


@pytest.mark.parametrize(("variables", "k"), [(6, 3), (20, 2)])
def test_random_ksat_is_uniform(variables, k):
    formula = sat.generate("random-ksat", 3, variables=variables, clauses=100_000, k=k)
    clauses = [
        frozenset(sign * v for sign, v in zip(signs, chosen))
        for chosen in itertools.combinations(range(1, variables + 1), k)
        for signs in itertools.product((1, -1), repeat=k)
    ]
    assert fits(collections.Counter(map(frozenset, formula.clauses())), dict.fromkeys(clauses, 1))


def test_trap_covers_assignments_with_the_papers_probability():
    n = 30
    formula = sat.generate("trap", 4, variables=n, clauses=200_007)
    clauses = formula.literals.reshape(-1, 3)[7:]
    for k in (1, 5, 10, 20, 28):
        values = formula.planted ^ (np.arange(n) < k)
        covered = (values[np.abs(clauses) - 1] != (clauses > 0)).all(axis=1).sum()
        chance = k * (n - k) * (n - k - 1) / (n * (n - 1) * (n - 2))
        assert stats.binomtest(covered, len(clauses), chance).pvalue > RARE


@pytest.mark.parametrize("p", [0.08, 0.3, 0.8])
def test_unsatisfiable_density_keeps_to_its_quotas(p):
    for seed in range(5):
        formula = sat.generate("unsatisfiable-density", seed, variables=40, clauses=150, p=p)
        quotas = np.array(list(quotas_of(new_stream(seed), 40, 150, p).values()))
        occurrences = np.bincount(np.abs(formula.literals), minlength=41)[1:]
        assert np.abs(occurrences - quotas).sum() <= 0.05 * quotas.sum()


def test_weighted_random_shares_and_weights():
    formula = sat.generate(
        "weighted-random",
        1,
        variables=50,
        clauses=2000,
        k=4,
        unit_share=0.1,
        binary_share=0.25,
        max_weight=5,
    )
    assert collections.Counter(np.diff(formula.offsets).tolist()) == {1: 200, 2: 500, 4: 1300}
    assert fits(collections.Counter(formula.weights.tolist()), dict.fromkeys(range(1, 6), 1))


def graphs():
    for vertices in (3, 4, 5):
        pairs = list(itertools.combinations(range(vertices), 2))
        for chosen in itertools.product((0, 1), repeat=len(pairs)):
            yield vertices, list(itertools.compress(pairs, chosen))
    rng = random.Random(1)
    for vertices in [6, 7, 8] * 25:
        pairs = list(itertools.combinations(range(vertices), 2))
        yield vertices, rng.choices(pairs, k=rng.randint(vertices, 3 * vertices))


@pytest.mark.parametrize(
    ("encoding", "k"), [("edge-position", 1), ("binary", 1), ("binary", 2), ("binary", 3)]
)
def test_hamiltonian_encodings_agree_with_brute_force(encoding, k):
    for vertices, edges in graphs():
        arcs = {*edges, *((v, u) for u, v in edges)}
        cycles = {
            (0, *rest)
            for rest in itertools.permutations(range(1, vertices))
            if arcs.issuperset(zip((0, *rest), (*rest, 0)))
        }
        formula = hamiltonian.encode(
            Graph(vertices, np.array(edges, int).reshape(-1, 2)), encoding, k
        )
        model = model_of(formula)
        assert (model is not None) == bool(cycles), edges
        assert model is None or tuple(v - 1 for v in formula.decode(model)) in cycles


def test_binary_encoding_has_the_variables_of_table_9():
    sizes = [
        sat.generate("hamiltonian", vertices=n, edges=20).num_variables for n in (3, 4, 10, 15)
    ]
    assert sizes == [4, 9, 36, 56]


def test_public_graphs(data):
    assert is_satisfiable(sat.generate("hamiltonian", graph=data / "graphs/myciel3.col"))
    with pytest.raises(InputError, match=r"1000 vertices and 1998 edges is too large: about \d"):
        sat.generate("hamiltonian", graph=data / "graphs/alb1000.hcp")


def test_a_cheap_timetable_breaks_no_rule():
    formula = sat.generate(
        "timetable", 1, courses=8, periods=4, students=12, min_courses=2, max_courses=3
    )
    outcome = sat.solve(formula, "tabu")
    lessons = formula.decode(outcome.model)
    assert outcome.metrics["cost"] < 100 and set(formula.weights.tolist()) == {1, 100}
    assert {lesson.course for lesson in lessons} == set(range(1, 9))
    assert len({(lesson.room, lesson.period) for lesson in lessons}) == len(lessons)


@pytest.mark.parametrize(
    ("family", "parameters", "cause"),
    [
        ("planted", {"variables": 5, "clauses": 5}, "exactly one of p and k"),
        ("planted", {"variables": 5, "clauses": 5, "p": 0}, "p must be a number > 0"),
        ("planted", {"variables": True, "clauses": 5, "p": 0.5}, "variables must be an integer"),
        ("planted", {"variables": 10**8, "clauses": 10**8, "p": 0.5}, "the limit is"),
        ("random-ksat", {"variables": 2, "clauses": 5}, "only 2 variables"),
        ("trap", {"variables": 5, "clauses": 6}, "clauses must be an integer >= 7"),
        ("hamiltonian", {"vertices": 5, "edges": 4}, "needs as many edges"),
        ("hamiltonian", {"vertices": 300, "edges": 900, "encoding": "edge-position"}, "too large"),
        ("weighted-random", {"variables": 1, "clauses": 5, "p": 0.5}, "min_length is 2"),
        ("timetable", {"courses": 5}, "max_courses <= courses"),
    ],
)
def test_impossible_parameters(family, parameters, cause):
    with pytest.raises(InputError, match=cause):
        sat.generate(family, **parameters)


PINNED = [
    ("random-ksat", {"variables": 50, "ratio": 4.26}, "2140d56132"),
    ("random-density", {"variables": 20, "clauses": 50, "p": 0.1}, "33bdfaccd3"),
    ("planted", {"variables": 20, "clauses": 50, "p": 0.2}, "84d5c170a6"),
    ("planted", {"variables": 20, "clauses": 50, "k": 3, "method": "flip"}, "9f34c870a5"),
    ("unsatisfiable", {"variables": 20, "operations": 90}, "26d75e979c"),
    ("unsatisfiable-density", {"variables": 20, "clauses": 50, "p": 0.2}, "558383b3d3"),
    ("trap", {"variables": 20, "clauses": 50}, "4543344a2c"),
    ("hamiltonian", {"vertices": 6, "edges": 9, "k": 2}, "e4d55685a5"),
    (
        "weighted-random",
        {"variables": 20, "clauses": 50, "p": 0.2, "unit_share": 0.1},
        "054460863a",
    ),
    ("timetable", {}, "127bc909f5"),
]


def digest(formula):
    weights = None if formula.weights is None else formula.weights.tolist()
    return hashlib.sha256(repr((formula.clauses(), weights)).encode()).hexdigest()[:10]


@pytest.mark.parametrize(("family", "parameters", "expected"), PINNED)
def test_seeded_output_changes_only_with_the_revision(family, parameters, expected):
    assert digest(sat.generate(family, 7, **parameters)) == expected


def test_the_printed_encoding_has_its_seven_steps_and_is_unsound():
    def encoded(edges):
        return hamiltonian.encode(Graph(4, np.array(edges)), "printed-unsound", 1)

    square = encoded([(0, 1), (1, 2), (2, 3), (3, 0)])
    at_a_vertex = 1 + 8 + math.comb(8, 3) + 3 * 2
    assert square.num_clauses == 4 + 4 * math.comb(4, 2) + 2 + 3 * at_a_vertex
    assert is_satisfiable(square) and not is_satisfiable(encoded([(0, 1), (0, 2), (0, 3)]))
    matching = encoded([(0, 1), (2, 3)])
    with pytest.raises(ValueError, match="does not encode a Hamiltonian cycle"):
        matching.decode(model_of(matching))


@pytest.mark.parametrize("method", ["unrefined", "lengths"])
def test_the_other_unsatisfiable_methods_agree_with_another_solver(method):
    rng = random.Random(method)
    for seed in range(300):
        sizes = {"variables": rng.randint(1, 25), "clauses": rng.randint(2, 60)}
        p = rng.choice([0.001, 0.1, 0.3, 1])
        formula = sat.generate("unsatisfiable-density", seed, p=p, method=method, **sizes)
        assert formula.num_clauses == sizes["clauses"] and all(formula.clauses())
        assert not is_satisfiable(formula)


def test_before_its_refinement_the_generator_misses_the_quotas_of_rare_variables():
    def met(method):
        shares = []
        for seed in range(20):
            quotas = np.array(list(quotas_of(new_stream(seed), 50, 200, 0.2).values()))
            sizes = {"variables": 50, "clauses": 200, "p": 0.2, "method": method}
            literals = sat.generate("unsatisfiable-density", seed, **sizes).literals
            counts = np.bincount(abs(literals) - 1, minlength=50)
            shares.append((counts / quotas)[np.argsort(quotas)].reshape(5, 10).mean(axis=1))
        return np.mean(shares, axis=0)  # By fifths of the variables, from the rarest.

    *rarer, commonest = met("unrefined")
    assert max(rarer) < 0.9 and commonest > 0.95 and met("refined").min() > 0.97


def test_matched_lengths_are_those_of_planted_instances():
    def lengths(family, seeds, **more):
        drawn = (sat.generate(family, s, variables=50, clauses=200, p=0.08, **more) for s in seeds)
        return np.concatenate([np.diff(formula.offsets) for formula in drawn]).clip(1, 9)

    ours = lengths("unsatisfiable-density", range(50), method="lengths")
    counts = [np.bincount(sample)[1:] for sample in (ours, lengths("planted", range(50, 100)))]
    assert scipy.stats.chi2_contingency(counts).pvalue > 0.001
