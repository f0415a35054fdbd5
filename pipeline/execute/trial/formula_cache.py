"""What is slow to make is kept in the host's cache, for the other trials that need it."""

import contextlib
import fcntl
import pickle
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from pipeline.execute.file_cache import FileCache
from sat.formula import Formula

Made = TypeVar("Made")

_SLOW_SECONDS = 0.1


def made_once(name: str, make: Callable[[], Made], cache_folder: str | None) -> Made:
    """Return the cached result of that name, or else call `make`, and cache it if that was slow.

    `name` must tell all that the result depends on.
    """
    if cache_folder == "":
        return make()
    cache = FileCache(cache_folder)
    with _one_at_a_time(cache.folder / f".lock-{name[:3]}{Path(name).suffix}"):
        cached: Made | None = _load(entry) if (entry := cache.find(name)) else None
        if cached:
            return cached
        began, made = time.monotonic(), make()
        if time.monotonic() - began > _SLOW_SECONDS:
            _store(made, cache, name)
        return made


@contextlib.contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """Hold a lock. Where there are none, two processes may both make it, which does no harm."""
    with path.open("a") as file:
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _store(made: object, cache: FileCache, name: str) -> None:
    temporary = cache.folder / f".{name}-{time.monotonic_ns()}"
    try:
        with temporary.open("wb") as file:
            pickle.dump(made, file, protocol=5)
        cache.add(temporary, name)
    except OSError:  # A full disk costs only the time that this would have saved.
        temporary.unlink(missing_ok=True)


def _load(entry: Path) -> Any:
    try:
        with entry.open("rb") as file:
            made = pickle.load(file)
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
    for formula in (part for part in made if isinstance(part, Formula)):
        for array in (a for a in vars(formula).values() if hasattr(a, "setflags")):
            array.setflags(write=False)
    return made
