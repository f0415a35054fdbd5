"""The one meter: the time and memory of a running trial, with all the processes that it starts.

A sandbox holds its own calls to it, and its solvers. A supervisor holds its sandbox to it.
"""

import math
import os
import time

from pipeline.execute.limits import linux, processes
from pipeline.execute.limits.call_limits import CallLimits, Exceeded, Start
from pipeline.execute.limits.memory import MemoryGauge
from pipeline.execute.limits.processes import ProcessTree

TICK = 0.05
_MAX_GAP = 1.0  # A longer gap between readings is a suspended machine, not a waiting trial.
_REFRESH_EVERY = 10


class Meter:
    def __init__(self, tree: ProcessTree, start: Start) -> None:
        self.tree, self._start, self._gauge = tree, start, MemoryGauge()
        self._readings, self._read_at = 0, time.monotonic()
        self.cpu = self.wall = self._asleep = self._queued = 0.0
        self.peak_memory = 0

    def exceeded(self, allowed: CallLimits) -> Exceeded | None:
        """Take a reading, and return which limit the trial has passed, if any.

        Without a limit on the wall clock, sleeping for `seconds` is a timeout, so nothing hangs.
        Processes that the system hides seem to sleep, so they too are stopped in time.
        """
        self._read()
        before = self._start.memory
        used = self._gauge.weigh(self.tree.members, allowed.memory + before) - before
        self.peak_memory = max(self.peak_memory, used)
        if used > allowed.memory:
            return "memout"
        if allowed.wall_seconds < math.inf:
            is_overdue = self.wall > allowed.wall_seconds
        else:
            is_overdue = self._asleep > allowed.seconds
        return "timeout" if self.cpu > allowed.seconds or is_overdue else None

    def _read(self) -> None:
        # Finding children scans every process, so it is done often only while the trial is young.
        if self._readings < _REFRESH_EVERY or self._readings % _REFRESH_EVERY == 0:
            self.tree.refresh()
        self._readings += 1
        members = self.tree.members
        cpu = sum(map(processes.cpu_seconds, members)) - self._start.cpu
        queued = sum(linux.seconds_queued(process.pid) for process in members)
        # This process is running only because it is reading the meter.
        runnable = any(processes.is_running(p) for p in members if p.pid != os.getpid())
        now = time.monotonic()
        # Waiting for a CPU on a crowded machine is not sleeping.
        if not runnable and self._readings > 1:
            worked = max(0.0, cpu - self.cpu) + max(0.0, queued - self._queued)
            self._asleep += max(0.0, min(now - self._read_at, _MAX_GAP) - worked)
        self._read_at, self._queued = now, queued
        self.cpu, self.wall = max(self.cpu, cpu), now - self._start.wall


def limits_not_held(allowed: CallLimits) -> list[str]:
    """Say, in sentences, what this system cannot do for those limits."""
    is_timed, is_weighed = allowed.seconds < math.inf, allowed.memory < math.inf
    if not allowed.is_limited or linux.is_here():
        return []
    if processes.are_visible():
        gaps = ["no limit holds for a process that detaches itself from its solver"]
        if is_weighed:
            gaps.append(f"limits.memory misses a peak that lasts under {TICK} s")
        return gaps
    gaps = ["limits.memory is not held at all"] if is_weighed else []
    if is_timed:
        gaps.append("limits.seconds is held by the wall clock, not by CPU time")
    return [*gaps, "no limit holds for a process that leaves its solver's process group"]
