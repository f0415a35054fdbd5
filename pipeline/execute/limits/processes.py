"""Finding, reading and ending processes.

Any of them may end at any moment, and a system may hide them all. Then they read as nothing.
"""

import contextlib
import functools
import os
import signal
from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

import psutil

from pipeline.execute.limits import linux

Process = psutil.Process
Value = TypeVar("Value")

UNREADABLE = (psutil.Error, OSError)


def read(reading: Callable[[], Value], otherwise: Value) -> Value:
    try:
        return reading()
    except UNREADABLE:
        return otherwise


def with_ids(pids: Iterable[int]) -> set[Process]:
    found = set()
    for pid in pids:
        with contextlib.suppress(*UNREADABLE):
            found.add(Process(pid))
    return found


def are_visible() -> bool:
    return bool(with_ids([os.getpid()]))


def where(is_wanted: Callable[[int], bool]) -> set[Process]:
    """Of all processes on the machine, by their ids."""
    pids = read(psutil.pids, list[int]())
    return with_ids(pid for pid in pids if read(functools.partial(is_wanted, pid), False))


def below(roots: Iterable[Process]) -> set[Process]:
    found = set()
    for root in roots:
        with contextlib.suppress(*UNREADABLE):
            found.update(root.children(recursive=True))
    return found


def is_running(process: Process) -> bool:
    """Whether it is on a CPU or waiting for one."""
    return read(lambda: process.status() == psutil.STATUS_RUNNING, False)


def is_alive(process: Process) -> bool:
    return read(
        lambda: process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1, False
    )


def cpu_seconds(process: Process) -> float:
    """With that of the children it has waited for. 0 once it has been waited for itself."""
    user, system, *waited_for = read(lambda: process.cpu_times()[:4], (0.0, 0.0, 0.0, 0.0))
    return (linux.process_clock(process.pid) or user + system) + sum(waited_for)


class ProcessTree:
    """A root, all below it, all in a session, and all that were once among these.

    The `ignored` processes are no part of it, nor are those below them.
    """

    def __init__(
        self,
        root: int | None,
        session: int | None = None,
        ignored: Collection[Process] = (),
        with_root: bool = True,
    ) -> None:
        self._session, self._ignored = session, set(ignored)
        self._roots = with_ids([root] if root else [])
        self._left_out = set() if with_root else self._roots
        self.members: list[Process] = []

    def census(self) -> list[Process]:
        """Parents come first, so that a child which ends while they are read is not added twice."""
        found = {*self._roots, *self.members} | below(self._roots)
        if self._session:
            found |= where(lambda pid: os.getsid(pid) == self._session)
        found -= self._left_out | self._ignored | below(self._ignored & found)
        born = {p: read(p.create_time, 0.0) for p in found if read(p.is_running, False)}
        self.members = sorted(born, key=lambda process: (born[process], process.pid))
        return self.members

    def others(self) -> list[Process]:
        """All but this process."""
        return [process for process in self.census() if process.pid != os.getpid()]

    def end(self) -> list[Process]:
        """Kill all but this process, and return those that it reached."""
        return end(self.others(), self._session)


def end(processes: Iterable[Process], session: int | None = None) -> list[Process]:
    """The one way in which satsweep kills. A session's leader takes its group along, even unseen.

    One that has changed its user is beyond us, and is not among those returned.
    """
    if session:
        with contextlib.suppress(OSError):
            os.killpg(session, signal.SIGKILL)
    killed = []
    for process in processes:
        with contextlib.suppress(*UNREADABLE):
            process.kill()
            killed.append(process)
    return killed
