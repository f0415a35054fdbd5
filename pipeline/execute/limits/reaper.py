"""A small process that cleans up after its owner, even if the owner dies of `kill -9`.

It reads orders from a pipe, and carries them out when the pipe closes.

Contract: once the owner has ended, however it ended, every session that it named and did not spare
is killed, and then every folder that it named is cleared. The system closes the pipe, so there is
no signal to miss. A session is spared once its leader has been waited for: from then on its
number may go to a stranger.
"""

import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from pipeline.common.interpreter import python_command
from pipeline.execute.limits import linux, processes
from pipeline.execute.limits.processes import Process, ProcessTree

MARK = "SATSWEEP_SCRATCH"  # A variable that names the folder with which a process ends.
_CGROUPS = "/sys/fs/cgroup"


def start() -> None:
    """Start it now. The first order would too, but meanwhile this process adopts no orphans."""
    _pipe()


def kill_at_death(session: int) -> None:
    _order("kill", session)


def spare(session: int) -> None:
    _order("spare", session)


def remove_at_death(folder: str) -> None:
    """Have a private folder or cgroup cleared when this process ends. See `clear`."""
    _order("remove", folder)


def remove_now(folder: str) -> None:
    clear(folder)
    _order("spare", folder)


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    remove_at_death(folder := tempfile.mkdtemp(prefix="satsweep-"))
    try:
        yield Path(folder)
    finally:
        remove_now(folder)


def _order(verb: str, target: int | str) -> None:
    with contextlib.suppress(BrokenPipeError):
        os.write(_pipe(), json.dumps([verb, target]).encode() + b"\n")


@functools.cache
def _pipe() -> int:
    """Start the reaper, and return the pipe to it, which stays open until this process ends."""
    reading, writing = os.pipe()
    # Start it outside our process tree and without the mark, or cleaning up after a trial would
    # kill it. It inherits no output, or whoever reads the owner's would wait for this process too.
    with linux.adopting_orphans(wanted=False):
        subprocess.run(
            python_command(__name__, serve.__name__),
            stdin=reading,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            env={name: value for name, value in os.environ.items() if name != MARK},
            start_new_session=True,
            check=True,
        )
    os.close(reading)
    return writing


def kill_started_in(folder: str) -> None:
    homes = [os.path.realpath(folder) + ending for ending in ("", " (deleted)")]
    processes.end(processes.where(lambda pid: Process(pid).cwd() in homes))


def clear(folder: str) -> None:
    """End the processes that were started in it, bear its mark or belong to it, and remove it."""
    if folder.startswith(_CGROUPS):
        _clear_cgroup(Path(folder))
        return
    kill_started_in(folder)
    processes.end(processes.where(lambda pid: Process(pid).environ().get(MARK) == folder))
    remove_tree(folder)


def remove_tree(folder: str | Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder):  # A solver has taken away our permissions.
        subprocess.run(["chmod", "-R", "u+rwx", folder], stderr=subprocess.DEVNULL, check=False)
        shutil.rmtree(folder, ignore_errors=True)


def _clear_cgroup(group: Path) -> None:
    deadline = time.monotonic() + 2
    while group.is_dir() and time.monotonic() < deadline:
        try:
            for inner, _, _ in os.walk(group, topdown=False):
                members = Path(inner, "cgroup.procs").read_text().split()
                processes.end(processes.with_ids(pid for pid in map(int, members) if pid > 0))
                Path(inner).rmdir()
        except OSError:  # Its members take a moment to go.
            time.sleep(0.005)


def serve() -> None:
    if os.fork():  # That makes it nobody's child: Ray kills a worker's children before they act.
        os._exit(0)
    orders = {}
    for verb, target in map(json.loads, sys.stdin):
        orders[target] = verb
        if verb == "spare":
            del orders[target]
    for target, verb in sorted(orders.items(), key=lambda order: order[1] != "kill"):
        if verb == "kill":
            ProcessTree(None, session=target).end()
        else:
            clear(target)
