"""Undoing what a user's function did to the process, so that the next trial does not feel it."""

import _signal  # type: ignore[import-not-found]  # Without `signal`'s enums, and ten times as fast.
import ctypes
import functools
import gc
import operator
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from pipeline.execute.limits import child_processes, linux, processes

TICK_SIGNAL = signal.SIGURG  # Unlike SIGALRM, nobody else uses it, and a stray one does nothing.
_OUR_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD, TICK_SIGNAL)
_TIMERS = (signal.ITIMER_REAL, signal.ITIMER_VIRTUAL, signal.ITIMER_PROF)
_LIMITS = (resource.RLIMIT_CPU, resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_FSIZE)
_GLANCE_SECONDS = 0.0002
_SETTLE_SECONDS = 0.25

Facet = tuple[Callable[[], Any], Callable[[Any], object]]  # How to read it, and how to set it.


def _facets() -> Iterator[Facet]:
    bind = functools.partial
    yield _working_folder, os.chdir
    os.umask(umask := os.umask(0o077))
    yield bind(os.umask, umask), os.umask  # It can only be read by setting it.
    yield gc.isenabled, lambda enabled: gc.enable() if enabled else gc.disable()
    yield sys.getprofile, sys.setprofile
    for stream in ("stdout", "stderr"):
        yield bind(getattr, sys, stream), bind(setattr, sys, stream)
    for limit in _LIMITS:
        yield bind(resource.getrlimit, limit), bind(resource.setrlimit, limit)
    if hasattr(os, "sched_getaffinity"):
        yield bind(os.sched_getaffinity, 0), bind(os.sched_setaffinity, 0)
    mask = _signal.pthread_sigmask
    yield bind(mask, signal.SIG_BLOCK, ()), bind(mask, signal.SIG_SETMASK)
    if threading.current_thread() is threading.main_thread():
        for number in _OUR_SIGNALS:
            yield bind(_signal.getsignal, number), bind(_signal.signal, number)


def _working_folder() -> str | None:
    try:
        return os.getcwd()  # noqa: PTH109
    except OSError:
        return None


class ProcessState:
    """Notes the process as it is now. `restore` and `quieten` bring it back to that."""

    def __init__(self) -> None:
        self._pid = os.getpid()
        self._readers, self._writers = zip(*_facets())
        self._before = list(map(operator.call, self._readers))
        self._idle_timers = [timer for timer in _TIMERS if not any(signal.getitimer(timer))]
        self._threads = set(threading.enumerate())

    def restore(self) -> bool:
        """Undo changes to the process. False if one could not be, such as a lowered hard limit."""
        if os.getpid() != self._pid:
            os._exit(0)  # The function forked, and its child came back here.
        for timer in self._idle_timers:
            signal.setitimer(timer, 0)
        if (state := list(map(operator.call, self._readers))) == self._before:
            return True
        is_whole = True
        for write, before, now in zip(self._writers, self._before, state):
            if now != before:
                try:
                    write(before)
                except (OSError, ValueError, TypeError):
                    is_whole = False
        return is_whole

    def quieten(self, has_children: bool) -> bool:
        """Stop new threads and processes, and return False, if they are busy. Idle ones stay."""
        if not has_children and threading.active_count() <= len(self._threads):
            return True
        if self._falls_idle():
            return True
        processes.end(child_processes.own())
        for thread in set(threading.enumerate()) - self._threads:
            ident, stop = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, stop)
        self._falls_idle()
        return False

    def _falls_idle(self) -> bool:
        deadline = time.monotonic() + _SETTLE_SECONDS
        threads = [thread.native_id or 0 for thread in set(threading.enumerate()) - self._threads]
        children = child_processes.own()

        def their_cpu() -> float:
            of_threads = sum(linux.thread_schedule(thread)[0] for thread in threads)
            return of_threads + sum(map(processes.cpu_seconds, children))

        while time.monotonic() < deadline:
            before = their_cpu()
            time.sleep(_GLANCE_SECONDS)
            # On a crowded machine a busy one may get no time, but it is waiting for some.
            is_waiting = any(map(processes.is_running, children))
            is_waiting |= any(linux.thread_schedule(thread)[1] for thread in threads)
            if their_cpu() - before < _GLANCE_SECONDS / 2 and not is_waiting:
                return True
        return False
