"""Running trials in this machine's sandboxes without Ray, which takes seconds to start.

A thread stands in for each Ray task, so the supervisor, the sandbox and the limits are the same.
The threads share one interpreter, and short trials give it much to do. So if many of those are
left, this returns early, and Ray takes over, provided that it can be kept off the network.
"""

import contextlib
import platform
import queue
import threading
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.common.machine import usable_memory
from pipeline.execute.delivery import deliver
from pipeline.execute.driver.collector import Collector
from pipeline.execute.driver.flight import Flight
from pipeline.execute.driver.hosts import Host, Hosts
from pipeline.execute.driver.local_ray import can_confine
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.host_check import Inspection
from pipeline.execute.limits import reaper
from pipeline.execute.work import Batch, Compiling, Pacing, Release, Work
from pipeline.execute.worker import spare
from pipeline.execute.worker.supervisor import Cancelled, Supervisor
from sat.kernel import uncached

WORTH_RAY_SECONDS = 120.0
_POLL_SECONDS = 0.25
_HEAD_START_SECONDS = 0.75  # A sandbox that is up may end a small sweep before another could start.
_SETTLING_SECONDS = 4.0  # The first batches include imports, and would overstate what is left.


@dataclass(eq=False, kw_only=True)
class _Flight(Flight):
    supervisor: Supervisor
    thread: threading.Thread = field(init=False)


class LocalSandboxes:
    """Runs the scheduler's batches in sandboxes here, at most `most` at once."""

    def __init__(self, work: Work, scheduler: Scheduler, collector: Collector, most: int) -> None:
        self._work, self._scheduler, self._collector, self._most = work, scheduler, collector, most
        self._host, hosts = Host("", "", max(most, work.most_cpus), 0), Hosts(work, collector.say)
        hosts.by_id[""] = self._host
        hosts.admit(self._host, Inspection(platform.node(), usable_memory(), {}))
        scheduler.cpus, scheduler.classes = hosts.slots, np.array(hosts.classes())
        scheduler.at_once = hosts.slots_by_name
        self._news: queue.SimpleQueue[tuple[_Flight, Any]] = queue.SimpleQueue()
        self._flights: set[_Flight] = set()
        self._idle: list[Supervisor] = []
        self._next: Batch | None = None  # One that waits for room.
        self._first_news_at: float | None = None
        self._is_handing_over = False
        has_head_start = spare.is_waiting() and not uncached(work.kernels)
        self._one_only_until = time.monotonic() + (_HEAD_START_SECONDS if has_head_start else 0)

    def run(self) -> bool:
        """Run the batches. Return False if it has left the rest to Ray."""
        reaper.start()
        try:
            while self._start_what_fits() and not self._scheduler.is_over:
                with contextlib.suppress(queue.Empty):
                    self._take(*self._news.get(timeout=_POLL_SECONDS))
                self._collector.tick()
        finally:
            for flight in self._flights:
                flight.supervisor.cancel()
            for flight in self._flights:
                flight.thread.join()
            for supervisor in (*self._idle, *(flight.supervisor for flight in self._flights)):
                supervisor.close()
        if self._next:
            self._scheduler.hand_back(self._next.trials)
        return not self._is_handing_over

    def _start_what_fits(self) -> bool:
        """Start batches while there is room. Return whether any is running."""
        host, scheduler = self._host, self._scheduler
        is_measured = time.monotonic() - (self._first_news_at or np.inf) > _SETTLING_SECONDS
        is_worth_ray = is_measured and scheduler.seconds_left_if_short > WORTH_RAY_SECONDS
        self._is_handing_over = is_worth_ray and can_confine()
        most = 1 if time.monotonic() < self._one_only_until else self._most
        while not self._is_handing_over and len(self._flights) < most:
            self._next = batch = self._next or scheduler.next_batch(len(self._flights))
            load = sum(host.cost(flight.batch.cpus) for flight in self._flights)
            if not batch or (load and load + host.cost(batch.cpus) > host.cpus + 1e-9):
                break
            supervisor = self._idle.pop() if self._idle else Supervisor(self._work)
            flight = _Flight(
                batch=batch,
                scheduler=scheduler,
                collector=self._collector,
                accept=self._collector.accept,
                supervisor=supervisor,
            )
            flight.thread = threading.Thread(
                target=self._fly, args=[flight, scheduler.pacing], daemon=True
            )
            flight.thread.start()
            self._flights.add(flight)
            self._next = None
        return bool(self._flights)

    def _fly(self, flight: _Flight, pacing: Pacing) -> None:
        """Run one batch, in a thread. Its last message is None, or what went wrong."""
        batch, reported, last = flight.batch, time.monotonic(), None
        try:
            for news in flight.supervisor.run(batch, pacing):
                if isinstance(news, list):
                    self._news.put((flight, (news, time.monotonic() - reported)))
                    reported = time.monotonic()
                elif isinstance(news, Release | Compiling):
                    self._news.put((flight, news))
        except (Exception, Cancelled) as error:
            last = error
        self._news.put((flight, last))

    def _take(self, flight: _Flight, message: Any) -> None:
        if isinstance(message, BaseException):
            raise message
        if message is None:
            self._flights.remove(flight)
            self._idle.append(flight.supervisor)
            flight.end()
        elif isinstance(message, Release | Compiling):
            flight.take(message)
        else:
            self._first_news_at = self._first_news_at or time.monotonic()
            flight.take(deliver(self._work, flight.batch, *message))
