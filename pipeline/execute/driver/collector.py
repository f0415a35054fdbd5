"""Where an executor hands in its results."""

from contextlib import AbstractContextManager
from typing import Protocol

from pipeline.execute.delivery import Delivery


class Collector(Protocol):
    def running(self) -> AbstractContextManager[None]:
        """Return a context that is entered once Ray is up, and left before it stops."""

    def accept(self, delivery: Delivery) -> None: ...

    def tick(self) -> None:
        """Called at least every second or two, whether or not anything has finished."""

    def compiling(self, worker: object, kernel: str) -> None:
        """Note the kernel that this worker is now compiling or waiting for. "" means none."""

    def say(self, message: str) -> None: ...
