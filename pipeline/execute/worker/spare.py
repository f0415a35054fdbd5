"""A sandbox that loads its libraries while the command line is still loading its own.

Each takes about a second, which is nearly all the time of a small sweep.
"""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from pipeline.execute.work import Work
from pipeline.execute.worker.child import Sandbox

_spares: list[tuple[Sandbox, object]] = []  # At most one, with what it has inherited.


def _inheritance(directory: str) -> object:
    return directory, list(sys.path), dict(os.environ)


@contextlib.contextmanager
def started_ahead() -> Iterator[None]:
    with contextlib.suppress(OSError):  # The run meets it too, and reports it.
        _spares.append((Sandbox(here := str(Path.cwd())), _inheritance(here)))
    try:
        yield
    finally:
        while _spares:
            _spares.pop()[0].close()


def is_waiting() -> bool:
    return bool(_spares)


def sandbox_for(work: Work) -> Sandbox:
    """Return the spare sandbox, or a new one if users' code has since changed what it inherits."""
    try:
        sandbox, inherited = _spares.pop()
    except IndexError:
        sandbox = Sandbox(work.directory)
    else:
        if inherited != _inheritance(work.directory) or sandbox.process.poll() is not None:
            sandbox.close()
            sandbox = Sandbox(work.directory)
    sandbox.assign(work)
    return sandbox
