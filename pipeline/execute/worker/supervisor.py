"""Watching a sandbox: collect its rows, enforce the limits, and replace it when it dies."""

import contextlib
import marshal
import math
import mmap
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import IO

import psutil

from pipeline.execute.interpreter import python_command
from pipeline.execute.limits import offspring, reaper
from pipeline.execute.limits.endings import how_it_ended, last_words
from pipeline.execute.limits.meter import TICK, Meter
from pipeline.execute.limits.stopwatch import NOTICE, Notice
from pipeline.execute.machine import ONE_THREAD
from pipeline.execute.work import Batch, Row, Work

_REPORT_SECONDS = 2.0
_KILL_GRACE = 0.5  # After the sandbox should have stopped the trial itself.
_MAX_LOG = 10**6
_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM)


def _memory_file() -> IO[bytes]:
    """In memory where possible, so that a full disk cannot pass for a failed trial."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("satsweep"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


class _Sandbox:
    def __init__(self, work: Work) -> None:
        self._files = contextlib.ExitStack()
        self._journal, self._log, board = (
            self._files.enter_context(_memory_file()) for _ in range(3)
        )
        board.write(NOTICE.pack(*Notice()))
        self._board = self._files.enter_context(mmap.mmap(board.fileno(), NOTICE.size))
        self.connection, theirs = Pipe()
        shared = [theirs.fileno(), self._journal.fileno(), board.fileno()]
        self.process = subprocess.Popen(
            python_command("pipeline.execute.trial.sandbox", "serve", *shared),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            pass_fds=shared,
            cwd=work.directory if os.access(work.directory, os.X_OK) else None,
            start_new_session=True,
            # Users' sets of strings then iterate in the same order in every worker.
            env={"PYTHONHASHSEED": "0"} | os.environ | ONE_THREAD,
        )
        theirs.close()
        reaper.kill_at_death(self.process.pid)
        self._read_to = 0
        self.send(work)

    def send(self, message: object) -> None:
        with contextlib.suppress(ConnectionError):  # Its death is noticed when reading.
            self.connection.send(message)

    def begin(self, batch: Batch, seconds: float) -> None:
        for file in (self._journal, self._log):
            file.seek(0)
            file.truncate()
        self._read_to = 0
        self.send((batch, seconds))

    def new_rows(self) -> list[Row]:
        descriptor = self._journal.fileno()
        data = os.pread(descriptor, os.fstat(descriptor).st_size - self._read_to, self._read_to)
        rows, start = [], 0
        while (end := start + 4 + int.from_bytes(data[start : start + 4], "little")) <= len(data):
            rows.append(Row._make(marshal.loads(data[start + 4 : end])))
            start = end
        self._read_to += start
        if self._log.tell() > _MAX_LOG:
            self._log.truncate(self._log.seek(0))
        return rows

    def notice(self) -> Notice:
        return Notice._make(NOTICE.unpack_from(self._board))

    def crash_report(self) -> str:
        self._log.seek(0)
        log = self._log.read().decode(errors="replace")
        frame = re.search(r'(?s)Fatal Python error.*?File "([^"]*)", line (\d+)', log)
        detail = f" ({Path(frame[1]).name}:{frame[2]})" if frame else last_words(self._log)
        return f"the trial's process {how_it_ended(self.process.returncode)}{detail}"

    def kill(self) -> None:
        if self.process.poll() is None:  # Those that left its session are still below it.
            offspring.kill(offspring.of(psutil.Process(self.process.pid)))
        reaper.kill_session(self.process.pid)
        reaper.spare(self.process.pid)
        self.process.wait()

    def close(self) -> None:
        self.connection.close()
        self._files.close()


class Supervisor:
    def __init__(self, work: Work) -> None:
        self.work = work
        self._sandbox: _Sandbox | None = None

    def run(self, batch: Batch, seconds: float) -> Iterator[list[Row]]:
        """Rows as they finish. Trials not begun after `seconds` or a crash are left out."""
        done = 0
        for may_retry in (True, False):
            if self._sandbox is not None and self._sandbox.process.poll() is not None:
                self.close()
            sandbox = self._sandbox = self._sandbox or _Sandbox(self.work)
            sandbox.begin(replace(batch, trials=batch.trials[done:]), seconds)
            try:
                rows, done, alive = yield from self._watch(sandbox, batch, done)
            except BaseException:
                self.close()
                raise
            crashed = not alive and done < len(batch.trials)
            # The system kills for reasons of its own, such as a neighbour's memory.
            retry = crashed and may_retry and sandbox.process.returncode in _FROM_OUTSIDE
            if crashed and not retry:
                rows.append(Row(int(batch.trials[done]), "error", sandbox.crash_report()))
            if not alive:
                self.close()
            if rows:
                yield rows
            if not retry:
                return

    def _watch(
        self, sandbox: _Sandbox, batch: Batch, done: int
    ) -> Generator[list[Row], None, tuple[list[Row], int, bool]]:
        """Yields rows now and then. Returns the rest, the number done, and False after a crash."""
        reported, guard = time.monotonic(), _Guard(sandbox)
        while not sandbox.connection.poll(TICK) and sandbox.process.poll() is None:
            if verdict := guard.verdict():
                rows = sandbox.new_rows()
                rows.append(verdict._replace(trial=int(batch.trials[done + len(rows)])))
                self.close()
                return rows, done + len(rows), True
            if time.monotonic() - reported > _REPORT_SECONDS:
                reported = time.monotonic()
                if rows := sandbox.new_rows():
                    done += len(rows)
                    yield rows
        try:
            alive = sandbox.connection.poll()
            spoilt = alive and sandbox.connection.recv()
        except (EOFError, ConnectionError):
            alive = spoilt = False
            with contextlib.suppress(subprocess.TimeoutExpired):
                sandbox.process.wait(5)  # Its own exit status says more than ours would.
        if not alive:
            sandbox.kill()
        rows = sandbox.new_rows()
        if spoilt:
            self.close()
        return rows, done + len(rows), alive

    def close(self) -> None:
        if self._sandbox is not None:
            self._sandbox.kill()
            self._sandbox.close()
            self._sandbox = None


class _Guard:
    """Kills a sandbox whose current call is past its limit."""

    def __init__(self, sandbox: _Sandbox) -> None:
        self._sandbox = sandbox
        self._notice = Notice()
        self._meter: Meter | None = None

    def verdict(self) -> Row | None:
        notice, pid = self._sandbox.notice(), self._sandbox.process.pid
        is_limited = notice.call and min(notice.seconds, notice.memory) < math.inf
        if notice != self._notice or not is_limited:
            self._notice, self._meter = notice, None
            return None
        meter = self._meter = self._meter or Meter(
            pid, cpu_before=notice.cpu_before, memory_before=notice.memory_before
        )
        exceeded = meter.exceeded(notice.seconds + _KILL_GRACE, notice.memory)
        if not exceeded:
            return None
        # Stopped first, so that it cannot move on to an innocent trial before it dies.
        os.kill(pid, signal.SIGSTOP)
        os.waitid(os.P_PID, pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        if self._sandbox.notice() != notice:
            os.kill(pid, signal.SIGCONT)
            return None
        meter.kill()
        if not notice.is_algorithm:
            return Row(-1, "error", f"making the instance ended in a {exceeded}")
        seconds = max(meter.cpu, notice.seconds) if exceeded == "timeout" else meter.cpu
        return Row(-1, exceeded, seconds=seconds)
