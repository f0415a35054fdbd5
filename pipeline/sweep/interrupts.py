"""Ctrl-C, SIGTERM and a hang-up, made to arrive as KeyboardInterrupt, never during a write."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator


class Interrupts:
    def __init__(self) -> None:
        self._depth, self._waiting = 0, False
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # Not under nohup.
            numbers.append(signal.SIGHUP)
        self._previous = {number: signal.getsignal(number) for number in numbers}
        self._possible = threading.current_thread() is threading.main_thread()

    def install(self) -> None:
        if self._possible:
            for number in self._previous:
                signal.signal(number, self._handle)

    def restore(self) -> None:
        if self._possible:
            for number, handler in self._previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, frame: object) -> None:
        self._waiting = self._depth > 0
        if not self._waiting:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def deferred(self) -> Iterator[None]:
        """Hold back any interrupt until the block has ended."""
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
        if self._waiting and not self._depth:
            self._waiting = False
            raise KeyboardInterrupt


def _leave_to_the_parent() -> None:
    """Restore the handlers in a forked child, as in a user's pool.

    It must die of SIGTERM, or its owner waits for ever.
    """
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if isinstance(owner := getattr(signal.getsignal(number), "__self__", None), Interrupts):
            owner.restore()


os.register_at_fork(after_in_child=_leave_to_the_parent)
