"""Which trials go into the next batch. No processes here, so it is tested without any."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from pipeline.execute.driver.ordering import HardestFirst
from pipeline.execute.work import Batch, Pacing, new_batch
from pipeline.plan.model.calls import Call
from pipeline.plan.model.plan import Plan, cell_of, in_cell, within_cell
from sat.arrays import Bools, Floats, Int64s

MAX_LOSSES = 4
_PATIENCE = 25
_GROWTH = 8
_MAX_BATCH = 20_000
_MAX_BATCH_FILES = 64
_WORTH_BOOTING_SECONDS = 60
_MAX_ORDERED = 2 * 10**6
_LONG_SECONDS = 10  # A trial that takes, or on a file may take, so long is worth ordering.
_BATCHES_PER_SECOND = 100  # What the driver is asked to absorb; more CPUs get longer batches.


@dataclass
class _Pace:
    """How many trials have taken how long, of late."""

    trials: float = 0.0
    seconds: float = 0.0
    largest: int = 0

    def add(self, trials: int, seconds: float, memory: int) -> None:
        """Add a report. About the last `memory` of them count, as the first include imports."""
        kept = 1 - 1 / (memory + 1 / 3)
        self.trials, self.seconds = kept * self.trials + trials, kept * self.seconds + seconds
        self.largest = max(self.largest, trials)

    def fitting(self, seconds: float) -> float:
        return min(seconds * self.trials / max(self.seconds, 1e-9), _GROWTH * self.largest)


@dataclass
class _Record:
    """How one setting has fared, by cell."""

    worked_in: set[int] = field(default_factory=set)
    failures: Counter[int] = field(default_factory=Counter)  # Where it has never worked.

    def hopeless_cells(self) -> list[int]:
        """List the cells where it has only failed. If it fails everywhere, one try is enough."""
        fails_everywhere = not self.worked_in and self.failures.total() >= 2 * _PATIENCE
        return [c for c, count in self.failures.items() if fails_everywhere or count >= _PATIENCE]


class Scheduler:
    """Cuts the wanted trials into batches, sized by their measured time.

    `wanted` yields arrays of trials, `count` in all. Several cells of families may share one.

    `proven` holds the (cell, setting) pairs that ever worked.
    """

    def __init__(
        self,
        plan: Plan,
        wanted: Iterable[Int64s],
        count: int,
        proven: Iterable[tuple[int, int]] = (),
    ) -> None:
        self._plan, self._wanted = plan, iter(wanted)
        self._queue: deque[tuple[Int64s, int]] = deque()
        self._latest = _Pace()  # The best guess for a cell that has not been measured alone.
        self._longest_trial = 0.0
        self._paces: dict[int, _Pace] = {}
        self._records: dict[int, _Record] = defaultdict(_Record)  # By setting.
        for cell, setting in proven:
            self._records[setting].worked_in.add(cell)
        self._failing: set[int] = set()
        self._needs = np.array([setting.call.cpus for setting in plan.settings])
        self.classes = np.unique(self._needs, return_inverse=True)[1]  # A batch is of one class.
        self._is_of_files = np.array([bool(cell.input_files) for cell in plan.cells])
        self._withdrawn: set[int] = set()
        self._order: HardestFirst | None = None
        # What is known of the instances that these trials are on: their seconds, and their bytes.
        self.hardness: Callable[[Int64s], tuple[dict[int, float], dict[int, int]]] = lambda _: (
            {},
            {},
        )
        self.waiting = count  # Trials that are in no batch.
        self.skipped: Counter[int] = Counter()
        self.cpus = 1  # How many trials of one CPU all hosts together can run at once.
        self.at_once: dict[str, int] = {}  # By a host's name, how many trials it can run at once.
        self.recorded = 0
        # For a stopping rule. It is told how many batches are running, and may `add` trials.
        self.when_dry: Callable[[int], None] = lambda running: None
        self.is_over = False  # No batch that is still running is needed.

    def add(self, wanted: Iterable[Int64s], count: int) -> None:
        """Take on more trials. Call it only once the earlier ones have all been handed out."""
        self._wanted, self.waiting = iter(wanted), self.waiting + count

    @property
    def batch_seconds(self) -> float:
        return max(1.0, self.cpus / _BATCHES_PER_SECOND)

    @property
    def has_files(self) -> bool:
        return bool(self._is_of_files.any())

    @property
    def has_variants(self) -> bool:
        return any(cell.variant for cell in self._plan.cells)

    @property
    def seconds_left_if_short(self) -> float:
        """The wall time left at the pace so far. 0 unless trials have been seen to be short."""
        return self.waiting * self._trial_seconds / self.cpus if self._are_short else 0.0

    @property
    def _are_short(self) -> bool:
        return self._trial_seconds < self.batch_seconds / 20

    @property
    def other_calls(self) -> list[Call]:
        """What runs on a worker besides the algorithms."""
        return self._plan.calls[len(self._plan.settings) :]

    @property
    def _trial_seconds(self) -> float:
        return self._latest.seconds / self._latest.trials if self._latest.trials else math.nan

    @property
    def has_plenty(self) -> bool:
        """Whether trials are short, and enough are left for several batches on every CPU."""
        each, batch = self._trial_seconds, self.batch_seconds
        return each < batch and self.waiting * each > 3 * batch * self.cpus

    def batch_of(self, trials: Int64s) -> Batch:
        return new_batch(self._plan, trials)

    def withdraw(self, settings: Iterable[int]) -> None:
        """Hand out no more trials of these settings. They are left for another run."""
        self._withdrawn.update(settings)

    @property
    def pacing(self) -> Pacing:
        slice_seconds = 1.5 * self.batch_seconds + 0.25
        return Pacing(slice_seconds, report_seconds=max(2.0, slice_seconds))

    def usable_cpus(self, running: int) -> int:
        """Return how many CPUs the work left would keep busy for a minute; at first one a trial."""
        pace = self._latest
        share = min(1.0, pace.seconds / pace.trials / _WORTH_BOOTING_SECONDS) if pace.trials else 1
        return math.ceil((self.waiting + running) * share * float(self._needs.mean()))

    def next_batch(self, running: int = 0) -> Batch | None:
        if (batch := self._next_waiting()) is None:
            self.when_dry(running)
        return batch or self._next_waiting()

    def _next_waiting(self) -> Batch | None:
        if self._order is None and self._is_worth_ordering():
            self._put_in_order()
        while self._queue or self._refill():
            trials, losses = self._queue.popleft()
            size = self._size(int(cell_of(trials[0])))
            out = (
                np.isin(self._settings_of(trials), [*self._withdrawn]) if self._withdrawn else None
            )
            if out is not None and out.any():
                self.waiting -= int(out.sum())
                self._put_back(trials[~out], losses)
                continue
            if self._failing and self._are_hopeless(trials[:size]).any():
                self._put_back(self._without_hopeless(trials), losses)
                continue
            head, rest = trials[:size], trials[size:]
            self._put_back(rest, losses)
            if self.classes.any() or self._order:
                kinds = 2 * self.classes[self._settings_of(head)] + self._is_of_files[cell_of(head)]
                self._put_back(head[kinds != kinds[0]], losses)
                head = head[kinds == kinds[0]]
            self.waiting -= len(head)
            return new_batch(self._plan, head.copy(), losses)
        return None

    def _is_worth_ordering(self) -> bool:
        """Whether to run the hardest first.

        A stopping rule has an order of its own, and short trials would only lose their batches.
        """
        if self._plan.rule or not 1 < self.cpus < self.waiting <= _MAX_ORDERED:
            return False
        may_be_long = self.has_files and self._plan.limits.earliest_stop >= _LONG_SECONDS
        # The pace alone would take a sandbox's start-up for a long trial.
        has_long = self._longest_trial > min(self.batch_seconds / 2, _LONG_SECONDS)
        return has_long and not self._are_short if self.recorded else may_be_long

    def _put_in_order(self) -> None:
        fresh = [trials for trials, losses in self._queue if not losses]
        self._queue = deque(entry for entry in self._queue if entry[1])
        if len(trials := np.concatenate([np.empty(0, np.int64), *fresh, *self._wanted])):
            self._order = HardestFirst(self._plan, trials, *self.hardness(trials))

    def _refill(self) -> bool:
        if self._order:
            fitting = int(self._latest.fitting(self.batch_seconds)) if self.recorded else 1
            self._put_back(self._order.take(max(1, fitting)), 0)
            return bool(self._queue)
        if (trials := next(self._wanted, None)) is not None:
            self._queue.append((trials, 0))
        return trials is not None

    def _put_back(self, trials: Int64s, losses: int) -> None:
        if len(trials):
            self._queue.appendleft((trials, losses))

    def _size(self, cell: int) -> int:
        pace, per_instance = self._paces.get(cell), self._plan.trials_per_instance
        if pace is None and any(not self._records[s].worked_in for s in self._failing):
            return 1
        fitting = (pace or self._latest).fitting(self.batch_seconds)
        # Towards the end each CPU gets its share of what is left. A guess gets no more than that.
        share = max(self.waiting / max(1, self.cpus), fitting / 4 if pace else 0)
        most = _MAX_BATCH_FILES * per_instance if self._plan.cells[cell].input_files else _MAX_BATCH
        # The shortest trials report first, so on many CPUs the first pace is far too quick.
        trusted = _GROWTH * self.recorded / max(1, self.cpus // 2)
        size = max(1, int(min(fitting, share, most, trusted, _MAX_BATCH)))
        return size - size % per_instance if size > per_instance else size

    def _settings_of(self, trials: Int64s) -> Int64s:
        settings: Int64s = within_cell(trials) // self._plan.runs % len(self._plan.settings)
        return settings

    def _pairs(self, trials: Int64s) -> Int64s:
        pairs: Int64s = in_cell(cell_of(trials), self._settings_of(trials))
        return pairs

    def _are_hopeless(self, trials: Int64s) -> Bools:
        pairs = [in_cell(c, s) for s in self._failing for c in self._records[s].hopeless_cells()]
        return np.isin(self._pairs(trials), pairs)

    def _without_hopeless(self, trials: Int64s) -> Int64s:
        hopeless = self._are_hopeless(trials)
        self.skipped.update(
            dict(enumerate(np.bincount(self._settings_of(trials[hopeless])).tolist()))
        )
        self.waiting -= int(hopeless.sum())
        return trials[~hopeless]

    def record(
        self, trials: Int64s, failed: Bools, seconds: float, times: Floats | None = None
    ) -> None:
        """Learn from finished trials, which took `seconds` in all. `times` are the first ones'."""
        if times is not None and len(times):
            self._longest_trial = max(self._longest_trial, float(times.max()))
            if self._order:
                self._order.note(trials[: len(times)], times)
        self.recorded += len(trials)
        self._latest.add(len(trials), seconds, max(1, self.cpus // 2))
        if (cell := int(cell_of(trials[0]))) == cell_of(trials[-1]):
            self._paces.setdefault(cell, _Pace()).add(len(trials), seconds, max(1, self.cpus // 2))
        pairs = self._pairs(trials)
        for pair in np.unique(pairs[~failed]).tolist():
            record = self._records[within_cell(pair)]
            record.worked_in.add(cell_of(pair))
            record.failures.pop(cell_of(pair), None)
        if self._plan.race:
            return  # A race compares on every instance, and drops a failing setting itself.
        for pair in pairs[failed].tolist():
            if cell_of(pair) not in (record := self._records[within_cell(pair)]).worked_in:
                record.failures[cell_of(pair)] += 1
                self._failing.add(within_cell(pair))

    def hand_back(self, trials: Int64s, pieces: int = 1, losses: int = 0) -> None:
        """Queue again trials that a worker did not get to. No batch joins two of the `pieces`."""
        self.waiting += len(trials)
        if len(trials):
            for piece in reversed(np.array_split(trials, pieces)):
                self._put_back(piece, losses)

    def release(self, trials: Int64s) -> None:
        """Queue again, in pieces, trials that were stuck behind a long one, and may be as long."""
        self.hand_back(trials, min(_GROWTH, max(2, self.cpus)))

    def lose(self, batch: Batch, trials: Int64s) -> Int64s:
        """Queue again trials whose worker died. Return those that have used up their retries.

        Halving finds a trial that kills its workers. Only losses that it suffers alone condemn it.
        """
        if len(batch.trials) > 1:
            self.hand_back(trials, pieces=2)
        elif batch.losses + 1 < MAX_LOSSES:
            self.hand_back(trials, losses=batch.losses + 1)
        else:
            return trials
        return trials[:0]
