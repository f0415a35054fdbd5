"""The CPU time that the running algorithm may still use.

The limit is ambient and not a parameter, because it is no part of a trial's identity.
"""

import concurrent.futures
import math
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Literal, TypeVar

Result = TypeVar("Result")

UNLIMITED = 2**62  # Steps.
_SLICE_SECONDS = 0.01
_POLL_SECONDS = 0.02

deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
"""The value of `time.process_time()` at which to stop."""


def seconds_left() -> float:
    """Return the CPU seconds until the deadline, which are infinite if there is none."""
    return max(0.0, deadline.get() - time.process_time())


def out_of_time() -> bool:
    return time.process_time() >= deadline.get()


def why_stopped(steps: int, max_steps: int) -> Literal["unknown", "timeout"]:
    """Return the status of a search that has no answer: it ran out of steps, or else of time.

    >>> why_stopped(100, max_steps=100), why_stopped(40, max_steps=100)
    ('unknown', 'timeout')
    """
    return "unknown" if steps >= max_steps else "timeout"


def slices(total: int, first: int = 256) -> Iterator[int]:
    """Yield the step counts at which a resumable kernel should pause, until time is out.

    They rise to `total`. The gaps start at `first`, and double until a slice takes about 10 ms.

    >>> list(slices(20, first=8))
    [8, 20]
    """
    target, size, previous = 0, first, -math.inf
    while target < total:
        target = min(total, target + size)
        yield target
        now = time.process_time()
        if now >= deadline.get():
            return
        if not _SLICE_SECONDS < now - previous < math.inf:
            size *= 2
        previous = now


def within_budget(solve: Callable[[], Result], interrupt: Callable[[], object]) -> Result:
    """Return `solve()`, calling `interrupt` if the CPU time runs out first.

    This is for a library whose own limit counts the wall clock, and so stops early on a busy
    machine. It runs in a thread, so that this one can watch the CPU clock and receive Ctrl-C.
    """
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solve)
        try:
            while not out_of_time() and not solving.done():
                concurrent.futures.wait([solving], _POLL_SECONDS)
        finally:
            while not solving.done():  # A request that comes before it has begun may be lost.
                interrupt()
                concurrent.futures.wait([solving], _POLL_SECONDS)
        return solving.result()
