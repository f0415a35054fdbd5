import random

import numpy as np
import pytest

import sat
from sat import catalogue
from tests.oracles import count_models, truth_table, untidy_formula

SEARCHES = ["random-search", "local-search", "gsat", "walksat", "probsat"]


def assert_mean_steps(formula, algorithm, expected, runs=6000, **parameters):
    search = catalogue.load("algorithm", algorithm)
    steps = np.array([search(formula, seed, **parameters).metrics["steps"] for seed in range(runs)])
    assert abs(steps.mean() - expected) <= 4 * steps.std() / runs**0.5


@pytest.mark.parametrize("variables", [1, 5, 11])
def test_random_search_takes_two_to_the_v_steps_to_a_unique_solution(variables):
    formula = sat.Formula.from_clauses([[v * (-1) ** v] for v in range(1, variables + 1)])
    assert_mean_steps(formula, "random-search", 2**variables)


def test_random_search_counts_steps_exactly_within_a_block():
    formula = sat.Formula.from_clauses([[v] for v in range(1, 8)], num_variables=70)
    for seed in range(20):
        steps = sat.solve(formula, "random-search", seed).metrics["steps"]
        assert sat.solve(formula, "random-search", seed, max_steps=steps).status == "sat"
        short = sat.solve(formula, "random-search", seed, max_steps=max(1, steps - 1))
        assert steps == 1 or (short.status, short.metrics["steps"]) == ("unknown", steps - 1)


def expected_moves(moves):
    """Expected transitions from each state to one with an empty row."""
    return np.linalg.solve(np.eye(len(moves)) - moves, moves.sum(axis=1))


def tiny(seed):
    formula = sat.generate(
        "trap" if seed % 2 else "planted",
        seed,
        variables=6,
        clauses=30,
        **({} if seed % 2 else {"p": 0.45}),
    )
    return formula, truth_table(formula.clauses(), 6)


@pytest.mark.parametrize("restart", ["random", "complement"])
@pytest.mark.parametrize("seed", range(4))
def test_local_search_matches_its_markov_chain(seed, restart):
    formula, table = tiny(seed)
    falsified = (~table).sum(axis=1)
    # States 64 and up are those of a descent that began at a complement.
    moves = np.zeros((128, 128))
    for state in range(128):
        here = state % 64
        neighbours = here ^ (1 << np.arange(6))
        best = neighbours[falsified[neighbours] == falsified[neighbours].min()]
        if falsified[best[0]] < falsified[here]:
            moves[state, best + state - here] = 1 / len(best)
        elif falsified[here] and restart == "complement" and state < 64:
            moves[state, 64 + (here ^ 63)] = 1
        elif falsified[here]:
            moves[state, :64] = 1 / 64
    assert_mean_steps(
        formula, "local-search", 1 + expected_moves(moves)[:64].mean(), restart=restart
    )


def walksat_choice(breaks):
    greedy = (breaks == breaks.min()) / (breaks == breaks.min()).sum()
    return greedy if breaks.min() == 0 else 0.5 * greedy + 0.5 / len(breaks)


def probsat_choice(breaks):
    return (0.9 + breaks) ** -2.06 / ((0.9 + breaks) ** -2.06).sum()


@pytest.mark.parametrize(
    ("algorithm", "choice"), [("walksat", walksat_choice), ("probsat", probsat_choice)]
)
@pytest.mark.parametrize("seed", [1, 3])
def test_walks_match_their_markov_chains(algorithm, choice, seed):
    formula, table = tiny(seed)
    moves = np.zeros((64, 64))
    for here in range(64):
        for clause in np.flatnonzero(~table[here]):
            neighbours = here ^ (1 << (np.abs(formula.clauses()[clause]) - 1))
            breaks = (table[here] & ~table[neighbours]).sum(axis=1)
            moves[here, neighbours] += choice(breaks) / (~table[here]).sum()
    assert_mean_steps(formula, algorithm, expected_moves(moves).mean())


@pytest.mark.parametrize("seed", range(3))
def test_gsat_matches_its_markov_chain(seed):
    formula, table = tiny(seed)
    falsified, moves = (~table).sum(axis=1), np.zeros((64, 64))
    for here in np.flatnonzero(falsified):
        neighbours = here ^ (1 << np.arange(6))
        best = neighbours[falsified[neighbours] == falsified[neighbours].min()]
        moves[here, best] = 1 / len(best)
    unsolved = [(np.linalg.matrix_power(moves, t) @ (falsified > 0)).mean() for t in range(6)]
    assert_mean_steps(formula, "gsat", sum(unsolved[:5]) / (1 - unsolved[5]), flips_per_try=5)


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_searches_find_a_model_exactly_when_there_is_one(algorithm):
    rng = random.Random(algorithm)
    for seed in range(400):
        formula = untidy_formula(rng)
        outcome = sat.solve(formula, algorithm, seed, max_steps=20_000)
        assert outcome.status == ("sat" if count_models(formula) else "unknown")


def test_profile_counts_polarities():
    formula = sat.generate("planted", 1, variables=9, clauses=20, p=0.3)
    literals = formula.literals.tolist()
    true = [v if value else -v for v, value in enumerate(formula.planted, start=1)]
    margins = np.sign([literals.count(a) - literals.count(-a) for a in true]).tolist()
    metrics = sat.solve(formula, "profile").metrics
    assert [metrics[k] for k in ("against_planted", "tied", "with_planted")] == [
        margins.count(s) for s in (-1, 0, 1)
    ]
    assert metrics["mean_length"] == len(literals) / 20
