"""The bootstrap, which all tables and fits share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pipeline.estimates.intervals import TAIL, student
from sat.arrays import Floats, Int64s

_MOST, _FEWEST, _DRAWS, _AT_ONCE = 2000, 200, 10**7, 2 * 10**5


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(seed % 2**64)


def draws(count: int, rng: np.random.Generator, resamples: int | None = None) -> Iterator[Int64s]:
    """Yield resamples of the places 0 to `count` - 1, as rows, a bounded number at a time."""
    resamples = resamples or min(_MOST, max(_FEWEST, _DRAWS // count))
    step = max(1, _AT_ONCE // count)
    for start in range(0, resamples, step):
        yield rng.integers(count, size=(min(step, resamples - start), count))


def resampled(
    statistic: Callable[[Int64s], Any],
    count: int,
    rng: np.random.Generator,
    resamples: int | None = None,
) -> Floats:
    """Return a statistic of each resample.

    `statistic` takes rows of places, and gives its results along the last axis.
    """
    return np.concatenate([statistic(places) for places in draws(count, rng, resamples)], axis=-1)


def draws_within(units: Int64s, rng: np.random.Generator, resamples: int) -> Iterator[Int64s]:
    """Yield resamples like `draws`, but from each instance's own runs, of which it needs two.

    It draws one run fewer than there are (McCarthy and Snowden), or few runs would vary too little.
    """
    _, starts, runs = np.unique(units, return_index=True, return_counts=True)
    starts, runs = starts.repeat(runs - 1), runs.repeat(runs - 1)
    step = max(1, _AT_ONCE // len(units))
    for start in range(0, resamples, step):
        yield starts + (rng.random((min(step, resamples - start), len(runs))) * runs).astype(int)


def widened_tail(count: int) -> float:
    """Return a tail that makes up for the bootstrap's narrowness in small samples (Hesterberg)."""
    import scipy.special

    return float(scipy.special.ndtr(-((count / (count - 1)) ** 0.5) * student(count - 1)))


def ends(values: Floats, count: int | None = None) -> tuple[Any, Any]:
    """Return the percentile interval along the last axis, widened for a sample of `count`."""
    tail = widened_tail(count) if count and count > 1 else TAIL
    low, high = np.quantile(values, [tail, 1 - tail], axis=-1, method="closest_observation")
    return low, high
