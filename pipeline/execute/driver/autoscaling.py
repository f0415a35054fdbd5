"""Telling a cluster's autoscaler how many CPUs the remaining work can use.

By itself it sees only the batches in flight, so it grows by one round of booting at a time.
"""

import contextlib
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
_MOST_CPUS = 10_000
_LAUNCHER_CONFIG = "~/ray_bootstrap_config.yaml"


class Demand:
    """Contract: a request ends with the run. It would outlive a killed driver, and keep idle
    nodes on the bill, so an actor withdraws it once the driver has stopped renewing it.
    """

    def __init__(self, most: int | None) -> None:
        self._most = min(most or _MOST_CPUS, _largest_cluster() or _MOST_CPUS)
        self._lease: Any = None
        self._asked_at = -math.inf

    def update(self, usable: int, present: int) -> None:
        wanted = min(usable, self._most)
        if wanted <= present:
            self.withdraw()  # Busy nodes stay without it.
        elif time.monotonic() - self._asked_at > _RENEW_SECONDS:
            self._asked_at = time.monotonic()
            if self._lease is None:
                here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), True)
                options = {"num_cpus": 0, "lifetime": "detached", "scheduling_strategy": here}
                self._lease = ray.remote(**options)(_Lease).remote(_LEASE_SECONDS)
            self._lease.renew.remote()
            request_resources(num_cpus=wanted)

    def withdraw(self) -> None:
        if self._lease is not None:
            request_resources(num_cpus=0)
            ray.kill(self._lease)
            self._lease = None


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
    """The autoscaler ignores a request that it cannot meet in full. `ray up` leaves its limits."""
    with contextlib.suppress(OSError, yaml.YAMLError, LookupError, TypeError):
        config = yaml.safe_load(Path(_LAUNCHER_CONFIG).expanduser().read_text())
        types, workers = config["available_node_types"], list[int]()
        for node in types.values():
            workers += [node["resources"].get("CPU", 0)] * node.get("max_workers", 0)
        head = types[config["head_node_type"]]["resources"].get("CPU", 0)
        return int(head + sum(sorted(workers, reverse=True)[: config["max_workers"]]))
    return None
