"""Running an outside program, and all that it starts, within limits.

Contract: when `run_program` returns or raises, no process that the program started is left, and all
have been waited for. This process adopts their orphans, so detaching does not hide one. A program
that is stopped is measured up to that moment: its grace is for printing, and is not its time.
"""

import contextlib
import os
import resource
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pipeline.execute.limits import cgroup, child_processes, linux, processes, reaper
from pipeline.execute.limits.call_limits import CallLimits, Exceeded, Start
from pipeline.execute.limits.meter import TICK, Meter
from pipeline.execute.limits.processes import Process, ProcessTree
from sat.errors import InputError

SHORT_GRACE = 0.25
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024
_BLOCK = 1 << 16
_FIRST_PAUSE = 0.0005


@dataclass(frozen=True)
class Program:
    arguments: Sequence[str]
    folder: Path
    environment: Mapping[str, str]
    on_output: Callable[[bytes, float], None]  # With the seconds since it started.
    on_errors: Callable[[bytes, float], None]
    on_tick: Callable[[], None] = lambda: None
    stdin: Path = Path(os.devnull)


class Ending(NamedTuple):
    code: int
    seconds: float
    wall_seconds: float
    peak_memory: int
    exceeded: Exceeded | None


def run_program(program: Program, call_limits: CallLimits) -> Ending:
    """Run a program until it ends or passes a limit, and return how it ended."""
    reaper.start()
    with linux.adopting_orphans(), contextlib.closing(_Run(program)) as run:
        exceeded = run.watch(call_limits)
        seconds, wall = run.cpu_seconds(), time.monotonic() - run.began
        if exceeded == "timeout":
            run.ask_to_stop(call_limits)
    if not exceeded:
        seconds = run.final_cpu_seconds()
        exceeded = "memout" if run.peak_memory > call_limits.memory else None
    return Ending(run.process.returncode, seconds, wall, run.peak_memory, exceeded)


