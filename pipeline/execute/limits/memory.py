"""A trial's memory: how far it raises the resident memory of its processes.

Shared pages count once. The interpreter, the libraries and the instance are not the trial's.
"""

import math
import os
import time
from collections.abc import Sequence

import psutil

from pipeline.common.machine import usable_memory
from pipeline.execute.limits import linux, processes
from pipeline.execute.limits.processes import Process

SHORT_SECONDS = 0.002  # No process touches much memory in less time.
_SHARE_OF_TIME = 0.05
_NEGLIGIBLE = 0.02  # Of the limit.


def resident(process: Process) -> int:
    return processes.read(lambda: process.memory_info().rss, 0)


def available() -> float:
    """Return the memory that is free on the machine, and no more than this job may have."""
    return min(
        usable_memory(), processes.read(lambda: float(psutil.virtual_memory().available), math.inf)
    )


class MemoryGauge:
    """Measures the memory of several processes, with their shared pages counted once.

    Sharing out pages walks all of them, so it is done as seldom as its cost asks.
    """

    def __init__(self) -> None:
        self._shared_out, self._due = 0, 0.0

    def weigh(self, members: Sequence[Process], limit: float) -> int:
        """Return their memory: never too much, and exact whenever it may be over the limit."""
        sizes = list(map(resident, members))
        if sum(map(bool, sizes)) < 2:
            return sum(sizes)
        if (now := time.monotonic()) >= self._due or sum(sizes) > limit:
            self._shared_out = sum(map(_share, members))
            if self._shared_out > limit:  # A fork or an exit in mid-reading counts pages twice.
                self._shared_out = min(self._shared_out, sum(map(_share, members)))
            self._due = now + (time.monotonic() - now) / _SHARE_OF_TIME
        return max(*sizes, min(self._shared_out, sum(sizes)))


def _share(process: Process) -> int:
    """Return a process's own memory, with its part of shared pages where the system tells that."""
    sizes = processes.read(process.memory_full_info, None)
    return int(getattr(sizes, "pss", sizes.uss)) if sizes else 0


class MemoryBaseline:
    """This process's memory before a call, above which the call's is measured.

    Earlier calls may have left memory behind, such as a cache. Without them this call might have
    had to take it too, so it counts against the limit. It may just as well be another algorithm's,
    so a memout with `inherited` memory is no verdict: the trial runs again in a new process.
    """

    def __init__(self) -> None:
        self._process = processes.with_ids([os.getpid()])
        self._floor: int | None = None  # Without any instance, before the first call.
        self._taken_at, self._knows_peak = -math.inf, False
        self.resident = self.inherited = 0
        self.instance_bytes = 0

    def now(self) -> int:
        linux.release_free_memory()
        return sum(map(resident, self._process))

    def take(self, limit: float, exactly: bool) -> None:
        """Read the baseline. Unless `exactly`, one reading serves several very short calls."""
        if not exactly and time.monotonic() - self._taken_at < SHORT_SECONDS:
            return
        self.resident, self._knows_peak = self.now(), linux.reset_peak_memory()
        self._floor = self._floor or self.resident - self.instance_bytes
        left_over = self.resident - self.instance_bytes - self._floor
        self.inherited = left_over if left_over > _NEGLIGIBLE * limit else 0
        self._taken_at = time.monotonic()

    def excuse(self, since: int) -> None:
        """Charge no trial with what the process has taken since `now` gave `since`."""
        grown = max(0, self.now() - since)
        self.resident += grown
        self._floor = self._floor and self._floor + grown
        self._taken_at = -math.inf
        linux.reset_peak_memory()

    def forget(self) -> None:
        """Start again, as in a new process."""
        self._floor, self._taken_at = None, -math.inf

    def rise(self) -> int | None:
        """Return the peak above the baseline. None where the system cannot tell."""
        return max(0, linux.peak_memory() - self.resident) if self._knows_peak else None
