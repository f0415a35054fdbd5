"""Asking the cluster's head which nodes there are. A dead head never answers, so a thread asks."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from pipeline.execute.work import StopRun

POLL_SECONDS = 2.0
_HEAD_SECONDS = 25.0  # Well before Ray gives up, which ends this process without a word.


class HeadLost(StopRun):
    """The cluster's head is silent, so no call of Ray's can be trusted to return any more."""


class NodePoller:
    """Calls `count` again and again in a thread, and then `also`, which speaks to the head too."""

    def __init__(self, count: Callable[[], list[Any]], also: Callable[[], None]) -> None:
        self._count, self._also = count, also
        self._nodes: list[Any] | None = count()
        self._answered_at = self._looked_at = time.monotonic()
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._keep_counting, daemon=True)
        self._thread.start()

    def _keep_counting(self) -> None:
        while not self._is_over.wait(POLL_SECONDS / 2):
            with contextlib.suppress(Exception):  # A head that restarts may answer again.
                self._nodes, self._answered_at = self._count(), time.monotonic()
                self._also()

    def news(self) -> list[Any] | None:
        """Return the nodes, if they have been counted since the last call. May raise HeadLost."""
        now = time.monotonic()
        if now - self._looked_at > _HEAD_SECONDS / 2:  # It is this process that stood still.
            self._answered_at = now
        self._looked_at = now
        if now - self._answered_at > _HEAD_SECONDS:
            raise HeadLost(f"the cluster's head has not answered for {_HEAD_SECONDS:.0f} s")
        nodes, self._nodes = self._nodes, None
        return nodes

    def close(self) -> None:
        self._is_over.set()
        self._thread.join(POLL_SECONDS)
