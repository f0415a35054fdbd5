"""One writer at a time, also on a shared file system whose `flock` is missing or local to a node.

Contract: a writer first publishes its claim, and only then looks for others. So of two that start
together at least one sees the other. A claim is void once its holder is known to be dead: by
`flock`, if both have it from one kernel, or else by a minute without a heartbeat. Ages are read
from the file server's clock alone.
"""

import contextlib
import errno
import fcntl
import os
import random
import secrets
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from pipeline.store.manifest import LOCK, existing_manifest
from pipeline.store.parts import PARTS
from sat.errors import InputError

_BEAT_SECONDS, _STALE_SECONDS = 2.0, 60.0


class Busy(InputError):
    def __init__(self, folder: Path) -> None:
        super().__init__(f"another run is already using {folder}")


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder as its only writer. Raises Busy if another run has it."""
    existing_manifest(folder)  # Refuses a foreign folder before anything is written to it.
    (folder / PARTS).mkdir(parents=True, exist_ok=True)
    claim = folder.absolute() / f"{LOCK}.{secrets.token_hex(8)}"
    with _flocked(folder) as kernel:
        try:
            claim.write_text(kernel)
            with _beating(claim):
                if any(_is_alive(other, claim, kernel) for other in folder.glob(f"{LOCK}.*")):
                    raise Busy(folder)
                yield
        finally:
            claim.unlink(missing_ok=True)


@contextlib.contextmanager
def _flocked(folder: Path) -> Iterator[str]:
    """Take the `flock`, and yield the id of the kernel that granted it: "" without `flock`."""
    with (folder / LOCK).open("a") as file:
        for _ in range(10):  # A run that has just been killed takes a moment to let go.
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    time.sleep(random.uniform(0, 0.1))
                    continue
                kernel = ""
            else:
                kernel = _this_kernel()
            try:
                yield kernel
            finally:
                with contextlib.suppress(OSError):  # A forked child may still have the file open.
                    fcntl.flock(file, fcntl.LOCK_UN)
            return
    raise Busy(folder)


def _this_kernel() -> str:
    with contextlib.suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text()
    return ""


@contextlib.contextmanager
def _beating(claim: Path) -> Iterator[None]:
    """Keep touching the claim from a thread, to show that its holder is alive."""
    over = threading.Event()

    def beat() -> None:
        while not over.wait(_BEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(claim)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        over.set()


def is_in_use(folder: Path) -> bool:
    """Whether a run holds the folder. It neither waits nor writes, so a reader may ask.

    A killed run can seem alive for a few seconds.
    """
    for claim in folder.glob(f"{LOCK}.*"):
        with contextlib.suppress(OSError):
            if (kernel := claim.read_text()) and kernel == _this_kernel():
                if _is_flocked(folder):
                    return True
            elif time.time() - _last_beat(claim) < 5 * _BEAT_SECONDS:
                return True
    return False


def _is_flocked(folder: Path) -> bool:
    with (folder / LOCK).open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _is_alive(other: Path, ours: Path, kernel: str) -> bool:
    """Whether another claim's holder is alive.

    Waits until it can tell, and removes a dead claim.
    """
    if other.name == ours.name:
        return False
    with contextlib.suppress(FileNotFoundError):
        first = _last_beat(other)
        while (
            not (kernel and other.read_text() == kernel)
            and _last_beat(ours) - first < _STALE_SECONDS
        ):
            time.sleep(_BEAT_SECONDS / 10)
            if _last_beat(other) != first:
                return True
        other.unlink()
    return False


def _last_beat(claim: Path) -> float:
    with claim.open() as file:  # Opening makes NFS ask the server.
        return os.fstat(file.fileno()).st_mtime
