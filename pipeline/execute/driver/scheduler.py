"""Which trials go into the next batch. No processes here, so it is tested without any."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pipeline.execute.work import Batch, new_batch
from pipeline.plan.model import Plan
from sat.arrays import Bools, Int64s

MAX_LOSSES = 4
_PATIENCE = 25
_GROWTH = 8
_MAX_BATCH = 20_000
_MAX_BATCH_FILES = 64
_BATCHES_PER_SECOND = 100  # What the driver is asked to absorb; more CPUs get longer batches.


@dataclass
class _Pace:
    trials: float = 0.0
    seconds: float = 0.0
    largest: int = 0


@dataclass
class _Record:
    """How one setting has fared, by cell."""

    worked_in: set[int] = field(default_factory=set)
    failures: Counter[int] = field(default_factory=Counter)

    def is_hopeless_in(self, cell: int) -> bool:
        """If it has only failed there. One that fails everywhere gets a single try."""
        if cell in self.worked_in or not self.failures[cell]:
            return False
        fails_everywhere = not self.worked_in and self.failures.total() >= 2 * _PATIENCE
        return fails_everywhere or self.failures[cell] >= _PATIENCE


class Scheduler:
    """`wanted` yields (cell, trials). `proven` holds the (cell, setting) pairs that ever worked."""

    def __init__(
        self,
        plan: Plan,
        wanted: Iterable[tuple[int, Int64s]],
        proven: Iterable[tuple[int, int]] = (),
    ) -> None:
        self._plan, self._wanted = plan, iter(wanted)
        self._queue: deque[tuple[int, Int64s, int]] = deque()
        self._paces: dict[int, _Pace] = {}
        self._records: dict[int, _Record] = defaultdict(_Record)  # By setting.
        for cell, setting in proven:
            self._records[setting].worked_in.add(cell)
        self.skipped: Counter[int] = Counter()
        self.cpus = 1
        self._needs = np.array([setting.call.cpus for setting in plan.settings])

    @property
    def batch_seconds(self) -> float:
        return min(10.0, max(0.5, self.cpus / _BATCHES_PER_SECOND))

    def next_batch(self) -> Batch | None:
        while self._queue or self._refill():
            cell, trials, losses = self._queue.popleft()
            trials = self._without_hopeless(cell, trials)
            if self._needs.max() > 1 and len(trials):
                needs = self._needs[self._settings_of(trials)]
                if (differs := needs != needs[0]).any():
                    self._queue.appendleft((cell, trials[differs], losses))
                    trials = trials[~differs]
            size = self._size(cell)
            if len(trials) > size:
                self._queue.appendleft((cell, trials[size:], losses))
            if len(trials):
                return new_batch(self._plan, cell, trials[:size].copy(), losses)
        return None

    def _refill(self) -> bool:
        if (piece := next(self._wanted, None)) is not None:
            self._queue.append((*piece, 0))
        return piece is not None

    def _size(self, cell: int) -> int:
        pace, per_instance = self._paces.get(cell), self._plan.trials_per_instance
        if pace is None:
            return 1
        fitting = self.batch_seconds * pace.trials / max(pace.seconds, 1e-9)
        most = _MAX_BATCH_FILES * per_instance if self._plan.cells[cell].files else _MAX_BATCH
        size = max(1, int(min(fitting, _GROWTH * pace.largest, most, _MAX_BATCH)))
        return size - size % per_instance if size > per_instance else size

    def _settings_of(self, trials: Int64s) -> Int64s:
        return trials // self._plan.runs % len(self._plan.settings)

    def _without_hopeless(self, cell: int, trials: Int64s) -> Int64s:
        for setting, record in self._records.items():
            if record.is_hopeless_in(cell):
                hopeless = self._settings_of(trials) == setting
                self.skipped[setting] += int(hopeless.sum())
                trials = trials[~hopeless]
        return trials

    def record(self, cell: int, trials: Int64s, failed: Bools, seconds: float) -> None:
        pace = self._paces.setdefault(cell, _Pace())
        # Older measurements fade: the first ones include imports and compilation.
        pace.trials, pace.seconds = pace.trials / 4 + len(trials), pace.seconds / 4 + seconds
        pace.largest = max(pace.largest, len(trials))
        settings = self._settings_of(trials)
        for setting in np.unique(settings[~failed]).tolist():
            self._records[setting].worked_in.add(cell)
        for setting, count in Counter(settings[failed].tolist()).items():
            self._records[setting].failures[cell] += count

    def hand_back(self, batch: Batch, trials: Int64s, losses: int = 0) -> None:
        """Trials that a worker did not get to."""
        if len(trials):
            self._queue.appendleft((batch.cell_position, trials, losses))

    def lose(self, batch: Batch, trials: Int64s) -> Int64s:
        """Trials whose worker died. Returns those that have now used up their retries.

        Halving finds a trial that kills its workers. Only losses that it suffers alone condemn it.
        """
        if len(batch.trials) > 1:
            for half in np.array_split(trials, 2)[::-1]:
                self.hand_back(batch, half)
        elif batch.losses + 1 < MAX_LOSSES:
            self.hand_back(batch, trials, batch.losses + 1)
        else:
            return trials
        return trials[:0]
