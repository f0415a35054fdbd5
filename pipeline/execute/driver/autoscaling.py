"""Telling a cluster's autoscaler how many CPUs the remaining work can use.

Batches go only to nodes that are there, so by itself it would see no demand.
"""

import contextlib
import functools
import math
import os
import threading
import time
from pathlib import Path
from typing import Any

import ray
import yaml
from ray.autoscaler.sdk import request_resources
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

_RENEW_SECONDS, _LEASE_SECONDS = 10.0, 120.0
_BOOT_SECONDS = 180.0  # A request that has brought no node by then counts as refused.
_MOST_CPUS = 10_000
_LAUNCHER_CONFIG = "~/ray_bootstrap_config.yaml"


class Steps:
    """How many CPUs to ask for, when the cluster's maximum is unknown.

    Ray drops a request whole if it cannot be met. So this asks for twice what is there. If that
    brings nothing, it asks for one CPU more, and from then on goes half-way to the refused number.
    """

    def __init__(self) -> None:
        self._present, self._asked, self._asked_at = -1, 0, 0.0
        self._refused = math.inf

    def request(self, wanted: int, present: int, now: float) -> int:
        if present != self._present:
            if present >= self._refused:  # Those nodes were only slow to come.
                self._refused = math.inf
            step = max(1, int(min(present, (self._refused - present) / 2)))
            self._present, self._asked, self._asked_at = present, present + step, now
        elif now - self._asked_at > _BOOT_SECONDS and self._asked > present + 1:
            self._refused, self._asked = min(wanted, self._asked), present + 1
        return min(wanted, self._asked)


class Demand:
    """A run's standing request for CPUs.

    Contract: a request ends with the run. It would outlive a killed driver, and keep idle nodes on
    the bill, so an actor withdraws it once the driver has stopped renewing it.
    """

    def __init__(self, most: int | None, widest: int) -> None:
        self._widest = widest  # The CPUs that one trial may need.
        self._most = min(most or _MOST_CPUS, (largest := _largest_cluster()) or _MOST_CPUS)
        self._steps = None if largest else Steps()
        self._lease: Any = None
        self._asked_at = -math.inf

    def update(self, usable: int, present: list[int]) -> None:
        """Ask for the `usable` CPUs, if the nodes lack them. `present` are the nodes' sizes."""
        wanted, lacks_a_wide_node = min(usable, self._most), self._widest > max(present, default=1)
        if wanted <= sum(present) and not (usable and lacks_a_wide_node):
            self.withdraw()  # Busy nodes stay without it.
        elif time.monotonic() - self._asked_at > _RENEW_SECONDS:
            self._asked_at = time.monotonic()
            if self._lease is None:
                here = NodeAffinitySchedulingStrategy(
                    ray.get_runtime_context().get_node_id(), soft=True
                )
                options = {"num_cpus": 0, "lifetime": "detached", "scheduling_strategy": here}
                self._lease = ray.remote(**options)(_Lease).remote(_LEASE_SECONDS)
            self._lease.renew.remote()
            if self._steps:
                wanted = self._steps.request(wanted, sum(present), self._asked_at)
            wide = [{"CPU": self._widest}] if self._widest > 1 else []
            request_resources(num_cpus=max(0, wanted - self._widest * len(wide)), bundles=wide)

    def withdraw(self) -> None:
        if self._lease is not None:
            request_resources(num_cpus=0)
            ray.kill(self._lease)
            self._lease = None
            if self._steps is not None:
                self._steps = Steps()  # The next request starts afresh.


class _Lease:
    def __init__(self, seconds: float) -> None:
        self._renewed = threading.Event()
        threading.Thread(target=self._expire, args=[seconds], daemon=True).start()

    def renew(self) -> None:
        self._renewed.set()

    def _expire(self, seconds: float) -> None:
        while self._renewed.wait(seconds):
            self._renewed.clear()
        request_resources(num_cpus=0)
        os._exit(0)


def _largest_cluster() -> int | None:
    """Return the most CPUs that `ray up` allows the cluster. None on any other cluster.

    The autoscaler ignores a request that it cannot meet in full.
    """
    with contextlib.suppress(OSError, yaml.YAMLError, LookupError, TypeError):
        config = yaml.safe_load(Path(_LAUNCHER_CONFIG).expanduser().read_text())
        types, workers = config["available_node_types"], list[int]()
        for node in types.values():
            workers += [node["resources"].get("CPU", 0)] * node.get("max_workers", 0)
        head = types[config["head_node_type"]]["resources"].get("CPU", 0)
        return int(head + sum(sorted(workers, reverse=True)[: config["max_workers"]]))
    return None


@functools.cache
def largest_node() -> int:
    """Return the CPUs of the largest node that `ray up` may launch. 0 on any other cluster."""
    with contextlib.suppress(OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        config = yaml.safe_load(Path(_LAUNCHER_CONFIG).expanduser().read_text())
        types = config["available_node_types"]
        return max(int(node["resources"].get("CPU", 0)) for node in types.values())
    return 0
