"""Reading an instance file, which a host unpacks and parses only once if that is slow."""

import contextlib
import fcntl
import pickle
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from pipeline.execute.file_cache import FileCache
from pipeline.execute.machine import code_digest
from pipeline.execute.unpacking import holds
from pipeline.plan.identity import fingerprint
from pipeline.plan.inputs import InputFile
from sat.errors import InputError, InputWarning
from sat.formats.files import read_as
from sat.formats.hashing import formula_hash
from sat.formula import Formula, trusted

_SMALL_BYTES, _SLOW_SECONDS = 10**5, 0.1

Parsed = tuple[Formula, str | None, str]  # With what the reader had to say, and its hash.


def read_instance(file: InputFile, cache_folder: str | None) -> Parsed:
    if not holds(path := Path(file.path), file.digest):
        raise InputError(f"{file.name} changed or vanished during the run; run the job again")
    if path.stat().st_size < _SMALL_BYTES or cache_folder == "":
        return _parse(path, file.name)
    cache, name = (
        FileCache(cache_folder),
        f"{fingerprint(file.digest, file.name, code_digest())}.parsed",
    )
    with _one_at_a_time(cache.folder / f".lock-{name[:2]}"):
        if (entry := cache.find(name)) and (found := _load(entry)):
            return found
        began, parsed = time.monotonic(), _parse(path, file.name)
        if time.monotonic() - began > _SLOW_SECONDS:
            _store(parsed, cache, name)
        return parsed


@contextlib.contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """Where there are no locks, two processes may both parse it, which does no harm."""
    with path.open("a") as file:
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _parse(path: Path, name: str) -> Parsed:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        formula = read_as(path, name)
    said = "\n".join(str(w.message) for w in caught if w.category is InputWarning)
    return formula, said or None, formula_hash(formula)


def _store(parsed: Parsed, cache: FileCache, name: str) -> None:
    temporary = cache.folder / f".{name}-{time.monotonic_ns()}"
    try:
        with temporary.open("wb") as file:
            pickle.dump(parsed, file, protocol=5)
        cache.add(temporary, name)
    except OSError:  # A full disk costs only the time that this would have saved.
        temporary.unlink(missing_ok=True)


def _load(entry: Path) -> Parsed | None:
    try:
        with entry.open("rb") as file:
            stored, said, digest = pickle.load(file)
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
    arrays = stored.num_variables, stored.literals, stored.offsets
    return trusted(*arrays, weights=stored.weights, hard=stored.hard), said, digest
