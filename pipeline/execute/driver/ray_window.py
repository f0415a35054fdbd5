"""The driver's loop: keep a bounded window of batches in flight, and take in what they return.

Contract: a trial is in at most one flight, and only a flight's messages are stored. One that is
given up, as when its host falls silent, is never read again. So no trial is stored twice.
"""

import contextlib
import functools
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import ray

from pipeline.common.rows import Row
from pipeline.execute.delivery import Delivery, deliver
from pipeline.execute.driver.collector import Collector
from pipeline.execute.driver.flight import Flight
from pipeline.execute.driver.hosts import Host, Hosts
from pipeline.execute.driver.membership import Membership, last_line, on_host
from pipeline.execute.driver.placement import Placement
from pipeline.execute.driver.precompile import announcement
from pipeline.execute.driver.retry_elsewhere import RetryElsewhere
from pipeline.execute.driver.scheduler import MAX_LOSSES, Scheduler
from pipeline.execute.driver.transfers import Transfers
from pipeline.execute.file_cache import receive
from pipeline.execute.work import Compiling, CutOff, Lacks, Release, StopRun, Work
from pipeline.execute.worker.task import run_batch

_POLL_SECONDS, _GATHER_SECONDS = 0.25, 0.02
_FETCH_SECONDS = 0.5
_MAX_AT_ONCE = 2000  # Batches sent before results are looked at, which size the later ones.
_FEW = 8


@dataclass(eq=False, kw_only=True)
class _Flight(Flight):
    host: Host
    stream: Any = None
    lacks_files: bool = False


