"""Starting the hardest trials first, so that a sweep does not end with a few cores on long ones.

An instance that is hard for one algorithm is mostly hard for the others. So each instance that
nothing is known of first gets one trial, the largest first, and the rest follow by those times.
"""

from collections.abc import Mapping

import numpy as np

from pipeline.plan.model.plan import Plan, cell_of, in_cell, within_cell
from sat.arrays import Floats, Int64s

_RESORT_SHARE = 0.01  # Of the trials that are left, which go out before they are sorted again.


class HardestFirst:
    """Hands out trials, those on the hardest instances first.

    `known` has seconds by instance, which is numbered with its cell. `sizes` has bytes.
    """

    def __init__(
        self, plan: Plan, trials: Int64s, known: Mapping[int, float], sizes: Mapping[int, int]
    ) -> None:
        self._per_instance = plan.trials_per_instance
        self._instances, first, self._which = np.unique(
            self._instance_of(trials), return_index=True, return_inverse=True
        )
        self._trials, numbers = trials, self._instances.tolist()
        self._seconds = np.array([known.get(number, np.nan) for number in numbers])
        self._sizes = np.array([sizes.get(number, 0) for number in numbers])
        self._cells = np.unique(cell_of(self._instances), return_inverse=True)[1]
        self._is_probe = np.zeros(len(trials), np.bool_)
        self._is_probe[first[np.isnan(self._seconds)]] = True
        self._left, self._until_resorting = np.arange(len(trials)), 0
        self._given, self._probed_at = 0, np.zeros(len(numbers))

    def _instance_of(self, trials: Int64s) -> Int64s:
        instances: Int64s = in_cell(cell_of(trials), within_cell(trials) // self._per_instance)
        return instances

    def note(self, trials: Int64s, seconds: Floats) -> None:
        instances = self._instance_of(trials)
        places = np.searchsorted(self._instances, instances).clip(max=len(self._instances) - 1)
        is_ours = self._instances[places] == instances
        np.fmax.at(self._seconds, places[is_ours], seconds[is_ours])

    def take(self, count: int) -> Int64s:
        """Return the next trials, at most `count`."""
        if self._until_resorting <= 0:
            self._sort()
        taken, self._left = np.split(self._left, [min(count, self._until_resorting)])
        self._until_resorting -= len(taken)
        self._given += len(taken)
        self._probed_at[self._which[taken[self._is_probe[taken]]]] = self._given
        return self._trials[taken]

    def _sort(self) -> None:
        """Sort the trials that are left. A probe is the first trial on an unknown instance.

        First come the probes, by their cell's mean time and their size. Then instances whose probe
        is still running, the oldest first, as it has run longest. Then the rest, by their times.
        """
        is_timed = ~np.isnan(self._seconds)
        counts = np.bincount(self._cells, is_timed)
        totals = np.bincount(self._cells, np.nan_to_num(self._seconds))
        of_cell = np.where(counts > 0, totals / np.maximum(counts, 1), np.inf)[self._cells]
        which, is_probe = self._which[self._left], self._is_probe[self._left]
        seconds = np.where(
            is_probe, of_cell[which], np.nan_to_num(self._seconds, nan=np.inf)[which]
        )
        keys = (
            self._left,
            -self._sizes[which],
            self._probed_at[which] * ~is_timed[which],
            -seconds,
            ~is_probe,
        )
        self._left = self._left[np.lexsort(keys)]
        batch = max(1, int(_RESORT_SHARE * len(self._trials)))
        self._until_resorting = min(batch, int(is_probe.sum()) or batch)
