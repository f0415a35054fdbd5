"""The real driver, scheduler, recorder and store, against simulated workers.

The clock is simulated too. It advances by the CPU time that the driver really uses, and by what
real Ray is measured to cost it for each batch, each message, and each stream that it waits on.
"""

import contextlib
import heapq
import io
import itertools
import math
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

import pipeline
from benchmarks.measure import report
from benchmarks.sweep import SEARCHES, TINY, write_job
from pipeline.common.rows import Row
from pipeline.execute.delivery import deliver
from pipeline.execute.driver import membership, ray_window
from pipeline.execute.driver.local_ray import local_ray
from pipeline.execute.work import Release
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

    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
    plain = ray.remote(max_retries=0)(empty)
    task = plain.options(scheduling_strategy=here)
    ray.get(next(task.remote()))

    def send():
        streams = [task.remote() for _ in range(tasks)]
        ray.wait([stream.completed() for stream in streams], num_returns=tasks)
        return streams

    streams, batch = cost(send, tasks)
    _, message = cost(lambda: [[ray.get(ref) for ref in s] for s in streams], 2 * tasks)
    stuck = [plain.options(resources={"absent": 1}).remote() for _ in range(tasks)]
    _, stream = cost(lambda: [ray.wait(stuck, timeout=0) for _ in range(5)], 5 * tasks)
    return SimpleNamespace(batch=batch, message=message, stream=stream)


class Stream:
    def __init__(self, arguments, node) -> None:
        self.arguments, self.node, self.messages, self.core = arguments, node, [], None

    def __next__(self):
        if (message := self.messages.pop(0)) is None:
            raise StopIteration
        return message


class Cluster:
    """Stands in for the module `ray`. Its workers keep the supervisor's contract."""

    exceptions = ray.exceptions

    def __init__(self, costs: SimpleNamespace, durations: np.ndarray, loses_nodes: bool) -> None:
        self._costs, self._durations = costs, durations
        self._extra, self._began = 0.0, time.process_time()
        self._events, self._order = [], itertools.count()
        self._free, self._queued, self._running, self._ready = {}, {}, {}, {}  # By node.
        self._names = (f"{number:056x}" for number in itertools.count(1))
        for _ in range(CORES // NODE):
            self._add_node(0)
        self._rng = np.random.default_rng(0)
        self.busy = []  # When each finished trial began and ended.
        self.idle = 0.0
        self._at(LOSS_SECONDS if loses_nodes else math.inf, self._lose_node)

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

    def nodes(self):
        facts = {"Alive": True, "Resources": {"CPU": NODE}, "NodeManagerHostname": "simulated"}
        return [facts | {"NodeID": node} for node in self._free]

    def remote(self, **_):
        return lambda function: SimpleNamespace(
            options=lambda **_: SimpleNamespace(remote=self._submit)
        )

    def _submit(self, _, work, batch, pacing, node):
        with self._charging(self._costs.batch) as now:
            self._at(now, self._enqueue, stream := Stream((work, batch, pacing), node))
        return stream

    def get(self, message, timeout=None):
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
        if stream.node in self._free:
            self._queued[stream.node].append(stream)
            self._dispatch(now, stream.node)
        else:
            self._fail(now, stream)

    def _dispatch(self, now, node) -> None:
        while self._free[node] and self._queued[node]:
            stream = self._queued[node].pop(0)
            stream.core, self._free[node] = node, self._free[node] - 1
            self._running[node].add(stream)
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
            self._running[stream.node].remove(stream)
            self._free[stream.node] += 1
            self._dispatch(now, stream.node)

    def _fail(self, now, stream) -> None:
        stream.core = stream.node
        self._send(now, stream, _LOST)
        stream.core = None

    def _add_node(self, _) -> None:
        node = next(self._names)
        self._free[node], self._queued[node], self._running[node] = NODE, [], set()

    def _lose_node(self, now) -> None:
        del self._free[node := str(self._rng.choice(list(self._free)))]
        for stream in (*self._running.pop(node), *self._queued.pop(node)):
            self._fail(now, stream)
        self._at(now + REPLACEMENT_SECONDS, self._add_node)
        self._at(now + LOSS_SECONDS, self._lose_node)


class NodePoller:
    """As the real one, but on the simulated clock."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._due = cluster, 0.0

    def news(self):
        if self._cluster.now() < self._due:
            return None
        self._due = self._cluster.now() + 1
        return self._cluster.nodes()

    def close(self) -> None:
        pass


def simulate(costs: SimpleNamespace, median: float, trials: int, is_shared: bool = False) -> None:
    """Times are lognormal with sigma 1.5, and stop at a limit of 60 times the median.

    If hardness `is_shared`, an instance's two trials differ by a sigma of 0.3, and no node is lost.
    """
    rng = np.random.default_rng(1)
    logs = rng.normal(0, 1.5, trials)
    if is_shared:
        logs = np.repeat(rng.normal(0, 1.47, trials // 2), 2) + rng.normal(0, 0.3, trials)
    durations = median * np.minimum(60, np.exp(logs))
    cluster = Cluster(costs, durations, loses_nodes=not is_shared)
    clock = SimpleNamespace(monotonic=cluster.now, sleep=lambda seconds: cluster.wait([], seconds))

    def execute(_, work, scheduler, collector):
        with collector.running():
            ray_window.RayDriver(work, scheduler, collector, None).run()

    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(run, "execute", execute),
        mock.patch.multiple(ray_window, ray=cluster, time=clock),
        mock.patch.multiple(
            membership, ray=cluster, time=clock, NodePoller=lambda *_: NodePoller(cluster)
        ),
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
    if is_shared:
        bound = max(durations.sum() / CORES, durations.max())
        report(
            f"median {median:g} s, hardness shared: time over its bound",
            ended / bound,
            detail,
            most=1.15,
        )
        return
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
    simulate(costs, median=60, trials=300_000, is_shared=True)
