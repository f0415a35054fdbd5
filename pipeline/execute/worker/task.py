"""The Ray task. It runs on a worker, and keeps one sandbox from batch to batch."""

import time
from collections.abc import Iterator

from pipeline.execute.delivery import Delivery, deliver
from pipeline.execute.work import Batch, Pacing, Release, Work
from pipeline.execute.worker.supervisor import Supervisor

_supervisors: dict[str, Supervisor] = {}


def run_batch(
    run_id: str, work: Work, batch: Batch, pacing: Pacing
) -> Iterator[Delivery | Release]:
    if run_id not in _supervisors:
        while _supervisors:
            _supervisors.popitem()[1].close()
        _supervisors[run_id] = Supervisor(work)
    reported = time.monotonic()
    for news in _supervisors[run_id].run(batch, pacing):
        if isinstance(news, Release):
            yield news
        else:
            yield deliver(work, batch, news, time.monotonic() - reported)
            reported = time.monotonic()
