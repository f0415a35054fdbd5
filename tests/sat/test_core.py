import numpy as np
import pytest

import sat
from sat import catalogue, streams
from sat.check import WrongAnswerError, check
from sat.errors import InputError
from sat.parameters import parse_scalar

MASK = 2**64 - 1


def reference_words(seed, count):
    """xoshiro256++ and SplitMix64 from their definitions, in Python's own integers."""
    state = []
    for _ in range(4):
        seed = z = (seed + 0x9E3779B97F4A7C15) & MASK
        z = ((z ^ z >> 30) * 0xBF58476D1CE4E5B9) & MASK
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & MASK
        state.append(z ^ z >> 31)
    a, b, c, d = state
    for _ in range(count):
        total = (a + d) & MASK
        yield (((total << 23 | total >> 41) & MASK) + a) & MASK
        shifted = b << 17 & MASK
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d = (d << 45 | d >> 19) & MASK


@pytest.mark.parametrize("seed", [0, 1, 2**63, MASK])
def test_stream_is_xoshiro(seed):
    expected = [(word >> 11) / 2**53 for word in reference_words(seed, 50)]
    assert streams.units(streams.new_stream(seed), 50).tolist() == expected


@pytest.mark.parametrize("algorithm", ["local-search", "gsat", "walksat", "probsat"])
def test_sharing_a_seed_with_the_generator_does_not_reveal_the_planted_model(algorithm):
    formula = sat.generate("planted", 0, variables=60, clauses=600, k=3)
    assert sat.solve(formula, algorithm, 0, max_steps=1).status == "unknown"


@pytest.mark.parametrize(
    ("clauses", "options"),
    [
        ([[0]], {}),
        ([[1.5]], {}),
        ([[10**12]], {}),
        ([[3]], {"num_variables": 2}),
        ([[1]], {"weights": [-1]}),
        ([[1]], {"weights": [2**63]}),
        ([[1]], {"weights": [1, 2]}),
    ],
)
def test_formula_refuses_what_a_kernel_could_not_index(clauses, options):
    with pytest.raises(InputError):
        sat.Formula.from_clauses(clauses, **options)


def test_formula_is_read_only():
    with pytest.raises(ValueError, match="read-only"):
        sat.Formula.from_clauses([[1]]).literals[0] = 99


WEIGHTED = sat.Formula.from_clauses([[1], [-1], [2]], weights=[3, 2, 0], hard=[False, False, True])


@pytest.mark.parametrize(
    ("outcome", "cause"),
    [
        (sat.Outcome("sat", [True, True]), "falsifies clause 2"),
        (sat.Outcome("sat"), "without a model"),
        (sat.Outcome("sat", [True]), "1 values for 2"),
        (sat.Outcome("sat", [1, -2]), "signed literals"),
        (sat.Outcome("feasible", [True, False]), "hard clause 3"),
        (sat.Outcome("feasible", [True, True], {"cost": 1}), "cost 1, but the model has 2"),
        (sat.Outcome("feasible", [True, True], {"bound": 2}), "bound 2"),
    ],
)
def test_checker_catches(outcome, cause):
    with pytest.raises(WrongAnswerError, match=cause):
        check(WEIGHTED, outcome)


def test_checker_sums_weights_beyond_64_bits():
    formula = sat.Formula.from_clauses([[1]] * 3 + [[-1]], weights=[2**63 - 1] * 4)
    checked = check(formula, sat.Outcome("feasible", np.array([True])))
    assert (checked.weight, checked.cost) == (3 * (2**63 - 1), 2**63 - 1)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e6", 10**6),
        ("1_000", 1000),
        ("100.0", 100),
        (".5", 0.5),
        ("none", "none"),
        ("0,5", "0,5"),
    ],
)
def test_scalars(text, value):
    assert parse_scalar(text) == value and type(parse_scalar(text)) is type(value)


LONG = list(range(-1, -100_001, -1))
AWKWARD = {
    "no clauses": ([], 3),
    "no variables": ([], 0),
    "repeats and tautologies": ([[1, 1], [1, 1], [2, -2], [-1, 3, 3], [-3, -2, -3]], 4),
    "a long clause": ([LONG, [1], [2, 3]], len(LONG)),
}
SIZE_BOUND = ("sdp", "yannakakis-sdp", "karloff-zwick", "asano-williamson")


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=pytest.mark.slow) if "long" in c else c for c in AWKWARD]
)
@pytest.mark.parametrize("algorithm", sorted(catalogue.ALGORITHMS.keys() - {"profile"}))
def test_every_algorithm_copes_with(algorithm, case):
    clauses, variables = AWKWARD[case]
    formula = sat.Formula.from_clauses(clauses, num_variables=variables)
    if case == "a long clause" and algorithm in SIZE_BOUND:
        with pytest.raises(InputError, match=algorithm):
            sat.solve(formula, algorithm)
    else:
        outcome = sat.solve(formula, algorithm)
        assert outcome.status in ("sat", "feasible", "optimum")
        assert outcome.metrics.get("cost", 0) == 0
