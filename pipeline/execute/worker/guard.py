"""The last line of defence: killing a sandbox that is stuck where it cannot stop itself."""

import math
import os
import signal

from pipeline.execute.limits.meter import Meter
from pipeline.execute.limits.stopwatch import Notice
from pipeline.execute.worker.child import Sandbox
from pipeline.rows import Row

_KILL_GRACE = 0.5  # After the sandbox should have stopped the trial itself.


class Guard:
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._notice = Notice()
        self._meter: Meter | None = None

    def kill_if_past_limit(self) -> Row | None:
        """The row of the call that was killed, still without its trial's number.

        A call is measured only once two readings in a row show its notice, so short ones cost
        nothing here. The trial that dies is always the one that was measured.
        """
        notice, pid = self._sandbox.notice(), self._sandbox.process.pid
        is_limited = notice.call and min(notice.seconds, notice.memory, notice.wall) < math.inf
        if notice != self._notice or not is_limited:
            self._notice, self._meter = notice, None
            return None
        meter = self._meter = self._meter or Meter(
            pid,
            began=notice.began,
            cpu_before=notice.cpu_before,
            memory_before=notice.memory_before,
        )
        exceeded = meter.exceeded(
            notice.seconds + _KILL_GRACE, notice.memory, notice.wall + _KILL_GRACE
        )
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
        return Row(-1, exceeded, seconds=meter.cpu, wall_seconds=meter.wall)
