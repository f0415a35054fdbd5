"""Lines for the user. Imports next to nothing, so that the command line can report any error."""

import contextlib
import sys
from typing import Any

ERROR = "error: "  # Opens the last line of a command that fails. Shards' logs are searched for it.


class Forgiving:
    """A stream for progress. What cannot be written to it is lost, and nothing else is."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            self._stream.flush()

    def close(self) -> None:
        """Do nothing. Users' functions print here, and it is not theirs to close."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def printable(text: str) -> str:
    r"""Escape control characters, so that users' labels cannot steer the terminal.

    >>> print(printable("two\nlines"))
    two\nlines
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    print(printable(message), file=Forgiving(sys.stderr), flush=True)


def print_log(log: str, file: Any) -> None:
    """Print a solver's log as it is, but escaped on a terminal, which it must not steer."""
    if file.isatty():
        log = "\n".join(printable(line.rstrip("\r").expandtabs()) for line in log.split("\n"))
    file.write(log)


def trials(count: int) -> str:
    return f"{count:,} trial" if count == 1 else f"{count:,} trials"
