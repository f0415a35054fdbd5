"""Following the nodes of a Ray: those that join are checked, and those that leave are missed."""

import contextlib
import math
import platform
import time
from collections.abc import Callable, Iterator
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from pipeline.common.machine import code_digest, usable_memory
from pipeline.execute.driver.autoscaling import Demand, largest_node
from pipeline.execute.driver.hosts import Host, Hosts
from pipeline.execute.driver.node_poller import NodePoller
from pipeline.execute.driver.placement import Placement
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.host_check import Inspection, inspect_host, needs_of
from pipeline.execute.work import Work

_PATIENCE_SECONDS = 20.0
_MAX_FAILED_CHECKS = 5
_STANDSTILL_SECONDS = 5.0


def on_host(host: Host) -> Any:
    return NodeAffinitySchedulingStrategy(host.id, soft=False)


def last_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {(str(error).strip().splitlines() or [''])[-1]:.200}"


class Membership:
    """Keeps `hosts` in step with Ray's nodes. `shared` is the work in Ray's object store."""

    def __init__(
        self,
        work: Work,
        shared: Any,
        scheduler: Scheduler,
        hosts: Hosts,
        say: Callable[[str], None],
        most: int | None,
    ) -> None:
        self._work, self._scheduler, self._hosts, self._say = work, scheduler, hosts, say
        self.inspections: dict[Any, Host] = {}
        self._failed_checks: dict[Host, int] = {}
        self._to_check: list[Host] = []  # At the next count, if they are still there.
        self._running, self._idle_since = 0, time.monotonic()
        self._looked_at = time.monotonic()
        self._demand: Demand | None = None
        if not work.is_local:
            self._demand = Demand(most and most * work.most_cpus, work.most_cpus)
            self._question = code_digest(), shared, needs_of(work, scheduler.other_calls)
            self._inspect = ray.remote(num_cpus=0, max_retries=0)(inspect_host)
        self._poller = NodePoller(self._ask_for_cpus)

    def _ask_for_cpus(self) -> None:
        if self._demand:
            sizes = [host.cpus for host in list(self._hosts) if host.state != "gone"]
            usable = self._scheduler.usable_cpus(self._running) * self._hosts.cpus_per_core
            self._demand.update(math.ceil(usable), sizes)

    def departures(self, running: int, placement: Placement) -> Iterator[tuple[Host, bool]]:
        """Follow the nodes. Yield each host whose trials must go to others, and whether it died."""
        self._running, now = running + len(placement), time.monotonic()
        if now - self._looked_at > _STANDSTILL_SECONDS:  # We were not listening.
            for host in self._hosts:
                host.heard_at += now - self._looked_at
        self._looked_at = now
        if (nodes := self._poller.news()) is None:
            return
        alive = {n["NodeID"]: n for n in nodes if n["Alive"] and n["Resources"].get("CPU", 0) >= 1}
        for host in [host for host in self._hosts if host.state != "gone"]:
            if host.id not in alive:
                self._hosts.set_state(host, "gone")
                self.inspections = {r: h for r, h in self.inspections.items() if h is not host}
                yield host, True
            elif self._is_silent(host, now):
                if host.load:
                    self._say(
                        f"warning: {host.name} has fallen silent, so its trials go to other hosts"
                    )
                self._hosts.set_state(host, "silent")
                yield host, False
                self._check(host)
        while self._to_check:
            if (host := self._to_check.pop()).state != "gone":
                self._check(host)
        for node in (node for id, node in alive.items() if id not in self._hosts.by_id):
            self._join(node)
            placement.host_joined()
        placement.hosts_changed()
        self._mind_the_size(now, bool(alive))

    def doubt(self, host: Host) -> None:
        """Give a host that has lost a worker no more trials until it passes a new check.

        A dead node stays listed for a while, and would use up the retries of every trial that is
        left.
        """
        if host.state == "ready":
            self._hosts.set_state(host, "unchecked")
            host.heard_at = time.monotonic()
            self._to_check.append(host)

    def _is_silent(self, host: Host, now: float) -> bool:
        is_awaited = host.state == "unchecked" or (host.state == "ready" and host.load > 0)
        return is_awaited and not self._work.is_local and now - host.heard_at > host.patience

    def _join(self, node: dict[str, Any]) -> None:
        resources, name = node["Resources"], node["NodeManagerHostname"]
        host = Host(node["NodeID"], name, int(resources["CPU"]), resources.get("memory", 0))
        self._hosts.by_id[host.id], host.heard_at = host, time.monotonic()
        self._check(host)

    def _check(self, host: Host) -> None:
        if self._work.is_local:
            self._hosts.admit(host, Inspection(platform.node(), usable_memory(), {}))
        elif host not in self.inspections.values():
            task = self._inspect.options(scheduling_strategy=on_host(host))
            self.inspections[task.remote(*self._question)] = host

    def conclude(self, inspection: Any) -> None:
        """Admit a host by the result of its inspection, or check it again if that was lost."""
        host = self.inspections.pop(inspection)
        try:
            result = ray.get(inspection)
        except ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None) or error
            self._failed_checks[host] = self._failed_checks.get(host, 0) + 1
            if (
                isinstance(cause, ray.exceptions.RayError)
                and self._failed_checks[host] < _MAX_FAILED_CHECKS
            ):
                self._to_check.append(host)
                return
            reason = f"it cannot run this satsweep ({last_line(cause)})"
            result = Inspection(
                host.name, 0, dict.fromkeys(range(len(self._work.settings)), reason)
            )
        if (
            host.state == "silent"
            and time.monotonic() - host.heard_at < host.patience + _STANDSTILL_SECONDS
        ):
            host.patience *= 2  # It answered at once, so it was only slow to start our trials.
        self._failed_checks.pop(host, None)
        self._hosts.admit(host, result)

    def _mind_the_size(self, now: float, has_cpus: bool) -> None:
        """Raise if no node could hold a trial, and say so if the cluster has long had no CPUs.

        A node that has been there may come again, and an autoscaler may have larger ones.
        """
        if has_cpus:
            self._idle_since = now
            if self._work.most_cpus > 1:
                largest = max(largest_node(), *(host.cpus for host in self._hosts))
                self._work.require_cpus(largest, "the largest node")
        elif now - self._idle_since > _PATIENCE_SECONDS:
            self._say("The cluster has no CPUs; waiting for workers to join.")
            self._idle_since = math.inf

    def close(self, is_cut_off: bool = False) -> None:
        self._poller.close()
        demand, self._demand = self._demand, None
        if demand and not is_cut_off:
            with contextlib.suppress(Exception):  # The cluster may be gone all the same.
                demand.withdraw()
