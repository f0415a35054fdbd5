"""Timing one call, and stopping it from within the process when it passes a limit.

There are three lines of defence: built-in algorithms watch `sat.budget`; a ticker interrupts
Python code; and the supervisor kills a sandbox whose code is stuck where signals are not handled.

Contract: during a call the board shows it as a `RunningCall`, and between calls it shows none, so
the supervisor never kills bookkeeping. A tick raises only while `_call_limits` is set, which is
only inside the function, so it cannot tear the timing apart. Afterwards `seconds` is the CPU time
of the call and of all processes below it, less that of ticks and of compiling, and the process is
as it was before.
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
from pipeline.execute.limits.call_limits import (
    CALL_NUMBER,
    RUNNING_CALL,
    CallLimits,
    LimitExceeded,
    Start,
)
from pipeline.execute.limits.interruptions import ticks, while_compiling
from pipeline.execute.limits.memory import SHORT_SECONDS, MemoryBaseline
from pipeline.execute.limits.meter import TICK, Meter
from pipeline.execute.limits.process_state import ProcessState
from pipeline.execute.limits.processes import ProcessTree
from sat import budget

_FORK_SECONDS = 5e-5  # No shorter call can have started a process.


class Stopwatch:
    """Times calls in this process, and holds them to their limits.

    `on_tick` is called now and then during a long call, and its time is not counted.
    """

    def __init__(
        self, board: mmap.mmap | None = None, on_tick: Callable[[], None] | None = None
    ) -> None:
        self._board, self._on_tick = board or bytearray(RUNNING_CALL.size), on_tick
        self._calls = self._watched_call = self._users_calls = self._rise_before_pause = 0
        self._call_limits: CallLimits | None = None
        self._meter: Meter | None = None
        self._process_state: ProcessState | None = None
        self._cpu_before = self._children_before = self._uncounted = self._began = 0.0
        self._is_algorithm = False
        self.baseline = MemoryBaseline()
        self.seconds = self.wall_seconds = 0.0
        self.peak_memory: int | None = None  # Of a weighed call.
        self.inherits_memory = False  # Earlier calls left some, so its memout would be in doubt.
        self.may_have_children = True  # Whoever runs users' code outside a call sets it.
        self.is_spoilt = False  # Users' code has lost processes or threads that it may count on.

    @contextlib.contextmanager
    def ticking(self, limited: bool) -> Iterator[None]:
        """Set up the ticks and the rest of the watch. Calls must be made inside this block."""
        is_main = threading.current_thread() is threading.main_thread()
        with contextlib.ExitStack() as stack:
            stack.enter_context(linux.adopting_orphans())
            stack.enter_context(while_compiling(self._paused))
            if is_main and (limited or self._on_tick):
                stack.enter_context(ticks(self._tick, TICK if limited else 1.0))
            self._process_state = ProcessState()
            yield

    def start_afresh(self) -> None:
        """Forget earlier calls and their processes, once users' modules have been dropped."""
        child_processes.strangers.update(child_processes.own())  # A killed pool would hang at exit.
        self.baseline.forget()
        self._users_calls, self.is_spoilt = 0, False

    def call(
        self,
        call_limits: CallLimits,
        function: Callable[..., Any],
        *arguments: Any,
        is_algorithm: bool = True,
    ) -> Any:
        """Call the function, and measure it however it ends. Raises LimitExceeded if stopped."""
        self._is_algorithm, self._uncounted = is_algorithm, 0.0
        self._children_before = self._children_cpu()
        if watches_memory := call_limits.is_weighed or call_limits.memory < math.inf:
            self._take_baseline(call_limits)
        self._began = time.monotonic()
        self._cpu_before = time.process_time()
        self._post_running_call(call_limits)
        token = budget.deadline.set(self._cpu_before + call_limits.seconds)
        try:
            try:
                self._call_limits = call_limits
                result = function(*arguments)
            finally:
                self._call_limits = None
        finally:
            self._call_limits = None  # Again, for a signal that came within the block above.
            self.seconds = time.process_time() - self._cpu_before - self._uncounted
            self.wall_seconds = time.monotonic() - self._began
            rise = self._rise(call_limits) if watches_memory else None
            self.peak_memory = rise if call_limits.is_weighed else None
            budget.deadline.reset(token)
            self._tidy_up(call_limits)
        if rise and rise + self.baseline.inherited > call_limits.memory:
            raise LimitExceeded("memout")
        return result

    def _take_baseline(self, call_limits: CallLimits) -> None:
        self.baseline.take(call_limits.memory, exactly=call_limits.is_weighed)
        has_old_children = self.may_have_children and self._users_calls > 0
        self.inherits_memory = self.baseline.inherited > 0 or has_old_children
        self._rise_before_pause = 0

    def _rise(self, call_limits: CallLimits) -> int | None:
        if self.seconds < SHORT_SECONDS and not call_limits.is_weighed:
            return None
        rise = self.baseline.rise()
        return rise if rise is None else max(rise, self._rise_before_pause)

    def _start(self) -> tuple[float, float, int]:
        """Return the fields of a `Start`."""
        memory = self.baseline.resident - self.baseline.inherited
        return self._cpu_before + self._children_before, self._began, memory

    def _post_running_call(self, call_limits: CallLimits) -> None:
        self._calls += 1
        facts = self._is_algorithm, self.inherits_memory
        RUNNING_CALL.pack_into(self._board, 0, 0, *facts, *self._start(), *call_limits)
        CALL_NUMBER.pack_into(self._board, 0, self._calls)

    def _tidy_up(self, call_limits: CallLimits) -> None:
        if state := call_limits.is_users and self._process_state:
            self._users_calls += 1
            self.is_spoilt |= not state.restore()
            self.may_have_children |= self.wall_seconds > _FORK_SECONDS
        if self.may_have_children:
            self.seconds += max(0.0, self._children_cpu() - self._children_before)
        CALL_NUMBER.pack_into(self._board, 0, 0)
        if state:
            self.is_spoilt |= not state.quieten(self.may_have_children)

    def _children_cpu(self) -> float:
        """Return the CPU time of children that have ended, and of living ones, such as a pool."""
        if not self.may_have_children:
            return child_processes.ended_cpu_seconds()
        self.may_have_children = bool(living := child_processes.own())
        return sum(map(processes.cpu_seconds, living)) + child_processes.ended_cpu_seconds()

    @contextlib.contextmanager
    def _paused(self) -> Iterator[None]:
        """Keep the time and the memory that this block takes out of the running call's."""
        call_limits, self._call_limits = self._call_limits, None
        if call_limits is None:
            yield
            return
        cpu, wall = time.process_time(), time.monotonic()
        CALL_NUMBER.pack_into(self._board, 0, 0)
        self._rise_before_pause = max(self._rise_before_pause, self.baseline.rise() or 0)
        resident = self.baseline.now()
        try:
            yield
        finally:
            self.baseline.excuse(resident)
            self._began += time.monotonic() - wall
            self._cpu_before += (spent := time.process_time() - cpu)
            budget.deadline.set(budget.deadline.get() + spent)
            self._post_running_call(call_limits)
            self._call_limits = call_limits

    def _tick(self, signal_number: int, frame: object) -> None:
        call_limits, self._call_limits = (
            self._call_limits,
            None,
        )  # Keeps the next tick out of this one.
        if call_limits is None:
            return
        entered = time.process_time()
        try:
            if self._watched_call != self._calls:  # A call that meets one tick is not measured.
                self._watched_call, self._meter = self._calls, None
                return
            if self._on_tick:
                self._on_tick()
            if call_limits.is_limited:
                self._enforce(call_limits)
        finally:
            self._uncounted += time.process_time() - entered
            self._call_limits = call_limits

    def _enforce(self, call_limits: CallLimits) -> None:
        if self._meter is None:
            tree = ProcessTree(os.getpid(), None, child_processes.strangers)
            self._meter = Meter(tree, Start(*self._start()))
        if time.monotonic() - self._began > call_limits.wall_seconds:
            budget.deadline.set(-math.inf)  # A built-in then stops by itself, with what it has.
        if exceeded := self._meter.exceeded(
            call_limits.extended(call_limits.grace + self._uncounted)
        ):
            self.is_spoilt |= bool(self._meter.tree.end())
            raise LimitExceeded(exceeded)
