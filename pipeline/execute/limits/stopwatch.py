"""Timing one call, and stopping it from within the process when it passes a limit.

There are three lines of defence: built-in algorithms watch `sat.budget`; a ticker interrupts
Python code; and the supervisor kills a sandbox whose code is stuck where signals are not handled.

Contract: during a call the board shows its notice, and between calls it shows none, so the
supervisor never kills bookkeeping. A tick raises only while `_allowance` is set, which is only
inside the function, so it cannot tear the timing apart. Afterwards `seconds` is the CPU time of the
call and of all processes below it, less that of ticks and of compiling, and the process is as it
was before.
"""

import contextlib
import math
import mmap
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from pipeline.execute.limits import child_processes, linux, processes
from pipeline.execute.limits.allowance import CALL, NOTICE, Allowance, LimitExceeded, Start
from pipeline.execute.limits.interruptions import ticks, while_compiling
from pipeline.execute.limits.memory import SHORT_SECONDS, Baseline
from pipeline.execute.limits.meter import TICK, Meter
from pipeline.execute.limits.process_state import ProcessState
from pipeline.execute.limits.processes import ProcessTree
from sat import budget

_FORK_SECONDS = 5e-5  # No shorter call can have started a process.


class Stopwatch:
    """`on_tick` is called now and then during a long call, and its time is not counted."""

    def __init__(
        self, board: mmap.mmap | None = None, on_tick: Callable[[], None] | None = None
    ) -> None:
        self._board, self._on_tick = board or bytearray(NOTICE.size), on_tick
        self._calls = self._watched_call = self._users_calls = self._rise_before_pause = 0
        self._allowance: Allowance | None = None
        self._meter: Meter | None = None
        self._process_state: ProcessState | None = None
        self._cpu_before = self._children_before = self._uncounted = self._began = 0.0
        self._is_algorithm = False
        self.baseline = Baseline()
        self.seconds = self.wall_seconds = 0.0
        self.peak_memory: int | None = None  # Of a weighed call.
        self.inherits_memory = False  # Earlier calls left some, so its memout would be in doubt.
        self.may_have_children = True  # Whoever runs users' code outside a call sets it.
        self.is_spoilt = False  # Users' code has lost processes or threads that it may count on.

    @contextlib.contextmanager
    def ticking(self, limited: bool) -> Iterator[None]:
        """Calls are made inside this block."""
        is_main = threading.current_thread() is threading.main_thread()
        with contextlib.ExitStack() as stack:
            stack.enter_context(linux.adopting_orphans())
            stack.enter_context(while_compiling(self._paused))
            if is_main and (limited or self._on_tick):
                stack.enter_context(ticks(self._tick, TICK if limited else 1.0))
            self._process_state = ProcessState()
            yield

    def start_afresh(self) -> None:
        """Users' modules have been dropped, so their processes are no trial's any more."""
        child_processes.strangers.update(child_processes.own())  # A killed pool would hang at exit.
        self.baseline.forget()
        self._users_calls, self.is_spoilt = 0, False

    def call(
        self,
        allowance: Allowance,
        is_algorithm: bool,
        function: Callable[..., Any],
        *arguments: Any,
    ) -> Any:
        """Measures whatever happens, and raises LimitExceeded if the call was stopped."""
        self._is_algorithm, self._uncounted = is_algorithm, 0.0
        self._children_before = self._children_cpu()
        if watches_memory := allowance.is_weighed or allowance.memory < math.inf:
            self._take_baseline(allowance)
        self._began = time.monotonic()
        self._cpu_before = time.process_time()
        self._post_notice(allowance)
        token = budget.deadline.set(self._cpu_before + allowance.seconds)
        try:
            try:
                self._allowance = allowance
                result = function(*arguments)
            finally:
                self._allowance = None
        finally:
            self._allowance = None  # Again, for a signal that came within the block above.
            self.seconds = time.process_time() - self._cpu_before - self._uncounted
            self.wall_seconds = time.monotonic() - self._began
            rise = self._rise(allowance) if watches_memory else None
            self.peak_memory = rise if allowance.is_weighed else None
            budget.deadline.reset(token)
            self._tidy_up(allowance)
        if rise and rise + self.baseline.inherited > allowance.memory:
            raise LimitExceeded("memout")
        return result

    def _take_baseline(self, allowance: Allowance) -> None:
        self.baseline.take(allowance.memory, exactly=allowance.is_weighed)
        has_old_children = self.may_have_children and self._users_calls > 0
        self.inherits_memory = self.baseline.inherited > 0 or has_old_children
        self._rise_before_pause = 0

    def _rise(self, allowance: Allowance) -> int | None:
        if self.seconds < SHORT_SECONDS and not allowance.is_weighed:
            return None
        rise = self.baseline.rise()
        return rise if rise is None else max(rise, self._rise_before_pause)

    def _start(self) -> tuple[float, float, int]:
        """The fields of a `Start`."""
        memory = self.baseline.resident - self.baseline.inherited
        return self._cpu_before + self._children_before, self._began, memory

    def _post_notice(self, allowance: Allowance) -> None:
        self._calls += 1
        facts = self._is_algorithm, self.inherits_memory
        NOTICE.pack_into(self._board, 0, 0, *facts, *self._start(), *allowance)
        CALL.pack_into(self._board, 0, self._calls)

    def _tidy_up(self, allowance: Allowance) -> None:
        if state := allowance.is_users and self._process_state:
            self._users_calls += 1
            self.is_spoilt |= not state.restore()
            self.may_have_children |= self.wall_seconds > _FORK_SECONDS
        if self.may_have_children:
            self.seconds += max(0.0, self._children_cpu() - self._children_before)
        CALL.pack_into(self._board, 0, 0)
        if state:
            self.is_spoilt |= not state.quieten(self.may_have_children)

    def _children_cpu(self) -> float:
        """Of those that have ended, and of those that live on, as a user's pool does."""
        if not self.may_have_children:
            return child_processes.ended_cpu_seconds()
        self.may_have_children = bool(living := child_processes.own())
        return sum(map(processes.cpu_seconds, living)) + child_processes.ended_cpu_seconds()

    @contextlib.contextmanager
    def _paused(self) -> Iterator[None]:
        """The time and the memory that this block takes are not the running call's."""
        allowance, self._allowance = self._allowance, None
        if allowance is None:
            yield
            return
        cpu, wall = time.process_time(), time.monotonic()
        CALL.pack_into(self._board, 0, 0)
        self._rise_before_pause = max(self._rise_before_pause, self.baseline.rise() or 0)
        resident = self.baseline.now()
        try:
            yield
        finally:
            self.baseline.excuse(resident)
            self._began += time.monotonic() - wall
            self._cpu_before += (spent := time.process_time() - cpu)
            budget.deadline.set(budget.deadline.get() + spent)
            self._post_notice(allowance)
            self._allowance = allowance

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
        if self._meter is None:
            tree = ProcessTree(os.getpid(), None, child_processes.strangers)
            self._meter = Meter(tree, Start(*self._start()))
        if time.monotonic() - self._began > allowance.wall_seconds:
            budget.deadline.set(-math.inf)  # A built-in then stops by itself, with what it has.
        if exceeded := self._meter.exceeded(allowance.extended(allowance.grace + self._uncounted)):
            self.is_spoilt |= bool(self._meter.tree.end())
            raise LimitExceeded(exceeded)
