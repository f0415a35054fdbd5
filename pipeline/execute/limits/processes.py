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
    existing = set()
    for pid in pids:
        with contextlib.suppress(*UNREADABLE):
            existing.add(Process(pid))
    return existing


def are_visible() -> bool:
    return bool(with_ids([os.getpid()]))


def where(is_wanted: Callable[[int], bool]) -> set[Process]:
    """Return the processes on the machine whose ids pass the test."""
    pids = read(psutil.pids, list[int]())
    return with_ids(pid for pid in pids if read(functools.partial(is_wanted, pid), False))


def below(roots: Iterable[Process]) -> set[Process]:
    descendants = set()
    for root in roots:
        with contextlib.suppress(*UNREADABLE):
            descendants.update(root.children(recursive=True))
    return descendants


def is_running(process: Process) -> bool:
    """Whether it is on a CPU or waiting for one."""
    return read(lambda: process.status() == psutil.STATUS_RUNNING, False)


def is_alive(process: Process) -> bool:
    return read(
        lambda: process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1, False
    )


def has_surely_ended(process: Process) -> bool:
    """Unlike `not is_alive`, this is false of a process that merely cannot be read just now."""
    try:
        return bool(process.status() == psutil.STATUS_ZOMBIE)
    except UNREADABLE as error:
        return isinstance(error, psutil.NoSuchProcess)


def cpu_seconds(process: Process) -> float:
    """Return its CPU time, with that of the children it has waited for. 0 once it is gone."""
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

    def refresh(self) -> list[Process]:
        """Find the members anew, and return them.

        Parents come first, so that a child which ends while they are read is not added twice.
        """
        candidates = {*self._roots, *self.members} | below(self._roots)
        if self._session:
            candidates |= where(lambda pid: os.getsid(pid) == self._session)
        candidates -= self._left_out | self._ignored | below(self._ignored & candidates)
        born = {p: read(p.create_time, 0.0) for p in candidates if read(p.is_running, False)}
        self.members = sorted(born, key=lambda process: (born[process], process.pid))
        return self.members

    def others(self) -> list[Process]:
        """Find the members anew, and return all but this process."""
        return [process for process in self.refresh() if process.pid != os.getpid()]

    def end(self) -> list[Process]:
        """Kill all but this process, and return those that it reached."""
        return end(self.others(), self._session)


def end(processes: Iterable[Process], session: int | None = None) -> list[Process]:
    """Kill these processes and the group of `session`, even unseen. Return those that it reached.

    This is the only code that kills. A process that has changed its user is beyond it.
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
