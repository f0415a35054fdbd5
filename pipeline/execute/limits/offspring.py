"""The processes that trials have started below this one."""

import contextlib
import ctypes
import os
import resource
import sys
import time
from collections.abc import Iterator

import psutil

_SET_SUBREAPER, _GET_SUBREAPER = 36, 37

# With --workers 0 this is the caller's process, whose other children are none of our business.
_strangers: set[psutil.Process] = set()
_ours: set[psutil.Process] = set()


def note_strangers() -> None:
    """Call before users' code is imported. A pool from an earlier sweep stays ours."""
    _strangers.clear()
    _strangers.update(set(psutil.Process().children() if exist() else ()) - _ours)


def note_stranger(pid: int) -> None:
    _strangers.add(psutil.Process(pid))


def exist() -> bool:
    """Cheap enough for every trial. Listing them scans the whole machine."""
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def of(root: psutil.Process) -> set[psutil.Process]:
    try:
        found = set(root.children(recursive=True))
    except psutil.Error:
        return set()
    for stranger in _strangers & found:
        with contextlib.suppress(psutil.Error):
            found -= {stranger, *stranger.children(recursive=True)}
    return found


def own() -> set[psutil.Process]:
    found = of(psutil.Process()) if exist() else set()
    _ours.intersection_update(found)
    _ours.update(found)
    return found


def cpu_seconds(process: psutil.Process) -> float:
    """With that of the children it has waited for. 0 once it has been waited for itself."""
    try:
        user, system, *waited_for = process.cpu_times()[:4]
    except psutil.Error:
        return 0.0
    with contextlib.suppress(OSError):  # Its CPU clock is far finer than the ticks in /proc.
        return time.clock_gettime(~process.pid << 3 | 2) + sum(waited_for)
    return user + system + sum(waited_for)


def ended_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def is_running(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return process.status() == psutil.STATUS_RUNNING
    return False


def is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    return False


def own_cpu_seconds(process: psutil.Process) -> float:
    with contextlib.suppress(psutil.Error):
        return sum(process.cpu_times()[:2])
    return 0.0


def kill(processes: set[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


@contextlib.contextmanager
def adopting_orphans(wanted: bool = True) -> Iterator[None]:
    """A process that detaches itself then stays below this one, where it is counted and ended."""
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
