"""The Ray task. It runs on a worker, and keeps one sandbox from batch to batch."""

import time
from collections.abc import Iterator

from pipeline.execute.delivery import Delivery, deliver
from pipeline.execute.work import Batch, Work
from pipeline.execute.worker.supervisor import Supervisor

_supervisors: dict[str, Supervisor] = {}


def run_batch(run_id: str, work: Work, batch: Batch, seconds: float) -> Iterator[Delivery]:
    if run_id not in _supervisors:
        while _supervisors:
            _supervisors.popitem()[1].close()
        _supervisors[run_id] = Supervisor(work)
    reported = time.monotonic()
    for rows in _supervisors[run_id].run(batch, seconds):
        yield deliver(work, batch, rows, time.monotonic() - reported)
        reported = time.monotonic()
