"""The last line of defence: killing a sandbox that is stuck where it cannot stop itself."""

import signal

from pipeline.common.rows import Row
from pipeline.execute.limits.call_limits import RunningCall
from pipeline.execute.limits.meter import Meter
from pipeline.execute.limits.processes import ProcessTree
from pipeline.execute.worker.child import Sandbox

_KILL_GRACE = 0.5  # After the sandbox should have stopped the trial itself.


class Guard:
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._running_call = RunningCall()
        self._meter: Meter | None = None

    def kill_if_past_limit(self) -> list[Row] | None:
        """Kill the sandbox if its call is past a limit. Return None if it lives on.

        Otherwise return the row of the killed call, still without its number. A memout that earlier
        trials may have caused gets no row, and so runs again.

        A call is measured only once two readings in a row show it, so short ones cost nothing here.
        The trial that dies is always the one that was measured.
        """
        running_call, process = self._sandbox.running_call(), self._sandbox.process
        if running_call != self._running_call or not (
            running_call.call and running_call.call_limits.is_limited
        ):
            self._running_call, self._meter = running_call, None
            return None
        if self._meter is None:
            self._meter = Meter(ProcessTree(process.pid, process.pid), running_call.start)
        meter, limits = self._meter, running_call.call_limits
        exceeded = meter.exceeded(limits.extended(limits.grace + _KILL_GRACE))
        if not exceeded:
            return None
        self._sandbox.suspend()  # So that it cannot move on to an innocent trial before it dies.
        if self._sandbox.running_call() != running_call:
            process.send_signal(signal.SIGCONT)
            return None
        meter.tree.end()
        if exceeded == "memout" and running_call.inherits_memory:
            return []
        if not running_call.is_algorithm:
            return [Row(-1, "error", f"making the instance ended in a {exceeded}")]
        return [Row(-1, exceeded, seconds=meter.cpu, wall_seconds=meter.wall)]
