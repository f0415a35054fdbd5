"""The driver's loop: keep a bounded window of batches in flight, and take in what they return."""

import contextlib
import math
import time
import uuid
from dataclasses import dataclass, replace
from typing import Any

import ray

from pipeline.execute.delivery import deliver
from pipeline.execute.driver.autoscaling import Demand
from pipeline.execute.driver.collector import Collector
from pipeline.execute.driver.scheduler import MAX_LOSSES, Scheduler
from pipeline.execute.driver.shipping import pack
from pipeline.execute.work import Batch, Release, StopRun, Work
from pipeline.execute.worker.task import run_batch
from pipeline.rows import Row

_POLL_SECONDS = 0.25
_GATHER_SECONDS = 0.02
_CENSUS_SECONDS = 2.0
_PATIENCE_SECONDS = 20.0
_MAX_AT_ONCE = 2000  # Batches sent before results are looked at, which size the later ones.
_MIN_WINDOW = 4


@dataclass
class _Flight:
    batch: Batch
    delivered: int = 0


class RayDriver:
    """`most` caps the batches running at once. `remote` means that workers lack our disk."""

    def __init__(
        self, work: Work, scheduler: Scheduler, collector: Collector, most: int | None, remote: bool
    ) -> None:
        self._work, self._scheduler, self._collector = work, scheduler, collector
        self._most, self._remote = most, remote
        # Retries are ours: Ray would repeat rows already delivered, and after memory kills forever.
        self._tasks = {
            cpus: ray.remote(num_cpus=cpus, max_retries=0)(run_batch)
            for cpus in {setting.call.cpus for setting in work.settings}
        }
        self._shared = uuid.uuid4().hex, ray.put(work)
        self._flights: dict[Any, _Flight] = {}
        self._demand = Demand(most and most * work.most_cpus) if remote else None
        self._counted_at, self._idle_since = -math.inf, time.monotonic()

    def run(self) -> None:
        # An autoscaler ignores a task that fits no node, so this one makes it show its nodes.
        if self._remote and self._work.most_cpus > 1:
            self._scout = ray.remote(num_cpus=1)(lambda: None).remote()
        try:
            while self._fill():
                streams = list(self._flights)
                if len(streams) > 2 * _MIN_WINDOW:  # One wait for each would be quadratic.
                    ready, _ = ray.wait(streams, num_returns=len(streams), timeout=_GATHER_SECONDS)
                else:
                    ready, _ = ray.wait(streams, timeout=_POLL_SECONDS)
                for stream in ready:
                    self._receive(stream)
                self._collector.tick()
        finally:
            for stream in self._flights if self._remote else ():
                with contextlib.suppress(Exception):
                    ray.cancel(stream, force=True)
            if self._demand:
                with contextlib.suppress(Exception):  # The cluster may be gone.
                    self._demand.withdraw()

    def _fill(self) -> bool:
        if time.monotonic() - self._counted_at > _CENSUS_SECONDS:
            self._count_cpus()
        # More than there are CPUs: workers never wait for us, and an autoscaler sees demand.
        window = self._most or max(_MIN_WINDOW, 2 * self._scheduler.cpus)
        window = min(window, len(self._flights) + _MAX_AT_ONCE)
        while len(self._flights) < window and (
            batch := self._scheduler.next_batch(len(self._flights))
        ):
            shipped = replace(batch, contents=pack(batch.files)) if self._remote else batch
            stream = self._tasks[batch.cpus].remote(*self._shared, shipped, self._scheduler.pacing)
            self._flights[stream] = _Flight(batch)
        return bool(self._flights) and not self._scheduler.is_over

    def _count_cpus(self) -> None:
        self._counted_at = time.monotonic()
        self._scheduler.cpus = int(ray.cluster_resources().get("CPU", 0))
        if self._demand:
            self._demand.update(
                self._scheduler.usable_cpus(len(self._flights)), self._scheduler.cpus
            )
        if self._scheduler.cpus:
            self._idle_since = self._counted_at
            if self._work.most_cpus > 1:
                sizes = (node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"])
                self._work.require_cpus(int(max(sizes, default=0)), "the largest node")
        elif self._counted_at - self._idle_since > _PATIENCE_SECONDS:
            self._collector.say("The cluster has no CPUs; waiting for workers to join.")
            self._idle_since = math.inf

    def _receive(self, stream: Any) -> None:
        flight = self._flights[stream]
        rest = flight.batch.trials[flight.delivered :]
        try:
            message = ray.get(next(stream))
        except StopIteration:
            self._scheduler.hand_back(rest)
        except ray.exceptions.RayError as error:
            self._recover(flight.batch, rest, error)
            with contextlib.suppress(Exception):
                ray.cancel(stream)
        else:
            if isinstance(message, Release):
                self._scheduler.release(flight.batch.trials[message.kept :])
                flight.batch = replace(flight.batch, trials=flight.batch.trials[: message.kept])
            else:
                flight.delivered += len(message.trials)
                self._collector.accept(message)
            return
        del self._flights[stream]

    def _recover(self, batch: Batch, rest: Any, error: Any) -> None:
        cause = getattr(error, "cause", None) or error
        if not isinstance(cause, ray.exceptions.RayError):
            reason = str(cause).strip().splitlines()[-1:] or [""]
            raise StopRun(
                f"a worker could not run satsweep itself ({type(cause).__name__}: {reason[0]}); "
                "every node needs the same version installed"
            )
        lost = f"its worker was lost {MAX_LOSSES} times ({type(cause).__name__})"
        abandoned = self._scheduler.lose(batch, rest).tolist()
        if rows := [Row(trial, "error", lost) for trial in abandoned]:
            self._collector.accept(deliver(self._work, batch, rows, 1.0))
