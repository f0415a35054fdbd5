"""Textbook distributions, which show where the methods end."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import stats

from pipeline.estimates.unfinished import Sample

LAWS = {
    "normal": stats.norm(10, 1.5),
    "exponential": stats.expon(),
    "log-normal, σ = 2": stats.lognorm(2),
    "Pareto 1.5": stats.pareto(1.5),
    "Pareto 2.5": stats.pareto(2.5),
}
_SIZE = 200_000


@functools.cache
def quantiles(law: str) -> np.ndarray:
    """Evenly spaced, so that the truth is exactly that of what is drawn from."""
    return LAWS[law].ppf((np.arange(_SIZE) + 0.5) / _SIZE)


class Setting(NamedTuple):
    law: str
    size: int

    def population(self) -> np.ndarray:
        return quantiles(self.law)

    def draw(self, rng: np.random.Generator, size: int | None = None) -> np.ndarray:
        return self.population()[rng.integers(_SIZE, size=size or self.size)]

    def sample(self, values: np.ndarray) -> Sample:
        status = np.zeros(len(values), np.int8)
        return Sample(np.arange(len(values)), status, values, status > 0, meaning="steps")


def settings(sizes: tuple[int, ...]) -> list[Setting]:
    return [Setting(law, size) for law in LAWS for size in sizes]
