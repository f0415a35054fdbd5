"""How often `diff` fails an unchanged build and a slower one, beside an earlier release."""

import numpy as np

from benchmarks.calibration import guard, populations
from benchmarks.calibration.earlier import RELEASE, in_the_release
from benchmarks.calibration.guard import Game
from benchmarks.calibration.intervals import head, row
from benchmarks.calibration.populations import Population

_SIZES = (5, 10, 30, 100)
_REPEATS = 200
_TIMING_NOISE = 0.1  # The standard deviation of a time's logarithm.


def _other_seeds(each: Population, size: int, factor: float, rng: np.random.Generator) -> Game:
    """Two independent runs on each instance. The second takes `factor` times as many steps."""
    at = rng.integers(len(each.values), size=(_REPEATS, size))
    return Game("steps", np.stack([each.values[at], factor * each.again[at]], axis=1), None)


def _timed_again(each: Population, size: int, factor: float, rng: np.random.Generator) -> Game:
    """A competition's times, each with noise of its own."""
    times = rng.choice(each.values, (_REPEATS, 1, size))
    times = times * rng.lognormal(0, _TIMING_NOISE, (_REPEATS, 2, size)) * [[1], [factor]]
    return Game("seconds", times, each.cut_off)


def main() -> None:
    head(f"`diff` fails, now and in {RELEASE}", _SIZES)
    for name, draw, group, factors in (
        ("Times", _timed_again, populations.sheets(), (1, 1.2, 1.5)),
        ("Steps under other seeds", _other_seeds, populations.step_counts(), (1, 1.5, 3)),
    ):
        for factor in factors if group else ():
            rng = np.random.default_rng(0)
            games = [draw(each, size, factor, rng) for size in _SIZES for each in group]
            before = in_the_release(guard.__file__, games) or [np.nan] * len(games)
            counts = np.array([list(map(guard.alarms, games)), before])
            shares = counts.reshape(2, len(_SIZES), -1).mean(axis=2).T / _REPEATS
            change = "unchanged" if factor == 1 else f"{factor:g} times as large"
            row(f"{name}, {change}", [f"{now:.1%}, {then:.1%}" for now, then in shares])
