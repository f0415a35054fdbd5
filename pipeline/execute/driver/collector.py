"""Where an executor hands in its results."""

from contextlib import AbstractContextManager
from typing import Protocol

from pipeline.execute.delivery import Delivery


class Collector(Protocol):
    def running(self) -> AbstractContextManager[None]:
        """Entered once Ray is up, and left before it stops."""

    def accept(self, delivery: Delivery) -> None: ...

    def tick(self) -> None:
        """Called at least every second or two, whether or not anything has finished."""

    def say(self, message: str) -> None: ...
