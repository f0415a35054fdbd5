"""The last line of defence: killing a sandbox that is stuck where it cannot stop itself."""

import signal

from pipeline.execute.limits.allowance import Notice
from pipeline.execute.limits.meter import Meter
from pipeline.execute.limits.processes import ProcessTree
from pipeline.execute.worker.child import Sandbox
from pipeline.rows import Row

_KILL_GRACE = 0.5  # After the sandbox should have stopped the trial itself.


class Guard:
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._notice = Notice()
        self._meter: Meter | None = None

    def kill_if_past_limit(self) -> list[Row] | None:
        """None if the sandbox lives on. Else the row of the killed call, still without its number.

        A call is measured only once two readings in a row show its notice, so short ones cost
        nothing here. The trial that dies is always the one that was measured. A memout that earlier
        trials may have caused gets no row, and so runs again.
        """
        notice, process = self._sandbox.notice(), self._sandbox.process
        if notice != self._notice or not (notice.call and notice.allowance.is_limited):
            self._notice, self._meter = notice, None
            return None
        meter = self._meter = self._meter or Meter(
            ProcessTree(process.pid, process.pid), notice.start
        )
        exceeded = meter.exceeded(notice.allowance.extended(notice.allowance.grace + _KILL_GRACE))
        if not exceeded:
            return None
        self._sandbox.suspend()  # So that it cannot move on to an innocent trial before it dies.
        if self._sandbox.notice() != notice:
            process.send_signal(signal.SIGCONT)
            return None
        meter.tree.end()
        if exceeded == "memout" and notice.inherits_memory:
            return []
        if not notice.is_algorithm:
            return [Row(-1, "error", f"making the instance ended in a {exceeded}")]
        return [Row(-1, exceeded, seconds=meter.cpu, wall_seconds=meter.wall)]
