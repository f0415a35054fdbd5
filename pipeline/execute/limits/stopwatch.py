"""Timing one call, and stopping it from within the process when it passes a limit.

There are three lines of defence: built-in algorithms watch `sat.budget`; a ticker interrupts
Python code; and the supervisor kills a sandbox whose code is stuck where signals are not handled.

Contract: during a call the board shows its notice, and between calls it shows none, so the
supervisor never kills bookkeeping. A tick raises only while `_allowance` is set, which is only
inside the function, so it cannot tear the timing apart. Afterwards `seconds` is the CPU time of the
call and of all processes below it, less the ticks' own, and the process is as it was before.
"""

import contextlib
import math
import mmap
import os
import signal
import struct
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pipeline.execute.limits import offspring
from pipeline.execute.limits.housekeeping import TICK_SIGNAL, Housekeeper
from pipeline.execute.limits.memory import release_free_memory, resident_memory, take_peak_memory
from pipeline.execute.limits.meter import TICK, Exceeded, Meter
from sat import budget

_PEAK_CHECK_SECONDS = 0.002  # No shorter call can have touched much memory.


class Allowance(NamedTuple):
    seconds: float = math.inf
    memory: float = math.inf
    grace: float = 0.0  # Time for stopping by itself before it is interrupted.
    is_foreign: bool = False  # A user's function, which may do anything to the process.
    wall: float = math.inf
    is_weighed: bool = False  # Whether to find its peak memory, which a tiny trial would feel.

    @property
    def is_limited(self) -> bool:
        return min(self.seconds, self.memory, self.wall) < math.inf


class Notice(NamedTuple):
    """What the supervisor can see of the running call, through shared memory."""

    call: int = 0  # 0 between calls.
    is_algorithm: bool = False
    cpu_before: float = 0.0
    memory_before: int = 0
    seconds: float = math.inf
    memory: float = math.inf
    wall: float = math.inf
    began: float = 0.0


NOTICE = struct.Struct("q?dqdddd")
# Written last and cleared first: a process may be descheduled with a notice half written.
_CALL = struct.Struct("q")


class LimitExceeded(BaseException):
    """Not an Exception, so that a user's `except Exception` does not swallow it."""

    def __init__(self, status: Exceeded) -> None:
        super().__init__(status)
        self.status = status


@contextlib.contextmanager
def _signalled(handler: Callable[[int, object], None], interval: float) -> Iterator[None]:
    """By a thread, because the process has one alarm clock and users' functions may set it."""
    main, stop = threading.get_ident(), threading.Event()

    def send() -> None:
        while not stop.wait(interval):
            signal.pthread_kill(main, TICK_SIGNAL)

    previous = signal.signal(TICK_SIGNAL, handler)
    (ticker := threading.Thread(target=send, daemon=True)).start()
    try:
        yield
    finally:
        stop.set()
        ticker.join()
        signal.signal(TICK_SIGNAL, previous)