class _Run:
    def __init__(self, program: Program) -> None:
        self._program, self._waited_cpu, self._largest = program, 0.0, 0
        # Such as the pool of a user's function.
        ignored = child_processes.own() | child_processes.strangers
        linux.reset_peak_memory()  # A child's peak starts from its parent's.
        self._others_cpu = cgroup.cpu_seconds() - time.process_time()
        self.began = time.monotonic()
        self.process = _start(program)
        self._tree = ProcessTree(os.getpid(), self.process.pid, ignored, with_root=False)
        self._meter = Meter(self._tree, Start(wall=self.began))
        reaper.kill_at_death(self.process.pid)
        self._pipes = selectors.DefaultSelector()
        readers = (self.process.stdout, program.on_output), (self.process.stderr, program.on_errors)
        for pipe, reader in readers:
            assert pipe is not None
            self._pipes.register(pipe, selectors.EVENT_READ, reader)

    @property
    def peak_memory(self) -> int:
        return max(self._largest, self._meter.peak_memory)

    def watch(self, call_limits: CallLimits) -> Exceeded | None:
        """Wait until the program ends or passes a limit. Its first tick is not metered."""
        pause, due = _FIRST_PAUSE, self.began + TICK
        while self._is_running():
            self._largest = max(self._largest, linux.peak_memory(self.process.pid))
            # Output that closes is a program about to end.
            pause = _FIRST_PAUSE / 8 if self._listen(pause) else min(1.5 * pause, TICK / 5)
            if time.monotonic() >= due and self._is_running():
                due = time.monotonic() + TICK
                self._program.on_tick()
                if exceeded := self._meter.exceeded(call_limits):
                    return exceeded
                if self._unseen_cpu() > call_limits.seconds + TICK:
                    return "timeout"
        return None

    def _is_running(self) -> bool:
        if self.process.returncode is None:
            self.process.returncode = self._collect(self.process.pid, os.WNOHANG)
        return self.process.returncode is None

    def _listen(self, seconds: float) -> bool:
        """Pass on what comes in that time. True if it came to the end of a pipe."""
        deadline = time.monotonic() + seconds
        if not self._pipes.get_map():
            time.sleep(seconds)
        while self._pipes.get_map() and (left := deadline - time.monotonic()) > 0:
            for key, _ in self._pipes.select(left):
                if not self._read(key):
                    return True
        return False

    def _read(self, key: selectors.SelectorKey) -> bool:
        if block := os.read(key.fd, _BLOCK):
            key.data(block, time.monotonic() - self.began)
        else:
            self._pipes.unregister(key.fileobj)
        return bool(block)

    def _unseen_cpu(self) -> float:
        """Return the cgroup's CPU time, which also has the children that nobody waited for."""
        total = cgroup.cpu_seconds()
        return total and total - time.process_time() - self._others_cpu

    def cpu_seconds(self) -> float:
        return max(self._meter.cpu, self._unseen_cpu())

    def final_cpu_seconds(self) -> float:
        """Return the system's own account, which is the finest, unless it clearly misses some."""
        most = self.cpu_seconds()
        return most if most > 1.02 * self._waited_cpu + TICK else self._waited_cpu

    def ask_to_stop(self, call_limits: CallLimits) -> None:
        """Send SIGTERM to the solver, but not to the script or pipe that carries its answer."""
        living = self._living()
        catching = {process for process in living if linux.catches_sigterm(process.pid)}
        busiest = sorted(living, key=_own_cpu_seconds)[-1:]
        for process in catching.union(busiest):
            with contextlib.suppress(*processes.UNREADABLE):
                process.terminate()
        if is_unseen := not living and self._is_running():
            os.kill(self.process.pid, signal.SIGTERM)
        grace = call_limits.grace if catching or is_unseen else min(call_limits.grace, SHORT_GRACE)
        deadline, pause = time.monotonic() + grace, _FIRST_PAUSE
        while (self._living() or self._is_running()) and time.monotonic() < deadline:
            self._listen(pause := min(2 * pause, TICK))
            self._program.on_tick()
            if self._meter.exceeded(call_limits) == "memout":
                return

    def _living(self) -> list[Process]:
        return [process for process in self._tree.refresh() if processes.is_alive(process)]

    def close(self) -> None:
        processes.end([], session=self.process.pid)
        if self.process.returncode is None:
            self.process.returncode = self._collect(self.process.pid)
        # Each round orphans the children of the last, which then become ours.
        while linux.may_have_children() and (killed := self._tree.end()):
            for process in killed:
                with contextlib.suppress(ChildProcessError):
                    self._collect(process.pid)
            if not linux.is_here():  # Orphans go to the system, which takes its time over them.
                break
        reaper.spare(self.process.pid)
        with self.process, self._pipes:
            while ready := self._pipes.select(0):
                self._read(ready[0][0])

    def _collect(self, pid: int, options: int = 0) -> int | None:
        """Wait for a child, and add up what it used. Return its exit status, if it has ended."""
        ended, status, usage = os.wait4(pid, options)
        if not ended:
            return None
        self._waited_cpu += usage.ru_utime + usage.ru_stime
        # A child's peak starts from its parent's, so only a higher one is its own.
        if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss:
            self._largest = max(self._largest, usage.ru_maxrss * _PEAK_UNIT)
        # One that ended before the first look held about as many pages as it touched.
        self._largest = self._largest or usage.ru_minflt * resource.getpagesize()
        return os.waitstatus_to_exitcode(status)


def _start(program: Program) -> subprocess.Popen[bytes]:
    # Ray starts its workers with SIGINT blocked, which a solver must not inherit.
    blocked = signal.pthread_sigmask(signal.SIG_SETMASK, ())
    try:
        with program.stdin.open("rb") as stdin:
            return subprocess.Popen(
                program.arguments,
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=program.folder,
                env=program.environment,
                start_new_session=True,
            )
    except OSError as error:
        raise InputError(f"cannot start {program.arguments[0]}: {error.strerror}") from None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _own_cpu_seconds(process: Process) -> float:
    return processes.read(lambda: sum(process.cpu_times()[:2]), 0.0)
