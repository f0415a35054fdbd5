"""A small process that cleans up after its owner, even if the owner dies of `kill -9`.

It reads orders from a pipe, and carries them out when the pipe closes. It imports only the
standard library, because it runs as a script with no site packages.

Contract: once the owner has ended, however it ended, every session that it named and did not spare
is killed, and then every folder that it named is removed. The system closes the pipe, so there is
no signal to miss. A session is spared before its leader is waited for: from then on its number may
go to a stranger.
"""

import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable


def kill_at_death(session: int) -> None:
    _order("kill", session)


def spare(session: int) -> None:
    _order("spare", session)


def remove_at_death(folder: str) -> None:
    """A private folder. Processes that were started in it, as Ray's agents are, end with it."""
    _order("remove", folder)


def _order(verb: str, target: int | str) -> None:
    with contextlib.suppress(BrokenPipeError):
        os.write(_pipe(), json.dumps([verb, target]).encode() + b"\n")


@functools.cache
def _pipe() -> int:
    """Open until this process ends."""
    reading, writing = os.pipe()
    # No output is inherited, or whoever reads the owner's would wait for this process too.
    subprocess.run(
        [sys.executable, "-I", "-S", __file__],
        stdin=reading,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        start_new_session=True,
        check=True,
    )
    os.close(reading)
    return writing


def _processes(wanted: Callable[[int], bool]) -> list[int]:
    """Empty where there is no /proc."""
    found = []
    with contextlib.suppress(FileNotFoundError):
        for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):  # noqa: PTH208
            with contextlib.suppress(OSError):
                if wanted(pid):
                    found.append(pid)
    return found


def session_members(session: int) -> list[int]:
    return _processes(lambda pid: os.getsid(pid) == session)


def kill_session(session: int) -> None:
    _kill([-session, *session_members(session)])


def kill_started_in(folder: str) -> None:
    homes = [os.path.realpath(folder) + ending for ending in ("", " (deleted)")]
    _kill(_processes(lambda pid: os.readlink(f"/proc/{pid}/cwd") in homes))  # noqa: PTH115


def _kill(targets: list[int]) -> None:
    for target in targets:
        with contextlib.suppress(OSError):
            os.kill(target, signal.SIGKILL)


def _serve() -> None:
    sessions, folders = set(), []
    for verb, target in map(json.loads, sys.stdin):
        if verb == "kill":
            sessions.add(target)
        elif verb == "spare":
            sessions.discard(target)
        else:
            folders.append(target)
    for session in sessions:
        kill_session(session)
    for folder in folders:
        kill_started_in(folder)
        shutil.rmtree(folder, ignore_errors=True)


# Forking makes it nobody's child: Ray kills a worker's children before they could act.
if __name__ == "__main__" and os.fork() == 0:
    _serve()