class Stopwatch:
    """`on_tick` is called now and then during a long call, and its time is not counted."""

    def __init__(
        self, board: mmap.mmap | None = None, on_tick: Callable[[], None] | None = None
    ) -> None:
        self._board, self._on_tick = board, on_tick
        self._calls = self._watched_call = self._memory_before = 0
        self._allowance: Allowance | None = None
        self._meter: Meter | None = None
        self._housekeeper: Housekeeper | None = None
        self._cpu_before = self._children_before = self._uncounted = 0.0
        self._began = self.seconds = self.wall_seconds = 0.0
        self.peak_memory: int | None = None  # How far a weighed call raised this process's.
        self.may_have_children = True  # Whoever runs users' code outside a call sets it.
        self.is_spoilt = False  # Users' code has lost processes or threads that it may count on.

    @contextlib.contextmanager
    def ticking(self, limited: bool) -> Iterator[None]:
        """Calls are made inside this block."""
        is_main = threading.current_thread() is threading.main_thread()
        with contextlib.ExitStack() as stack:
            stack.enter_context(offspring.adopting_orphans())
            if is_main and (limited or self._on_tick):
                stack.enter_context(_signalled(self._tick, TICK if limited else 1.0))
            self._housekeeper = Housekeeper()
            yield

    def zero_memory(self) -> None:
        """Count memory from here: the interpreter and its libraries are not the trial's."""
        take_peak_memory()
        self._memory_before = resident_memory()

    def call(
        self,
        allowance: Allowance,
        is_algorithm: bool,
        function: Callable[..., Any],
        *arguments: Any,
    ) -> Any:
        """Measures whatever happens, and raises LimitExceeded if the call was stopped."""
        self._calls += 1
        self._children_before, self._uncounted = self._children_cpu(), 0.0
        resident = self._prepare_scales() if allowance.is_weighed else 0
        self._began = time.monotonic()
        self._cpu_before = time.process_time()
        if self._board is not None:
            cpu = self._cpu_before + self._children_before
            seconds, wall = allowance.seconds + allowance.grace, allowance.wall + allowance.grace
            limits = seconds, allowance.memory, wall, self._began
            NOTICE.pack_into(self._board, 0, 0, is_algorithm, cpu, self._memory_before, *limits)
            _CALL.pack_into(self._board, 0, self._calls)
        token = budget.deadline.set(self._cpu_before + allowance.seconds)
        try:
            try:
                self._allowance = allowance
                result = function(*arguments)
            finally:
                self._allowance = None
        finally:
            self._allowance = None  # Again, for a signal that came within the block above.
            own = time.process_time() - self._cpu_before - self._uncounted
            self.wall_seconds = time.monotonic() - self._began
            peak = take_peak_memory() if allowance.is_weighed else 0
            self.peak_memory = max(0, peak - resident) if peak else None
            if housekeeper := allowance.is_foreign and self._housekeeper:
                self.is_spoilt |= not housekeeper.restore()
                self.may_have_children = offspring.exist()
            self.seconds = own + max(0.0, self._children_cpu() - self._children_before)
            budget.deadline.reset(token)
            if self._board is not None:
                _CALL.pack_into(self._board, 0, 0)
            if housekeeper:
                self.is_spoilt |= not housekeeper.quieten(self.may_have_children)
        may_have_spiked = allowance.memory < math.inf and self.seconds > _PEAK_CHECK_SECONDS
        if (
            may_have_spiked
            and (peak or take_peak_memory()) - self._memory_before > allowance.memory
        ):
            raise LimitExceeded("memout")
        return result

    def _prepare_scales(self) -> int:
        release_free_memory()
        take_peak_memory()
        return resident_memory()

    def _children_cpu(self) -> float:
        """Of those that have ended, and of those that live on, as a user's pool does."""
        if not self.may_have_children:
            return offspring.ended_cpu_seconds()
        self.may_have_children = bool(living := offspring.own())
        return sum(map(offspring.cpu_seconds, living)) + offspring.ended_cpu_seconds()

    def _tick(self, signal_number: int, frame: object) -> None:
        allowance, self._allowance = self._allowance, None  # Keeps the next tick out of this one.
        if allowance is None:
            return
        entered = time.process_time()
        try:
            if self._watched_call != self._calls:  # A call that meets one tick is not measured.
                self._watched_call, self._meter = self._calls, None
                return
            if self._on_tick:
                self._on_tick()
            if allowance.is_limited:
                self._enforce(allowance)
        finally:
            self._uncounted += time.process_time() - entered
            self._allowance = allowance

    def _enforce(self, allowance: Allowance) -> None:
        self._meter = self._meter or Meter(
            os.getpid(),
            began=self._began,
            cpu_before=self._cpu_before + self._children_before,
            memory_before=self._memory_before,
        )
        seconds = allowance.seconds + allowance.grace + self._uncounted
        if time.monotonic() - self._began > allowance.wall:
            budget.deadline.set(-math.inf)  # A built-in then stops by itself, with what it has.
        wall = allowance.wall + allowance.grace
        if exceeded := self._meter.exceeded(seconds, allowance.memory, wall):
            self.is_spoilt |= self._meter.kill()
            raise LimitExceeded(exceeded)
