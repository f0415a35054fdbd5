"""Ctrl-C and SIGTERM, made to arrive as KeyboardInterrupt, and never in the middle of a write."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupts:
    def __init__(self) -> None:
        self._depth, self._waiting = 0, False
        self._previous = {number: signal.getsignal(number) for number in _SIGNALS}
        self._possible = threading.current_thread() is threading.main_thread()

    def install(self) -> None:
        for number in _SIGNALS if self._possible else ():
            signal.signal(number, self._handle)

    def restore(self) -> None:
        for number, handler in self._previous.items() if self._possible else ():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, frame: object) -> None:
        self._waiting = self._depth > 0
        if not self._waiting:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def deferred(self) -> Iterator[None]:
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
        if self._waiting and not self._depth:
            self._waiting = False
            raise KeyboardInterrupt
