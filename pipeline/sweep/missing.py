"""The trials wanted, less the trials stored."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.reduce.stored import Trials
from pipeline.rows import FIRST_FAILED
from sat.arrays import Bytes, Int64s


class _Stretch(NamedTuple):
    cell: int
    first: int
    size: int
    bits: Bytes | None  # None for all of them, so that a fresh plan takes no memory.


class Missing:
    def __init__(self) -> None:
        self._untried: list[_Stretch] = []
        self._to_retry: list[_Stretch] = []
        self.proven: set[tuple[int, int]] = set()  # The cells and settings that have ever worked.

    def add(self, trials: Trials) -> None:
        rows, failed = trials.rows, trials.status >= FIRST_FAILED
        worked = np.flatnonzero(np.bincount(rows.setting[~failed])).tolist()
        self.proven |= {(rows.cell, setting) for setting in worked}
        untried, to_retry = ~rows.is_stored, np.zeros_like(rows.is_stored)
        untried[rows.is_stored], to_retry[rows.is_stored] = trials.is_outdated, trials.is_to_retry
        for stretches, wanted in ((self._untried, untried), (self._to_retry, to_retry)):
            if wanted.any():
                bits = None if wanted.all() else np.packbits(wanted)
                first = rows.window.start * rows.plan.trials_per_instance
                stretches.append(_Stretch(rows.cell, first, len(wanted), bits))

    def __iter__(self) -> Iterator[tuple[int, Int64s]]:
        """Untried trials come first, so that old failures cannot stop an algorithm early again."""
        for cell, first, size, bits in self._untried + self._to_retry:
            offsets = np.arange(size) if bits is None else np.flatnonzero(np.unpackbits(bits))
            yield cell, first + offsets
