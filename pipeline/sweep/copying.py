"""`--copy-to`: a process beside the driver keeps the copy, so that no store can hold up a sweep."""

import contextlib
import gc
import json
import os
import select
import shlex
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from pipeline.common.interpreter import python_command
from pipeline.execute.limits import child_processes
from pipeline.plan.model.plan import Plan
from pipeline.render.terminal.messages import say
from pipeline.store.manifest import Manifest, existing_manifest
from pipeline.store.parts import list_parts
from pipeline.store.remote import Remote
from pipeline.store.scope import Scope
from sat.errors import InputError, InputWarning

_ROUND_SECONDS = 1.0
_LAST_TRIES_SECONDS = 15.0
_PATIENCE_SECONDS = 30.0  # At the end, for any sign of progress.


def manifest_at(remote: Remote, scope: Scope, folder: Path) -> Manifest | None:
    """Return the copy's manifest, if any. Raises InputError if it is not this job's."""
    if Path(remote.url.removeprefix("file://")).resolve().is_relative_to(folder.resolve()):
        raise InputError(f"the copy cannot lie in {folder}, the results folder itself")
    theirs, plan = remote.manifest(), scope.plan
    if theirs and (theirs.plan.name, theirs.job.shard) != (plan.name, scope.shard):
        what = "another shard" if theirs.plan.name == plan.name else f"the job {theirs.plan.name!r}"
        raise InputError(f"{remote.url} holds the results of {what}; choose another URL")
    if theirs and not _is_continued(theirs, remote, plan, folder):
        raise InputError(
            f"{remote.url} holds the results of another job called {plan.name!r}; choose another "
            f"URL, or to change it, first: satsweep resume {shlex.quote(remote.url)} --out DIR"
        )
    return theirs


def _is_continued(theirs: Manifest, remote: Remote, plan: Plan, folder: Path) -> bool:
    """Whether the copy came from this folder, or this job has all that the copy's has."""

    def parts_of(job: Plan) -> set[object]:
        cells = (
            (cell.seed, cell.label, cell.folder, *(c.stem for c in cell.calls))
            for cell in job.cells
        )
        return {*cells, *(setting.call.stem for setting in job.settings)}

    ours = existing_manifest(folder)
    if parts_of(theirs.plan) <= parts_of(plan) or (ours and ours.job.text == theirs.job.text):
        return True
    return not remote.list_parts().isdisjoint(path.name for path in list_parts(folder))


class CopyBehind(Exception):
    """The sweep is over and its folder has every result, but the copy has not."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder


@contextlib.contextmanager
def copying(folder: Path, remote: Remote) -> Iterator[None]:
    """Keep the copy up to date from another process, while the block runs.

    The copier ends once its input closes, so it also finishes the copy of a killed driver.
    """
    remote.push_manifest(folder, always=True)  # Missing access is refused before any trial runs.
    command = python_command(__name__, keep_copy.__name__, str(folder.absolute()), remote.url)
    pipe, silent = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=silent, bufsize=0, start_new_session=True
    ) as copier:
        assert copier.stdin and copier.stdout
        child_processes.note_stranger(copier.pid)
        copier.stdin.write(json.dumps([path.name for path in list_parts(folder)]).encode() + b"\n")
        try:
            yield
        finally:
            with contextlib.suppress(BrokenPipeError):
                copier.stdin.write(b"\n")  # A user's pool of processes may keep the pipe open.
            try:
                problem = _last_word(copier.stdout.fileno())
            finally:
                copier.kill()
            if problem:
                resume = shlex.join(["satsweep", "resume", str(folder), "--copy-to", remote.url])
                behind = f"the copy is behind ({problem}). {folder} has every result"
                warnings.warn(f"{behind}; to catch up: {resume}", InputWarning, stacklevel=1)
            else:
                say(f"The copy at {remote.url} is up to date.")
        if problem:
            raise CopyBehind(folder)


def _last_word(output: int) -> str:
    """Wait for the copier to end, and return its problem: "" if it has caught up."""
    said = b""
    while select.select([output], [], [], _PATIENCE_SECONDS)[0]:
        if not (more := os.read(output, 2**16)):
            return said.decode(errors="replace").strip() if said else "the copier stopped"
        said += more.strip(b"\0")
    return "the store does not answer"


def keep_copy(folder: str, url: str) -> None:
    """The copier. Its first line of input names the parts that the run began with."""
    gc.enable()
    remote, is_listed, ends_at = Remote(url), False, None
    remote.note_seen(set(json.loads(_line())))
    remote.on_progress = lambda: _tell(b"\0")
    os.set_blocking(1, False)  # Nobody reads until the end.
    while True:
        if ends_at:
            time.sleep(_ROUND_SECONDS)
        elif select.select([sys.stdin], [], [], _ROUND_SECONDS)[0]:
            ends_at = time.monotonic() + _LAST_TRIES_SECONDS
        try:
            if not is_listed or ends_at:  # At the end, only what is really there counts.
                remote.list_parts()
            if ends_at:
                remote.push_manifest(Path(folder), always=True)
            remote.push(Path(folder))
            remote.mend(Path(folder), most=None if ends_at else 1)  # New results come first.
            problem, is_listed = "", True
        except InputError as error:
            problem, is_listed = str(error), False
        if ends_at and (not problem or time.monotonic() > ends_at):
            os.set_blocking(1, True)
            _tell(f"{problem}\n".encode())
            os._exit(0)  # Closing a client of a store that is away can hang.


def _line() -> bytes:
    """Read a line of input unbuffered, so that `select` sees what follows."""
    return b"".join(iter(lambda: os.read(0, 1).strip(b"\n"), b""))


def _tell(text: bytes) -> None:
    with contextlib.suppress(OSError):
        os.write(1, text)
