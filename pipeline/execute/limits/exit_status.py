"""Words for how a process ended."""

import os
import signal
from typing import IO


def is_from_outside(code: int) -> bool:
    """Whether the system may have killed it for its own reasons, such as a neighbour's memory."""
    return -code in (signal.SIGKILL, signal.SIGTERM)


def how_it_ended(code: int) -> str:
    """Put a return code into words.

    >>> how_it_ended(3)
    'exited with status 3'
    """
    if code >= 0:
        return f"exited with status {code}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    return f"was killed by {name} ({signal.strsignal(-code)})"


def last_words(log: IO[bytes]) -> str:
    """Return the last line of a log after a colon, to end a message with. "" if it is empty."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - 1000))
    lines = log.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1].strip()[:200]}" if lines else ""
