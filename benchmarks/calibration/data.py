"""Samples whose truth is known."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import stats

from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.rows import CODE

LAWS = {
    "normal": stats.norm(10, 1.5),
    "exponential": stats.expon(),
    "log-normal": stats.lognorm(2),
    "Pareto 1.5": stats.pareto(1.5),
    "Pareto 2.5": stats.pareto(2.5),
}
SIZES = (3, 10, 30, 100, 1000)
_POPULATION = 200_000


class Setting(NamedTuple):
    """`twist` is "", or:

    ties: rounded up to halves of the median. steady: the rival hardly varies.
    cut: the slowest 2% time out. stuck: any 2% run into a cut-off far above the rest.
    """

    law: str
    size: int
    twist: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.law, f"n = {self.size}", self.twist]))

    @property
    def cut_off(self) -> float | None:
        return _cut_off(self.law, self.twist)

    def population(self) -> np.ndarray:
        return _population(self.law, self.twist)

    def draw(self, rng: np.random.Generator, size: int | None = None) -> np.ndarray:
        return self.population()[rng.integers(_POPULATION, size=size or self.size)]

    def sample(self, values: np.ndarray) -> Sample:
        cut_off = self.cut_off
        is_cut = values > (cut_off or np.inf)
        status = (CODE["timeout"] * is_cut).astype(np.int8)
        reached = np.minimum(values, cut_off or np.inf)
        return Sample(np.arange(len(values)), status, reached, is_cut, False, cut_off, "steps")

    def truth(self, stat: str) -> float:
        return _truth(self._replace(size=0), stat)


def settings(twists: tuple[str, ...], sizes: tuple[int, ...] = SIZES) -> list[Setting]:
    return [Setting(law, size, twist) for law in LAWS for size in sizes for twist in twists]


@functools.cache
def _population(law: str, twist: str) -> np.ndarray:
    """Evenly spaced quantiles, so that the truth is exactly that of what is drawn from."""
    values = LAWS[law].ppf((np.arange(_POPULATION) + 0.5) / _POPULATION)
    if twist == "ties":
        step = LAWS[law].median() / (8 if law == "normal" else 2)
        values = np.ceil(values / step) * step
    if twist == "stuck":
        values[::50] = 2 * _cut_off(law, twist)
    return values


@functools.cache
def _cut_off(law: str, twist: str) -> float | None:
    return {"cut": LAWS[law].ppf(0.98), "stuck": 50 * LAWS[law].ppf(0.9)}.get(twist)


@functools.cache
def _truth(setting: Setting, stat: str) -> float:
    values, cut_off = setting.population(), setting.cut_off or np.inf
    if stat == "solved":
        return float(np.mean(values <= cut_off))
    if stat == "par2":
        return float(np.where(values > cut_off, 2 * cut_off, values).mean())
    return float(statistic(stat).point(values))
