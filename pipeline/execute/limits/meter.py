"""The time and memory of a running trial, with all the processes it starts."""

import contextlib
import time
from pathlib import Path
from typing import Literal

import psutil

from pipeline.execute.limits import offspring, reaper

Exceeded = Literal["timeout", "memout"]

TICK = 0.05
_MAX_GAP = 1.0  # A longer gap between readings is a suspended machine, not a waiting trial.
_CENSUS_EVERY = 10
_SELF = psutil.Process()


class Meter:
    """Counts CPU time, or elapsed time if that is more, so that a hung solver meets its limit."""

    def __init__(self, pid: int, *, cpu_before: float = 0.0, memory_before: int = 0) -> None:
        self._root = psutil.Process(pid)
        self._cpu_before, self._memory_before = cpu_before, memory_before
        self._members = {self._root}
        self._readings, self._read_at = 0, time.monotonic()
        self.cpu = self._elapsed = self._queued = 0.0
        self.memory = 0

    def exceeded(self, seconds: float, memory: float) -> Exceeded | None:
        self._read()
        if self.memory > memory:
            return "memout"
        return "timeout" if max(self.cpu, self._elapsed) > seconds else None

    def _read(self) -> None:
        # Finding children scans every process, so it is done often only while the trial is young.
        if self._readings < _CENSUS_EVERY or self._readings % _CENSUS_EVERY == 0:
            self._take_census()
        self._readings += 1
        cpu, memory, queued, runnable = -self._cpu_before, -self._memory_before, 0.0, False
        for process in self._members:
            with contextlib.suppress(psutil.Error), process.oneshot():
                cpu += sum(process.cpu_times()[:4])
                memory += process.memory_info().rss
                queued += _seconds_queued(process.pid)
                runnable |= process != _SELF and process.status() == psutil.STATUS_RUNNING
        now = time.monotonic()
        # Waiting for a CPU on a crowded machine is not sleeping.
        if not runnable and self._readings > 1:
            self._elapsed += min(now - self._read_at, _MAX_GAP) - max(0.0, queued - self._queued)
        self._read_at, self._queued = now, queued
        self.cpu, self.memory = max(self.cpu, cpu), memory

    def _take_census(self) -> None:
        self._members |= offspring.of(self._root)
        if self._root != _SELF:
            for pid in reaper.session_members(self._root.pid):
                with contextlib.suppress(psutil.Error):
                    self._members.add(psutil.Process(pid))
        self._members = {process for process in self._members if process.is_running()}

    def kill(self) -> bool:
        """End every process measured, other than this one. False if there was none."""
        self._take_census()
        offspring.kill(others := self._members - {_SELF})
        return bool(others)


def _seconds_queued(pid: int) -> float:
    total = 0
    with contextlib.suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            total += int((thread / "schedstat").read_text().split()[1])
    return total / 1e9


def resident_memory() -> int:
    return int(_SELF.memory_info().rss)


def take_peak_memory() -> int:
    """This process's peak since the last call, or 0 where the system cannot tell."""
    try:
        peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
        Path("/proc/self/clear_refs").write_text("5")
    except (OSError, IndexError):
        return 0
    return peak
