import collections

import numpy as np

from pipeline.execute.driver.scheduler import MAX_LOSSES, Scheduler
from pipeline.job.source import open_job
from pipeline.plan.model.plan import cell_of, in_cell
from pipeline.sweep.beginning import build_plan

PLAN = build_plan(open_job("local-vs-random", ["count=100000"]))
PER_CELL = 200_000


def scheduler(cells=1, size=PER_CELL):
    return Scheduler(PLAN, (in_cell(cell, np.arange(size)) for cell in range(cells)), cells * size)


def drain(queue, seconds_each, fails=lambda trials: trials < 0):
    batches = []
    while batch := queue.next_batch():
        queue.record(batch.trials, fails(batch.trials), seconds_each * len(batch.trials))
        batches.append(batch.trials)
    return batches


def test_batches_follow_the_measured_time_and_cover_each_trial_once():
    quick = drain(scheduler(), 1e-4)
    assert np.concatenate(quick).tolist() == list(range(PER_CELL))
    assert 8000 < np.median(list(map(len, quick))) <= 10_000
    assert {len(batch) for batch in drain(scheduler(size=50), 3.0)} == {1}


def test_an_algorithm_that_only_fails_is_dropped_and_the_other_goes_on():
    queue = scheduler(cells=20)
    trials = np.concatenate(drain(queue, 1e-4, fails=lambda trials: trials % 2 == 1))
    assert (trials % 2 == 0).sum() == 20 * PER_CELL // 2
    assert (trials % 2 == 1).sum() < 200
    assert len(trials) + queue.skipped[1] == 20 * PER_CELL


def test_one_that_mostly_fails_is_not_dropped():
    assert sum(map(len, drain(scheduler(), 1e-4, fails=lambda trials: trials > 1))) == PER_CELL


def test_a_trial_that_kills_its_worker_is_retried_a_bounded_number_of_times():
    queue, attempts, done, abandoned = scheduler(size=500), collections.Counter(), [], []
    while batch := queue.next_batch():
        attempts.update(batch.trials.tolist())
        if 100 in batch.trials:
            abandoned += queue.lose(batch, batch.trials).tolist()
        else:
            queue.record(batch.trials, batch.trials < 0, 1e-4)
            done += batch.trials.tolist()
    assert abandoned == [100] and sorted(done) == [t for t in range(500) if t != 100]
    assert attempts[100] <= MAX_LOSSES + 10


def test_a_batch_spans_small_cells():
    trials = in_cell(np.repeat(np.arange(20), 4), np.tile(np.arange(4), 20))
    batches = drain(Scheduler(PLAN, [trials], len(trials)), 1e-4)
    assert np.concatenate(batches).tolist() == trials.tolist()
    assert len(batches) < 8 and max(len(set(cell_of(batch))) for batch in batches) > 10


def test_an_unmeasured_cell_is_spread_over_the_free_cpus():
    queue = Scheduler(PLAN, [np.arange(50_000), in_cell(1, np.arange(100))], 50_100)
    queue.cpus = 100
    sizes = [len(batch) for batch in drain_unmeasured(queue, cell=1)]
    assert sizes == [1] * 100


def drain_unmeasured(queue, cell):
    while batch := queue.next_batch():
        if cell_of(batch.trials[0]) == cell:
            yield batch.trials
        else:
            queue.record(batch.trials, batch.trials < 0, 1e-4 * len(batch.trials))
