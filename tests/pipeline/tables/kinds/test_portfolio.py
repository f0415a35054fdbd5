"""The best set of solvers of a given size."""

import itertools

import numpy as np
import pytest

from pipeline.tables.kinds.portfolio import best_set

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_the_best_set_against_brute_force(monkeypatch):
    times = np.random.default_rng(0).exponential(size=(7, 30))
    least = min(times[list(s)].min(axis=0).sum() for s in itertools.combinations(range(7), 3))
    assert times[best_set(times, 3, [])].min(axis=0).sum() == least
    monkeypatch.setattr("pipeline.tables.kinds.portfolio._EXHAUSTIVE", 0)
    assert times[best_set(times, 3, [0, 1])].min(axis=0).sum() < 1.1 * least
