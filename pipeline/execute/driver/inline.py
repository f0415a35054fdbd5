"""Running trials in the calling process, for debuggers and profilers."""

import contextlib
import sys
import time

from pipeline.common.rows import Block, Row
from pipeline.execute.delivery import deliver
from pipeline.execute.driver.collector import Collector
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.runner import TrialRunner
from pipeline.execute.work import Batch, Work
from sat.kernel import compile_named, uncached, watching_compilation


def run_inline(work: Work, scheduler: Scheduler, collector: Collector) -> None:
    rows: list[Row | Block] = []
    batch: Batch | None = None
    reported = time.monotonic()

    def report() -> None:
        nonlocal reported
        if batch is not None and rows:
            finished, rows[:] = rows[:], []
            collector.accept(deliver(work, batch, finished, time.monotonic() - reported))
            reported = time.monotonic()
        collector.tick()

    runner = TrialRunner(work, Stopwatch(on_tick=report))
    watching = watching_compilation(lambda kernel: collector.compiling(runner, kernel))
    with contextlib.redirect_stdout(sys.stderr), watching:
        compile_named(uncached(work.kernels))
        while batch := scheduler.next_batch():
            try:
                for row in runner.rows(batch):
                    rows.append(row)
                    if time.monotonic() - reported > 1:
                        report()
            finally:
                report()
