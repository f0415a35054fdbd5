import subprocess
import sys
from types import SimpleNamespace

import pytest

from pipeline.execute.limits.call_limits import CallLimits, RunningCall
from pipeline.execute.worker.guard import Guard


@pytest.mark.parametrize(("call", "status"), [(0, None), (1, "memout")])
def test_only_a_complete_notice_can_condemn_a_trial(call, status):
    """While the board is being written, the limits read as zero and the call as none."""
    running_call = RunningCall(call, is_algorithm=True, call_limits=CallLimits(seconds=0, memory=0))
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        guard = Guard(
            SimpleNamespace(
                running_call=lambda: running_call, process=process, suspend=lambda: None
            )
        )
        verdicts = [guard.kill_if_past_limit() for _ in range(2)]
        process.kill()
    assert [verdict and verdict[0].status for verdict in verdicts] == [None, status]
