import subprocess
import sys
from types import SimpleNamespace

import pytest

from pipeline.execute.limits.allowance import Allowance, Notice
from pipeline.execute.worker.guard import Guard


@pytest.mark.parametrize(("call", "status"), [(0, None), (1, "memout")])
def test_only_a_complete_notice_can_condemn_a_trial(call, status):
    """While a notice is being written, its limits read as zero and its call as none."""
    notice = Notice(call, is_algorithm=True, allowance=Allowance(seconds=0, memory=0))
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        guard = Guard(SimpleNamespace(notice=lambda: notice, process=process, suspend=lambda: None))
        verdicts = [guard.kill_if_past_limit() for _ in range(2)]
        process.kill()
    assert [verdict and verdict[0].status for verdict in verdicts] == [None, status]
