"""What breaks into a running call: a regular tick, and Numba's compiler."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

from pipeline.execute.limits.process_state import TICK_SIGNAL


@contextlib.contextmanager
def ticks(handler: Callable[[int, object], None], interval: float) -> Iterator[None]:
    """Call `handler` on this thread at each interval, by a signal.

    A thread sends it, because the process has one alarm clock and users' functions may set that.
    """
    main, stop = threading.get_ident(), threading.Event()

    def send() -> None:
        while not stop.wait(interval):
            signal.pthread_kill(main, TICK_SIGNAL)

    previous = signal.signal(TICK_SIGNAL, handler)
    (ticker := threading.Thread(target=send, daemon=True)).start()
    try:
        yield
    finally:
        stop.set()
        ticker.join()
        signal.signal(TICK_SIGNAL, previous)


def while_compiling(pause: Callable[[], AbstractContextManager[None]]) -> Any:
    """Return a context in which all that Numba compiles or loads on this thread is in `pause`."""
    return event.install_listener("numba:compiler_lock", _Compilations(pause))


class _Compilations(event.Listener):  # type: ignore[misc]
    def __init__(self, pause: Callable[[], AbstractContextManager[None]]) -> None:
        self._pause, self._paused = pause, contextlib.ExitStack()
        self._thread, self._depth = threading.get_ident(), 0

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            if not self._depth:
                self._paused.enter_context(self._pause())
            self._depth += 1

    def on_end(self, _: object) -> None:
        if threading.get_ident() == self._thread and self._depth:
            self._depth -= 1
            if not self._depth:
                self._paused.close()
