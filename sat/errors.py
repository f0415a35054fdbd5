"""The error for bad input, and help in wording it."""

import difflib
from collections.abc import Iterable, Sequence

_MAX_NAMES = 5


class InputError(ValueError):
    """Something the user supplied is wrong. The message is complete without a traceback."""


class ParameterError(InputError):
    """Bad input that one parameter is to blame for, so that a job file can point at its line."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class InputWarning(UserWarning):
    """The input was read, but is not quite what it claims to be."""


class ClauseCountWarning(InputWarning):
    """A header declares another number of clauses than the file has."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.problem}; all were read"


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that is spelt most like `name`, or None if none is close.

    >>> nearest("WalkSat", ["gsat", "walksat"]), nearest("tabu", ["gsat", "walksat"])
    ('walksat', None)
    """
    spellings = {other.lower(): other for other in known}
    matches = difflib.get_close_matches(str(name).lower(), spellings, n=1, cutoff=cutoff)
    return spellings[matches[0]] if matches else None


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Return a message that offers the nearest known name, or all of them when none is near.

    >>> unknown_name("algorithm", "cdlc", ["cdcl", "gsat"])
    "unknown algorithm 'cdlc'; did you mean 'cdcl'?"
    """
    names = list(known)
    if match := nearest(name, names):
        return f"unknown {kind} {name!r}; did you mean {match!r}?"
    offer = f"choose from {', '.join(names)}" if names else "there are none"
    return f"unknown {kind} {name!r}; {offer}"


def some(names: Sequence[str], separator: str = ", ") -> str:
    """Join the first few names, and say how many more there are.

    >>> some(list("abcdefg"))
    'a, b, c, d, e and 2 more'
    """
    more = f" and {len(names) - _MAX_NAMES:,} more" if len(names) > _MAX_NAMES else ""
    return separator.join(names[:_MAX_NAMES]) + more
