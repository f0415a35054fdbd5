"""Lines for the user. Imports nothing, so that the command line can report any error."""

import sys


def printable(text: str) -> str:
    """Users' labels must not move the cursor or change the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def trials(count: int) -> str:
    return f"{count:,} trial" if count == 1 else f"{count:,} trials"
