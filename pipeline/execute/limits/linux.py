"""What only Linux offers, and psutil does not. Elsewhere each of these gives a neutral answer."""

import contextlib
import ctypes
import os
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_SET_SUBREAPER, _GET_SUBREAPER = 36, 37


def is_here() -> bool:
    return bool(_read("self/status"))


def _read(name: str) -> bytes:
    try:
        with open(f"/proc/{name}", "rb", buffering=0) as file:  # noqa: PTH123
            return file.read()
    except OSError:
        return b""


def _status(pid: int | str, field: bytes) -> bytes | None:
    words = _read(f"{pid}/status").partition(b"\n%b:" % field)[2].split(None, 1)
    return words[0] if words else None


def peak_memory(pid: int | str = "self") -> int:
    return int(_status(pid, b"VmHWM") or 0) * 1024


def reset_peak_memory() -> bool:
    """Reset this process's peak. False if it cannot be, and the peak says nothing of one call."""
    try:
        with open("/proc/self/clear_refs", "wb", buffering=0) as file:  # noqa: PTH123
            return bool(file.write(b"5"))
    except OSError:
        return False


def release_free_memory() -> None:
    """Give freed memory back to the system, or the next call would use it again unseen."""
    with contextlib.suppress(AttributeError):
        ctypes.pythonapi.malloc_trim(0)


def catches_sigterm(pid: int) -> bool:
    """Whether the process has a handler for SIGTERM. True if that cannot be told."""
    caught = _status(pid, b"SigCgt")
    return caught is None or bool(int(caught, 16) >> signal.SIGTERM - 1 & 1)


def seconds_queued(pid: int) -> float:
    """Return how long the process's threads have waited for a CPU."""
    try:
        threads = [path.name for path in Path(f"/proc/{pid}/task").iterdir()]
    except OSError:
        return 0.0
    schedules = (_read(f"{pid}/task/{thread}/schedstat").split() for thread in threads)
    return sum(int(schedule[1]) for schedule in schedules if schedule) / 1e9


def process_clock(pid: int) -> float | None:
    """Return the process's own CPU time, far finer than the ticks that psutil reads."""
    with contextlib.suppress(OSError):
        return time.clock_gettime(~pid << 3 | 2)
    return None


def thread_schedule(native_id: int) -> tuple[float, bool]:
    """Return the CPU time of a thread of this process, and whether it wants more."""
    with contextlib.suppress(OSError):
        state = _read(f"self/task/{native_id}/stat").rpartition(b") ")[2]
        return time.clock_gettime(~native_id << 3 | 6), state.startswith(b"R")
    return 0.0, False


def may_have_children() -> bool:
    """Whether this process has children. True if that cannot be told.

    It takes one system call, where listing them scans the whole machine.
    """
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    except AttributeError:
        pass
    return True


@contextlib.contextmanager
def adopting_orphans(wanted: bool = True) -> Iterator[None]:
    """Keep a process that detaches itself below this one, where it is counted and ended."""
    if sys.platform != "linux":
        yield
        return
    prctl, before = ctypes.CDLL(None).prctl, ctypes.c_int()
    prctl(_GET_SUBREAPER, ctypes.byref(before), 0, 0, 0)
    prctl(_SET_SUBREAPER, int(wanted), 0, 0, 0)
    try:
        yield
    finally:
        prctl(_SET_SUBREAPER, before.value, 0, 0, 0)
