"""The resident memory of processes, with shared pages counted once."""

import contextlib
import ctypes
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

_SHARE_OF_TIME = 0.05


class Scales:
    """Sharing out pages walks all of them, so it is done as seldom as its cost asks."""

    def __init__(self) -> None:
        self._shared_out, self._due = 0, 0.0

    def weigh(self, processes: Sequence[psutil.Process], limit: float) -> int:
        """Never more than they hold. It is exact whenever it may be over the limit."""
        sizes = [_field(process.pid, "status", "VmRSS") for process in processes]
        if sum(map(bool, sizes)) < 2:
            return sum(sizes)
        if (now := time.monotonic()) >= self._due or sum(sizes) > limit:
            self._shared_out = _shared_out(processes)
            if self._shared_out > limit:  # A fork or an exit in mid-reading counts pages twice.
                self._shared_out = min(self._shared_out, _shared_out(processes))
            self._due = now + (time.monotonic() - now) / _SHARE_OF_TIME
        return max(*sizes, min(self._shared_out, sum(sizes)))


def _shared_out(processes: Sequence[psutil.Process]) -> int:
    return sum(_field(process.pid, "smaps_rollup", "Pss") for process in processes)


def _field(pid: int | str, file: str, name: str) -> int:
    """In bytes. 0 if the process has ended, or the system cannot tell."""
    try:
        text = Path(f"/proc/{pid}/{file}").read_bytes()
        return int(text.partition(f"\n{name}:".encode())[2].split(None, 1)[0]) * 1024
    except (OSError, IndexError):
        return 0


def peak_of(pid: int | str) -> int:
    return _field(pid, "status", "VmHWM")


def resident_memory() -> int:
    return _field("self", "status", "VmRSS")


def take_peak_memory() -> int:
    """This process's peak since the last call, or 0 where the system cannot tell."""
    peak = peak_of("self")
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return 0
    return peak


def release_free_memory() -> None:
    """Or the next call would use it again unseen."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
