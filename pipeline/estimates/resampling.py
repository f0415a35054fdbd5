"""The one bootstrap."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pipeline.estimates.intervals import student
from sat.arrays import Floats, Int64s

_MOST, _FEWEST, _DRAWS, _AT_ONCE = 2000, 200, 10**7, 2 * 10**5


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(seed % 2**64)


def draws(count: int, rng: np.random.Generator, resamples: int | None = None) -> Iterator[Int64s]:
    """Resamples of the places 0 to `count` - 1, as rows, a bounded number at a time."""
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
    """`statistic` takes rows of places, and gives its results along the last axis."""
    return np.concatenate([statistic(places) for places in draws(count, rng, resamples)], axis=-1)


def ends(values: Floats, count: int | None = None) -> tuple[Any, Any]:
    """The percentile interval along the last axis. Wider for a small `count` (Hesterberg)."""
    import scipy.special

    tail = 0.025
    if count and count > 1:
        tail = float(scipy.special.ndtr(-((count / (count - 1)) ** 0.5) * student(count)))
    low, high = np.quantile(values, [tail, 1 - tail], axis=-1, method="closest_observation")
    return low, high
