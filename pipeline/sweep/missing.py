"""The trials wanted, less the trials stored."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.common.rows import FIRST_FAILED
from pipeline.job.conditions import Where
from pipeline.store.windows import Window
from pipeline.trials.conditions import planned
from pipeline.trials.judging import JudgedTrials
from sat.arrays import Bytes, Int64s


class _Stretch(NamedTuple):
    window: Window
    bits: Bytes | None  # None for all of its trials, so that a fresh plan takes no memory.


class Missing:
    """Collects the trials to run, from each window that is added.

    `asked` is how many instances this run has asked for already, by cell and setting.

    `only` are the conditions of `--only`.
    """

    def __init__(
        self, asked: dict[int, list[int]] | None = None, only: Where | None = None
    ) -> None:
        self._asked, self.only = asked, only
        self.untried: list[_Stretch] = []
        self._to_retry: list[_Stretch] = []
        self.proven: set[tuple[int, int]] = set()  # The cells and settings that have ever worked.
        self.count = 0

    def add(self, trials: JudgedTrials) -> None:
        rows, worked = trials.rows, trials.status < FIRST_FAILED
        settings = len(rows.plan.settings)
        pairs = np.flatnonzero(np.bincount((rows.member * settings + rows.setting)[worked]))
        self.proven |= {(rows.window.cells[p // settings], p % settings) for p in pairs.tolist()}
        untried, to_retry = rows.is_wanted & ~rows.is_stored, np.zeros_like(rows.is_stored)
        untried[rows.is_stored], to_retry[rows.is_stored] = trials.is_outdated, trials.is_to_retry
        untried[rows.is_stored] |= trials.is_to_redo & ~trials.is_to_retry
        chosen = planned(rows.window, trials.results.columns, self.only) if self.only else True
        for stretches, wanted in ((self.untried, untried), (self._to_retry, to_retry)):
            wanted &= chosen & (rows.window.own() if rows.plan.beside else True)
            if self._asked:
                wanted &= ~rows.window.among_first(self._asked)
            if wanted.any():
                self.count += int(wanted.sum())
                bits = None if wanted.all() else np.packbits(wanted)
                stretches.append(_Stretch(rows.window, bits))

    def __iter__(self) -> Iterator[Int64s]:
        """Yield the numbers of the trials to run, a window at a time.

        Untried trials come first, so that old failures cannot stop an algorithm early again.
        """
        for window, bits in self.untried + self._to_retry:
            trials = window.trials()
            yield trials if bits is None else trials[np.flatnonzero(np.unpackbits(bits))]
