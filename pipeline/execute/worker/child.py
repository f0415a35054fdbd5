"""A sandbox process, as its worker sees it: a pipe, a journal, a log and shared memory."""

import contextlib
import mmap
import os
import pickle
import re
import signal
import subprocess
import tempfile
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import IO, Any

import numpy as np

from pipeline.common.interpreter import python_command
from pipeline.common.machine import ONE_THREAD
from pipeline.common.rows import BLOCK, Block, Row
from pipeline.execute.limits import cgroup, reaper
from pipeline.execute.limits.call_limits import BOARD_BYTES, KERNEL, RUNNING_CALL, RunningCall
from pipeline.execute.limits.exit_status import how_it_ended, last_words
from pipeline.execute.limits.processes import ProcessTree
from pipeline.execute.work import Batch, Work

_MAX_LOG = 10**6


def _memory_file() -> IO[bytes]:
    """Open a file in memory if possible, so that a full disk cannot pass for a failed trial."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("satsweep"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


class Sandbox:
    """Starts a sandbox in `directory`. That loads its libraries, and then waits for `assign`."""

    def __init__(self, directory: str) -> None:
        self._files = contextlib.ExitStack()
        # By instance, the fields of a row that carry the reader's warning.
        self.warned: dict[int, dict[str, Any]] = {}
        self._journal, self._log, board = (
            self._files.enter_context(_memory_file()) for _ in range(3)
        )
        board.write(bytes(BOARD_BYTES))
        self._board = self._files.enter_context(mmap.mmap(board.fileno(), BOARD_BYTES))
        scratch = self._files.enter_context(reaper.temporary_folder())
        self.connection, theirs = Pipe()
        shared = [theirs.fileno(), self._journal.fileno(), board.fileno()]
        self.process = subprocess.Popen(
            python_command("pipeline.execute.trial.sandbox", "serve", *shared),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            pass_fds=shared,
            cwd=directory if os.access(directory, os.X_OK) else None,
            start_new_session=True,
            # Users' sets of strings then iterate in the same order in every worker.
            env={"PYTHONHASHSEED": "0"} | os.environ | ONE_THREAD | {reaper.MARK: str(scratch)},
        )
        theirs.close()
        reaper.kill_at_death(self.process.pid)
        self._read_to = 0

    def assign(self, work: Work) -> None:
        runs_users_code = any(setting.call.is_users for setting in work.settings)
        if runs_users_code and (group := cgroup.enclose(self.process.pid)):
            self._files.callback(reaper.remove_now, group)
        self.send(work)

    def send(self, message: object) -> None:
        with contextlib.suppress(ConnectionError):  # Its death is noticed when reading.
            self.connection.send(message)

    def begin(self, batch: Batch, ends: float, in_bulk: bool) -> None:
        # It is idle between batches, so nothing writes to these now.
        for file in (self._journal, self._log):
            file.seek(0)
            file.truncate()
        self._read_to, self.warned = 0, {}
        self.send((batch, ends, in_bulk))

    def new_rows(self) -> list[Row | Block]:
        """Read the journal's new rows. One that is half written is read next time, if ever."""
        descriptor = self._journal.fileno()
        data = os.pread(descriptor, os.fstat(descriptor).st_size - self._read_to, self._read_to)
        rows, start = list[Row | Block](), 0
        while (end := start + 4 + int.from_bytes(data[start : start + 4], "little")) <= len(data):
            record = pickle.loads(data[start + 4 : end])
            if isinstance(record, dict):
                self.warned |= record
            elif isinstance(record, tuple):
                rows.append(Row._make(record))
            else:
                rows.append(np.frombuffer(record, BLOCK))
            start = end
        self._read_to += start
        if self._log.tell() > _MAX_LOG:
            self._log.truncate(self._log.seek(0))
        return rows

    def running_call(self) -> RunningCall:
        return RunningCall.read(self._board[:])

    def compiling(self) -> str:
        """Return the kernel that it is compiling or waiting for, or ""."""
        return str(KERNEL.unpack_from(self._board, RUNNING_CALL.size)[0], "ascii", "replace")

    def crash_report(self) -> str:
        self._log.seek(0)
        log = self._log.read().decode(errors="replace")
        frame = re.search(r'(?s)Fatal Python error.*?File "([^"]*)", line (\d+)', log)
        detail = f" ({Path(frame[1]).name}:{frame[2]})" if frame else last_words(self._log)
        return f"the trial's process {how_it_ended(self.process.returncode)}{detail}"

    def parting_word(self) -> bool | None:
        """Read, at the end of a batch, whether it must be replaced. None if it died instead."""
        try:
            if self.connection.poll():
                return bool(self.connection.recv())
        except (EOFError, ConnectionError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(5)  # Its own exit status says more than ours would.
        self.kill()
        return None

    def suspend(self) -> None:
        """Stop the process with SIGSTOP, and wait until it has stopped, or ended."""
        os.kill(self.process.pid, signal.SIGSTOP)
        if not os.WIFSTOPPED(status := os.waitpid(self.process.pid, os.WUNTRACED)[1]):
            self.process.returncode = os.waitstatus_to_exitcode(status)

    def kill(self) -> None:
        root = self.process.pid if self.process.poll() is None else None
        ProcessTree(root, session=self.process.pid).end()
        reaper.spare(self.process.pid)
        self.process.wait()

    def close(self) -> None:
        self.kill()
        self.connection.close()
        self._files.close()
