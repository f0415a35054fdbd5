"""Asking the cluster's head which nodes there are. A dead head never answers, so a thread asks."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from typing import Any

import ray

from pipeline.execute.limits import processes
from pipeline.execute.work import CutOff

POLL_SECONDS = 2.0
_HEAD_SECONDS = 25.0  # Well before Ray gives up, which ends this process without a word.


class NodePoller:
    """Lists the nodes again and again in a thread, and calls `also`, which speaks to the head."""

    def __init__(self, also: Callable[[], None]) -> None:
        self._also = also
        self._nodes: list[Any] | None = ray.nodes()
        # The driver works through this node. The head would list it for a while after its death,
        # when our failures would look like those of healthy hosts, and then Ray would end us.
        own_id = ray.get_runtime_context().get_node_id()
        self._raylet = raylet_of(next(node for node in self._nodes if node["NodeID"] == own_id))
        self._answered_at = self._looked_at = time.monotonic()
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._keep_counting, daemon=True)
        self._thread.start()

    def _keep_counting(self) -> None:
        while not self._is_over.wait(POLL_SECONDS / 2):
            with contextlib.suppress(Exception):  # A head that restarts may answer again.
                self._nodes, self._answered_at = ray.nodes(), time.monotonic()
                self._also()

    def news(self) -> list[Any] | None:
        """Return the nodes, if they have been counted since the last call. May raise CutOff."""
        if self._raylet and processes.has_surely_ended(self._raylet):
            raise CutOff("the Ray node on this machine has died")
        now = time.monotonic()
        if now - self._looked_at > _HEAD_SECONDS / 2:  # It is this process that stood still.
            self._answered_at = now
        self._looked_at = now
        if now - self._answered_at > _HEAD_SECONDS:
            raise CutOff(f"the cluster's head has not answered for {_HEAD_SECONDS:.0f} s")
        nodes, self._nodes = self._nodes, None
        return nodes

    def close(self) -> None:
        self._is_over.set()
        self._thread.join(POLL_SECONDS)


def raylet_of(node: dict[str, Any]) -> processes.Process | None:
    """Find a node's process on this machine, if the system shows it.

    Containers may see each other's processes, and their nodes' sockets have the same path. A child
    that a raylet has just forked looks like it too, but is younger.
    """
    flags = {
        f"--raylet_socket_name={node['RayletSocketName']}",
        f"--node_ip_address={node['NodeManagerAddress']}",
    }
    alike = processes.where(lambda pid: flags.issubset(processes.Process(pid).cmdline()))
    return min(alike, key=lambda each: processes.read(each.create_time, math.inf), default=None)
