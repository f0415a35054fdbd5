"""The mean of all instances, estimated from those that a budget samples."""

import numpy as np
import pytest

from pipeline.estimates import sampled

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_a_budgets_estimate_is_unbiased_and_covers():
    rng = np.random.default_rng(0)
    times = np.exp(rng.normal(-2, 2, 500) + rng.normal(0, 1, (9, 500)))
    times = np.where(times < 1, times, 2)
    chances = sampled.chances(times[1:], 1, 0.1)
    costs = np.minimum(times[1:], 1).mean(axis=0)
    assert chances @ costs == pytest.approx(0.1 * costs.sum(), rel=1e-4)
    draws = (np.where(rng.random(500) < chances, times[0] / 2, np.nan) for _ in range(300))
    found, truth = (
        np.array([sampled.mean_of_all(own, times[1:] / 2, chances) for own in draws]),
        times[0].mean() / 2,
    )
    assert abs(found[:, 0].mean() - truth) < 3 * found[:, 0].std() / 300**0.5
    assert np.mean((found[:, 1] <= truth) & (truth <= found[:, 2])) >= 0.92


def test_a_solver_far_faster_than_the_others_is_not_lost_in_their_noise():
    rng = np.random.default_rng(0)
    others = np.outer([1e-4, 1e-3, 0.03, 0.2, 0.5], np.ones(200)) * rng.uniform(0.5, 1.5, (5, 200))
    own, chances = 1e-3 * rng.uniform(0.5, 1.5, 200), np.full(200, 0.3)
    for _ in range(20):
        found = sampled.mean_of_all(np.where(rng.random(200) < 0.3, own, np.nan), others, chances)
        assert found.value == pytest.approx(own.mean(), rel=0.2)
