"""Running batches in a sandbox, and replacing it when it dies.

Contract: a batch's rows come out in its order, each once, and are a prefix of its trials. The
driver counts on that to know which trials are left. A crash or a kill is charged to the first trial
without a row, which is the one that was running, because the sandbox journals each row before it
goes on. A crash in bulk names no trial, so the rest is tried again one by one. Trials that
were released are no longer the batch's, and get no row here. Afterwards the sandbox is idle or
gone, even if the caller gave up half way.
"""

import enum
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pipeline.common.rows import Block, Row
from pipeline.execute.limits.exit_status import is_from_outside
from pipeline.execute.limits.meter import TICK
from pipeline.execute.work import (
    PULSE_SECONDS,
    Batch,
    Compiling,
    Pacing,
    Pulse,
    Release,
    Work,
    under_limits,
)
from pipeline.execute.worker.child import Sandbox
from pipeline.execute.worker.guard import Guard
from pipeline.execute.worker.spare import sandbox_for

_RELEASE_GRACE = 0.1  # A sandbox that is not held up ends its batch by itself within this.

News = list[Row | Block] | Release | Pulse | Compiling


class _Fate(enum.Enum):
    """What has become of the sandbox, once an attempt is over."""

    IDLE = enum.auto()
    SPENT = enum.auto()  # It asked to be replaced, or we killed it. No trial is to blame.
    DIED = enum.auto()


@dataclass
class _Progress:
    """How far a batch has come, over all attempts."""

    batch: Batch
    done: int = 0
    unreported: list[Row | Block] = field(default_factory=list)
    fate: _Fate = _Fate.IDLE

    @property
    def rest(self) -> Batch:
        return replace(self.batch, trials=self.batch.trials[self.done :])

    def add(self, results: list[Row | Block]) -> None:
        for result in results:
            if room := len(self.batch.trials) - self.done:
                self.unreported.append(result if isinstance(result, Row) else result[:room])
                self.done += 1 if isinstance(result, Row) else min(room, len(result))

    def release(self) -> Iterator[Release]:
        """Give up all trials but the one that is running."""
        if len(self.batch.trials) > self.done + 1:
            self.batch = replace(self.batch, trials=self.batch.trials[: self.done + 1])
            yield Release(self.done + 1)

    def report(self) -> Iterator[list[Row | Block]]:
        rows, self.unreported = self.unreported, []
        if rows:
            yield rows


class Cancelled(BaseException):
    """Another thread has given up the batch."""


class Supervisor:
    def __init__(self, work: Work) -> None:
        self.work = work
        self._sandbox: Sandbox | None = None
        self._is_cancelled = False

    def cancel(self) -> None:
        """Make `run` raise Cancelled. Any thread may call this."""
        self._is_cancelled = True

    def run(self, batch: Batch, pacing: Pacing) -> Iterator[News]:
        """Yield rows as they finish. Trials not begun by the slice's end or a crash get none."""
        progress = _Progress(batch)
        for may_retry in (True, False):
            sandbox = self._living_sandbox()
            ends = time.monotonic() + pacing.slice_seconds
            sandbox.begin(progress.rest, ends, in_bulk=may_retry)
            try:
                yield from self._watch(sandbox, progress, ends, pacing.report_seconds)
            except BaseException:
                self.close()  # Or its late rows would pass for the next batch's.
                raise
            crashed = progress.fate is _Fate.DIED and len(progress.rest.trials) > 0
            in_bulk = crashed and self.work.is_bulk and not sandbox.running_call().call
            retry = (
                crashed and may_retry and (in_bulk or is_from_outside(sandbox.process.returncode))
            )
            if crashed and not retry:
                self._charge_running_trial(
                    sandbox, progress, Row(-1, "error", sandbox.crash_report())
                )
            if progress.fate is not _Fate.IDLE:
                self.close()
            yield from progress.report()
            if not retry:
                return

    def _charge_running_trial(self, sandbox: Sandbox, progress: _Progress, row: Row) -> None:
        for trial in progress.rest.trials[:1].tolist():
            warned = sandbox.warned.get(self.work.split(trial)[0], {})
            progress.add([under_limits(row._replace(trial=trial, **warned), self.work.limits)])

    def _living_sandbox(self) -> Sandbox:
        if self._sandbox is not None and self._sandbox.process.poll() is not None:
            self.close()  # It died while idle, which is no trial's fault.
        self._sandbox = self._sandbox or sandbox_for(self.work)
        return self._sandbox

    def _watch(
        self, sandbox: Sandbox, progress: _Progress, ends: float, interval: float
    ) -> Iterator[News]:
        """Report now and then, until the attempt is over and `progress.fate` says how."""
        reported, guard = time.monotonic(), Guard(sandbox)
        pulsed, kernel = reported, ""
        # A child of the sandbox may hold the pipe open, so its silence alone proves no life.
        while not sandbox.connection.poll(TICK) and sandbox.process.poll() is None:
            if self._is_cancelled:
                raise Cancelled
            if (killed := guard.kill_if_past_limit()) is not None:
                progress.add(sandbox.new_rows())
                for row in killed:
                    self._charge_running_trial(sandbox, progress, row)
                progress.fate = _Fate.SPENT
                return
            if (compiling := sandbox.compiling()) != kernel:
                kernel = compiling
                yield Compiling(kernel)
            if time.monotonic() - pulsed > PULSE_SECONDS:
                pulsed = time.monotonic()
                yield Pulse()
            is_held_up = time.monotonic() > ends + _RELEASE_GRACE
            if is_held_up or time.monotonic() - reported > interval + _RELEASE_GRACE:
                reported = time.monotonic()
                progress.add(sandbox.new_rows())
                yield from progress.report()
            if is_held_up:
                ends = math.inf
                yield from progress.release()
        fates = {False: _Fate.IDLE, True: _Fate.SPENT, None: _Fate.DIED}
        progress.fate = fates[sandbox.parting_word()]
        progress.add(sandbox.new_rows())  # Only now, when nothing more can be written.

    def close(self) -> None:
        if self._sandbox is not None:
            self._sandbox.close()
            self._sandbox = None