class RayDriver:
    """Runs the scheduler's batches as Ray tasks. `most` caps those running at once."""

    def __init__(
        self, work: Work, scheduler: Scheduler, collector: Collector, most: int | None
    ) -> None:
        self._work, self._scheduler, self._collector, self._most = work, scheduler, collector, most
        self._run_id, self._shared = work.run_id, ray.put(work)
        self._hosts = Hosts(work, collector.say)
        self._placement = Placement(work, scheduler, self._hosts, time.monotonic)
        self._retries = RetryElsewhere(work, self._hosts)
        # Retries are ours: Ray would repeat rows already delivered, and after memory kills forever.
        self._run_batch, self._receive_files = map(ray.remote(max_retries=0), (run_batch, receive))
        self._task_for = functools.cache(self._task)
        self._transfers = Transfers(self._send_files)
        self._flights: dict[Any, _Flight] = {}  # By what is waited for: its stream, or a message.
        self._awaiting_files: list[_Flight] = []
        self._members = Membership(work, self._shared, scheduler, self._hosts, collector.say, most)

    def run(self) -> None:
        try:
            while self._advance():
                waited = [*self._flights, *self._transfers.receipts, *self._members.inspections]
                for ready in self._wait(waited):
                    self._take(ready)
                self._collector.tick()
        except CutOff:
            self._flights.clear()
            self._members.close(is_cut_off=True)
            raise
        finally:
            if not self._work.is_local:
                for flight in self._flights.values():
                    _cancel(flight.stream)
            self._members.close()
        if reasons := self._placement.stranded:
            raise StopRun(f"no host is fit for the trials that are left ({'; '.join(reasons)})")

    @property
    def _running(self) -> int:
        return len(self._flights) + len(self._awaiting_files)

    def _advance(self) -> bool:
        """Follow the hosts, and launch what fits. Return whether there is more to wait for."""
        for host, blame in self._members.departures(self._running, self._placement):
            self._take_back(host, blame)
        self._transfers.advance()
        for flight in [
            f for f in self._awaiting_files if self._transfers.have_arrived(f.host, f.batch.files)
        ]:
            self._awaiting_files.remove(flight)
            self._launch(flight)
        room = min(_MAX_AT_ONCE, self._most - self._running if self._most else _MAX_AT_ONCE)
        for batch, host in self._placement.place(self._running, room):
            host.heard_at = host.heard_at if host.load else time.monotonic()
            host.load += host.cost(batch.cpus)
            host.files.update(file.digest for file in batch.files)
            flight = _Flight(
                batch=batch,
                scheduler=self._scheduler,
                collector=self._collector,
                accept=functools.partial(self._accept, host),
                host=host,
            )
            self._launch(flight)
        if not (self._running or len(self._placement)) and (first := self._scheduler.next_batch()):
            self._placement.add(first)  # No host has room, or there is none yet.
        return bool(self._running or len(self._placement)) and not self._scheduler.is_over

    def _task(self, host: Host, cpus: int) -> Any:
        """Return the Ray task for a batch on this host, with the resources that it reserves.

        It reserves each trial's share of the memory, so that queued batches do not start early. A
        trial that needs a whole core may take up, say, 1.5 of Ray's CPUs. Ray refuses fractions
        above 1, so that share of the host's memory is reserved instead.
        """
        memory = int(min(host.ray_memory / host.memory_slots, self._work.limits.memory or 0))
        if host.cost(cpus) > cpus:
            memory = int(host.ray_memory * host.cost(cpus) / host.cpus)
        return self._run_batch.options(
            num_cpus=cpus, memory=memory or None, scheduling_strategy=on_host(host)
        )

    def _launch(self, flight: _Flight) -> None:
        gone = self._transfers.unsendable.intersection(file.digest for file in flight.batch.files)
        batch, host = replace(flight.batch, unsendable=frozenset(gone)), flight.host
        task = self._task_for(host, batch.cpus)
        flight.stream = task.remote(
            self._run_id, self._shared, batch, self._scheduler.pacing, host.id
        )
        flight.lacks_files, self._flights[flight.stream] = False, flight

    def _send_files(self, host: Host, pieces: Any) -> Any:
        task = self._receive_files.options(num_cpus=0, scheduling_strategy=on_host(host))
        return task.remote(self._run_id, pieces)

    def _wait(self, waited: list[Any]) -> Sequence[Any]:
        if not waited:
            time.sleep(_POLL_SECONDS)
            return ()
        if len(waited) > _FEW:  # One wait for each would be quadratic.
            return list(ray.wait(waited, num_returns=len(waited), timeout=_GATHER_SECONDS)[0])
        return list(ray.wait(waited, timeout=_POLL_SECONDS)[0])

    def _take(self, ready: Any) -> None:
        if ready in self._flights:
            self._receive(ready)
        elif ready in self._members.inspections:
            self._members.conclude(ready)
            self._placement.hosts_changed()
        elif ready in self._transfers.receipts:
            host = self._transfers.receipts[ready][0]
            try:
                ray.get(ready)
            except ray.exceptions.RayError as error:
                self._blame(host, error)
                self._take_back(host, is_lost=False)
            else:
                host.heard_at = time.monotonic()
                self._transfers.confirm(ready)

    def _receive(self, ready: Any) -> None:
        flight = self._flights.pop(ready)
        try:
            reference = next(ready) if ready is flight.stream else ready
            message = ray.get(reference, timeout=_FETCH_SECONDS)
        except ray.exceptions.GetTimeoutError:
            # A large message lies on its host, which may be gone.
            self._flights[reference] = flight
        except StopIteration:
            flight.host.heard_at = time.monotonic()
            if flight.lacks_files:
                self._awaiting_files.append(flight)
            else:
                self._end(flight, is_lost=False)
        except ray.exceptions.RayError as error:
            _cancel(flight.stream, force=False)
            self._end(
                flight, is_lost=not self._blame(flight.host, error), cause=type(error).__name__
            )
        else:
            self._flights[flight.stream], flight.host.heard_at = flight, time.monotonic()
            self._read(flight, message)

    def _read(self, flight: _Flight, message: Any) -> None:
        if isinstance(message, Lacks):
            flight.lacks_files = True
            lacking = (file for file in flight.batch.files if file.digest in message.digests)
            self._transfers.request(flight.host, lacking)
        elif isinstance(message, Delivery | Release | Compiling):
            flight.take(message)
        if isinstance(message, Compiling) and message.kernel and not self._work.is_local:
            self._collector.say(announcement([message.kernel], " on each new host"))

    def _accept(self, host: Host, delivery: Delivery) -> None:
        """Pass rows to the collector. A failure goes there only once another host has tried it."""
        set_aside = self._hosts.times_set_aside
        delivery, again = self._retries.review(host, delivery)
        for trial in range(len(again)):
            avoid = self._retries.failed_on(int(again[trial])) or host
            self._placement.add(self._scheduler.batch_of(again[trial : trial + 1]), avoid)
        if self._hosts.times_set_aside > set_aside:
            self._placement.hosts_changed()
        if len(delivery.trials):
            self._collector.accept(delivery)

    def _blame(self, host: Host, error: Any) -> bool:
        """Set the host aside if satsweep itself failed there, and return whether it did.

        A lost worker, which any host may have, only gets the host checked again.
        """
        cause = getattr(error, "cause", None) or error
        if isinstance(cause, ray.exceptions.RayError):
            self._members.doubt(host)
            return False
        if self._work.is_local:
            raise StopRun(f"a worker could not run satsweep itself ({last_line(cause)})")
        for setting in range(len(self._work.settings)):
            host.at_fault[setting] = f"satsweep itself failed there ({last_line(cause)})"
        self._hosts.set_aside(host, 0, host.at_fault[0])
        self._placement.hosts_changed()
        return True

    def _end(self, flight: _Flight, is_lost: bool, cause: str = "") -> None:
        flight.host.load = max(
            0.0, round(flight.host.load - flight.host.cost(flight.batch.cpus), 9)
        )
        if not is_lost:
            flight.end()
            return
        lost = f"its worker was lost {MAX_LOSSES} times ({cause})"
        if rows := [Row(trial, "error", lost) for trial in flight.lose().tolist()]:
            self._accept(flight.host, deliver(self._work, flight.batch, rows, 1.0))

    def _take_back(self, host: Host, is_lost: bool) -> None:
        self._transfers.abandon(host)
        for flight in [f for f in self._awaiting_files if f.host is host]:
            self._awaiting_files.remove(flight)
            self._end(flight, is_lost=False)
        for waited in [waited for waited, flight in self._flights.items() if flight.host is host]:
            _cancel((flight := self._flights.pop(waited)).stream)
            self._end(flight, is_lost, "its node died")
        host.load = 0.0


def _cancel(stream: Any, force: bool = True) -> None:
    with contextlib.suppress(Exception):
        ray.cancel(stream, force=force)
