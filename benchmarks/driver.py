"""The real driver, scheduler, recorder and store, against simulated workers.

The clock is simulated too. It advances by the CPU time that the driver really uses, and by what
real Ray is measured to cost it for each batch, each message, and each stream that it waits on.
"""

import contextlib
import heapq
import io
import itertools
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import ray

import pipeline
from benchmarks.measure import report
from benchmarks.sweep import SEARCHES, TINY, write_job
from pipeline.execute.delivery import deliver
from pipeline.execute.driver import ray_window
from pipeline.execute.driver.local_ray import local_ray
from pipeline.execute.work import Release
from pipeline.rows import Row
from pipeline.store import writer
from pipeline.sweep import run

CORES, NODE = 10_000, 50
LOSS_SECONDS, REPLACEMENT_SECONDS = 60.0, 90.0  # A node is lost this often, for this long.
_LOST = ray.exceptions.WorkerCrashedError()


def costs_of_ray(tasks: int = 2000) -> SimpleNamespace:
    """CPU seconds of the driver's whole process."""

    def empty():
        yield bytes(3000)

    def cost(action, count):
        started = time.process_time()
        return action(), (time.process_time() - started) / count

    task = ray.remote(max_retries=0)(empty)
    ray.get(next(task.remote()))

    def send():
        streams = [task.remote() for _ in range(tasks)]
        ray.wait([stream.completed() for stream in streams], num_returns=tasks)
        return streams

    streams, batch = cost(send, tasks)
    _, message = cost(lambda: [[ray.get(ref) for ref in s] for s in streams], 2 * tasks)
    stuck = [task.options(resources={"absent": 1}).remote() for _ in range(tasks)]
    _, stream = cost(lambda: [ray.wait(stuck, timeout=0) for _ in range(5)], 5 * tasks)
    return SimpleNamespace(batch=batch, message=message, stream=stream)


class Stream:
    def __init__(self, arguments) -> None:
        self.arguments, self.messages, self.core = arguments, [], None

    def __next__(self):
        if (message := self.messages.pop(0)) is None:
            raise StopIteration
        return message


