"""The time and memory of a running trial, with all the processes it starts."""

import contextlib
import math
import time
from collections.abc import Collection
from pathlib import Path
from typing import Literal

import psutil

from pipeline.execute.limits import offspring, reaper
from pipeline.execute.limits.memory import Scales

Exceeded = Literal["timeout", "memout"]

TICK = 0.05
_MAX_GAP = 1.0  # A longer gap between readings is a suspended machine, not a waiting trial.
_CENSUS_EVERY = 10
_SELF = psutil.Process()


class Meter:
    """Measures a process and all below it, other than the `ignored` ones."""

    def __init__(
        self,
        pid: int,
        *,
        began: float,
        cpu_before: float = 0.0,
        memory_before: int = 0,
        ignored: Collection[psutil.Process] = (),
    ) -> None:
        self._root, self._ignored = psutil.Process(pid), set(ignored)
        self._began, self._cpu_before, self._memory_before = began, cpu_before, memory_before
        self._members: list[psutil.Process] = []
        self._scales = Scales()
        self._readings, self._read_at = 0, time.monotonic()
        self.cpu = self.wall = self._asleep = self._queued = 0.0
        self.peak_memory = 0

    def exceeded(self, seconds: float, memory: float, wall: float = math.inf) -> Exceeded | None:
        """Without a limit on `wall`, sleeping for `seconds` is a timeout, so that nothing hangs."""
        self._read()
        used = self._scales.weigh(self._members, memory + self._memory_before) - self._memory_before
        self.peak_memory = max(self.peak_memory, used)
        if used > memory:
            return "memout"
        is_overdue = self.wall > wall if wall < math.inf else self._asleep > seconds
        return "timeout" if self.cpu > seconds or is_overdue else None

    def _read(self) -> None:
        # Finding children scans every process, so it is done often only while the trial is young.
        if self._readings < _CENSUS_EVERY or self._readings % _CENSUS_EVERY == 0:
            self.census()
        self._readings += 1
        cpu, queued, runnable = -self._cpu_before, 0.0, False
        for process in self._members:
            with contextlib.suppress(psutil.Error), process.oneshot():
                cpu += sum(process.cpu_times()[:4])
                queued += _seconds_queued(process.pid)
                runnable |= process != _SELF and process.status() == psutil.STATUS_RUNNING
        now = time.monotonic()
        # Waiting for a CPU on a crowded machine is not sleeping.
        if not runnable and self._readings > 1:
            self._asleep += min(now - self._read_at, _MAX_GAP) - max(0.0, queued - self._queued)
        self._read_at, self._queued = now, queued
        self.cpu, self.wall = max(self.cpu, cpu), now - self._began

    def census(self) -> list[psutil.Process]:
        """Parents come first, so that a child which ends while they are read is not added twice."""
        found = {self._root, *self._members} | offspring.of(self._root)
        if self._root != _SELF:
            for pid in reaper.session_members(self._root.pid):
                with contextlib.suppress(psutil.Error):
                    found.add(psutil.Process(pid))
        living = (process for process in found - self._ignored if process.is_running())
        self._members = sorted(living, key=lambda process: (process.create_time(), process.pid))
        return self._members

    def kill(self) -> bool:
        """End every process measured, other than this one. False if there was none."""
        offspring.kill(others := set(self.census()) - {_SELF})
        return bool(others)


def _seconds_queued(pid: int) -> float:
    total = 0
    with contextlib.suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            total += int((thread / "schedstat").read_text().split()[1])
    return total / 1e9
