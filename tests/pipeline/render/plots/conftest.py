"""Results that tests of several kinds of plot draw."""

import pytest

from tests.plots import JOB, by_times, imported_times
from tests.sweeps import fabricate


@pytest.fixture(scope="session")
def three(tmp_path_factory):
    return fabricate(tmp_path_factory.mktemp("three") / "out", JOB, by_times)


@pytest.fixture(scope="session")
def competition(tmp_path_factory):
    """42 solvers. The higher its number, the faster it is."""
    times = [[100 * n + 42 - k for k in range(42)] for n in range(3)]
    return imported_times(tmp_path_factory.mktemp("competition"), times)