class Cluster:
    """Stands in for the module `ray`. Its workers keep the supervisor's contract."""

    exceptions = ray.exceptions

    def __init__(self, costs: SimpleNamespace, durations: np.ndarray) -> None:
        self._costs, self._durations = costs, durations
        self._extra, self._began = 0.0, time.process_time()
        self._events, self._order = [], itertools.count()
        self._free, self._queued, self._running, self._ready = set(range(CORES)), [], {}, {}
        self._rng = np.random.default_rng(0)
        self.busy = []  # When each finished trial began and ended.
        self.idle = 0.0
        self._at(LOSS_SECONDS, self._lose_node)

    def now(self) -> float:
        return time.process_time() - self._began + self._extra

    @contextlib.contextmanager
    def _charging(self, seconds: float):
        """The simulation's own time is not the driver's."""
        started = time.process_time()
        try:
            yield self.now()
        finally:
            self._extra += seconds - (time.process_time() - started)

    def _at(self, moment, action, *arguments) -> None:
        heapq.heappush(self._events, (moment, next(self._order), action, arguments))

    def put(self, value):
        return value

    def cancel(self, *_, **__) -> None:
        pass

    def cluster_resources(self):
        return {"CPU": len(self._free) + len(self._running)}

    def remote(self, **_):
        return lambda function: SimpleNamespace(remote=self._submit)

    def _submit(self, _, *arguments):
        with self._charging(self._costs.batch) as now:
            self._at(now, self._enqueue, stream := Stream(arguments))
        return stream

    def get(self, message):
        with self._charging(self._costs.message):
            if message is _LOST:
                raise message
            return message() if callable(message) else message

    def wait(self, streams, timeout, num_returns=1):
        with self._charging(self._costs.stream * len(streams)) as now:
            self._ready = {s: None for s in self._ready if s.messages}
            while self._events[0][0] <= now + timeout:
                moment, _, action, arguments = heapq.heappop(self._events)
                action(moment, *arguments)
            self._extra += timeout
            self.idle += timeout
            return list(self._ready), None

    def _enqueue(self, now, stream) -> None:
        self._queued.append(stream)
        self._dispatch(now)

    def _dispatch(self, now) -> None:
        while self._free and self._queued:
            stream = self._queued.pop(0)
            stream.core = self._free.pop()
            self._running[stream.core] = stream
            self._play(now, stream)

    def _play(self, now, stream) -> None:
        _, batch, pacing = stream.arguments
        durations = self._durations[batch.trials]
        ends, over = now + np.cumsum(durations), now + pacing.slice_seconds
        kept = min(len(ends), int(np.searchsorted(ends, over)) + 1)
        spans = list(zip(batch.trials.tolist(), ends - durations, ends))[:kept]
        if ends[kept - 1] > over:
            self._at(over, self._report, stream, spans[:-1])
            spans = spans[-1:]
            if kept < len(ends):
                self._at(over, self._send, stream, Release(kept))
        self._at(ends[kept - 1], self._report, stream, spans)
        self._at(ends[kept - 1], self._finish, stream)

    def _send(self, _, stream, message) -> None:
        if stream.core is not None:
            stream.messages.append(message)
            self._ready[stream] = None

    def _report(self, now, stream, spans) -> None:
        if spans and stream.core is not None:
            work, batch, _ = stream.arguments
            rows = [Row(t, "sat", None, b - a, 10, 50, True, 2, {"steps": t}) for t, a, b in spans]
            seconds = spans[-1][2] - spans[0][1]
            self.busy += [span[1:] for span in spans]
            self._send(now, stream, lambda: deliver(work, batch, rows, seconds))

    def _finish(self, now, stream) -> None:
        if stream.core is not None:
            self._send(now, stream, None)
            del self._running[stream.core]
            self._join(now, [stream.core])

    def _join(self, now, cores) -> None:
        self._free.update(cores)
        self._dispatch(now)

    def _lose_node(self, now) -> None:
        first = NODE * int(self._rng.integers(CORES // NODE))
        cores = [c for c in range(first, first + NODE) if c in self._free or c in self._running]
        for stream in filter(None, [self._running.pop(core, None) for core in cores]):
            self._send(now, stream, _LOST)
            stream.core = None
        self._free -= set(cores)
        self._at(now + REPLACEMENT_SECONDS, self._join, cores)
        self._at(now + LOSS_SECONDS, self._lose_node)


def simulate(costs: SimpleNamespace, median: float, trials: int) -> None:
    """Times are lognormal with sigma 1.5, and stop at a limit of 60 times the median."""
    durations = median * np.minimum(60, np.random.default_rng(1).lognormal(0, 1.5, trials))
    cluster = Cluster(costs, durations)
    clock = SimpleNamespace(monotonic=cluster.now)

    def execute(_, work, scheduler, collector):
        with collector.running():
            ray_window.RayDriver(work, scheduler, collector, None, False).run()

    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(run, "execute", execute),
        mock.patch.multiple(ray_window, ray=cluster, time=clock),
        mock.patch.object(writer, "time", clock),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        results = pipeline.run(write_job(folder, TINY, SEARCHES, trials), Path(folder, "out"))
        ended = cluster.now()
        stored, failed = results.summary().query("metric == 'seconds'")[["n", "failed"]].sum()
        assert stored == trials == len(cluster.busy) + failed
    starts, ends = np.array(cluster.busy).T
    drained = np.sort(starts)[-CORES]  # From here there are fewer trials left than cores.
    steady = (np.minimum(ends, drained) - np.minimum(starts, drained)).sum() / drained / CORES
    detail = (
        f"{trials:,} trials in {ended:.0f} s; {durations.sum() / ended / CORES:.2f} over the whole "
        f"sweep, with a tail of {ended - drained:.0f} s under a limit of {60 * median:.0f} s; "
        f"the driver was idle for {cluster.idle / ended:.0%}; "
        f"{failed} trials were given up after losing their node again and again"
    )
    name = f"median {median:g} s: share of {CORES:,} cores busy while work is left"
    report(name, steady, detail, least=0.9)


def main() -> None:
    with local_ray(2):
        costs = costs_of_ray()
    print(
        "Ray costs the driver", ", ".join(f"{1e6 * s:.0f} µs a {n}" for n, s in vars(costs).items())
    )
    simulate(costs, median=1, trials=3 * 10**6)
    simulate(costs, median=60, trials=300_000)
