"""Words for how a process ended."""

import os
import signal
from typing import IO


def is_from_outside(code: int) -> bool:
    """The system kills for reasons of its own, such as a neighbour's memory."""
    return -code in (signal.SIGKILL, signal.SIGTERM)


def how_it_ended(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    return f"was killed by {name} ({signal.strsignal(-code)})"


def last_words(log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - 1000))
    lines = log.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1].strip()[:200]}" if lines else ""
