"""Starting a Ray that stays on this machine.

By default Ray asks cloud metadata addresses where it is, finds its own address through a socket
aimed at a public one, and listens on every interface. Preventing that takes private API. It is all
in this file, and tests/pipeline/execute/driver/test_local_ray.py fails when Ray moves it. A version
of Ray that has not been traced is not started, since it may reach out in some other way.
"""

import contextlib
import functools
import importlib.metadata
import ipaddress
import logging
import os
import secrets
import shutil
import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import psutil

from pipeline.common.machine import ONE_THREAD, usable_memory
from pipeline.execute.limits import reaper
from sat.errors import InputError

# Each has passed the test that traces its sockets. Ray 2.53 listens on every interface.
TRACED = tuple(f"2.{minor}" for minor in range(54, 62))
_OBJECT_STORE_BYTES = 200 * 2**20
_TOKEN = secrets.token_hex(32)  # One per process, because Ray caches it.
_MAX_TEMP_PATH = 22  # Socket paths below Ray's folder must fit in 107 bytes.
_TUNING = {
    "RAY_worker_niceness": "0",
    "RAY_enable_metrics_collection": "0",
    # The node's first call to its own object store comes too early. Retry soon, for as long.
    "RAY_raylet_client_connect_timeout_milliseconds": "20",
    "RAY_raylet_client_num_connect_attempts": "500",
}


def can_confine() -> bool:
    """Whether the installed Ray is sure to stay on this machine: it is known, or has no way out."""
    return ".".join(_installed_version().split(".")[:2]) in TRACED or _has_loopback_alone()


def require_confinement() -> None:
    """Refuse a Ray that might reach for the network."""
    if not can_confine():
        raise InputError(
            f"satsweep starts only Ray {TRACED[0]} to {TRACED[-1]}, which it can keep off the "
            f"network, and this is {_installed_version()}; run without "
            "`--address local`, or join a cluster"
        )


@functools.cache
def _installed_version() -> str:
    return importlib.metadata.version("ray")


def _has_loopback_alone() -> bool:
    return all(
        ipaddress.ip_address(address.address).is_loopback
        for addresses in psutil.net_if_addrs().values()
        for address in addresses
        if address.family in (socket.AF_INET, socket.AF_INET6)
    )


def loopback_environment() -> dict[str, str]:
    return {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On Linux too, this makes the address 127.0.0.1.
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_ENABLE_AUTO_CONNECT": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": _TOKEN,
    }


@contextlib.contextmanager
def confined() -> Iterator[None]:
    """Keep whatever Ray starts inside this block to loopback alone."""
    require_confinement()
    with mock.patch.dict(os.environ, loopback_environment()):
        import ray._private.node
        from ray._private import ray_constants

        with (
            # Both are read on import, which the caller may have done before us.
            mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
            mock.patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False, create=True),
            # This process does the probing, even with the dashboard and statistics off.
            mock.patch.object(ray._private.node.Node, "start_api_server"),
        ):
            yield


@contextlib.contextmanager
def _without_monitors() -> Iterator[None]:
    """Leave out Ray's autoscaler and log forwarder, which would only slow its start and stop."""
    from ray._private.node import Node

    with mock.patch.object(Node, "start_monitor"), mock.patch.object(Node, "start_log_monitor"):
        yield


@contextlib.contextmanager
def short_temp_folder() -> Iterator[str]:
    default = tempfile.gettempdir()
    folder = tempfile.mkdtemp(
        prefix="ray-", dir=default if len(default) <= _MAX_TEMP_PATH else "/tmp"
    )
    reaper.remove_at_death(folder)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    tuning = ONE_THREAD | _TUNING | {"PYTHONPATH": _search_path()}
    with confined(), mock.patch.dict(os.environ, tuning), short_temp_folder() as folder:
        import ray

        try:
            # Ray puts the working directory first on its workers' import path. This one
            # holds no modules, and marks Ray's processes for the reaper.
            with _without_monitors(), contextlib.chdir(folder):
                ray.init(
                    address="local",
                    include_dashboard=False,
                    num_cpus=cpus,
                    num_gpus=0,
                    resources={"TPU": 0},
                    object_store_memory=_OBJECT_STORE_BYTES,
                    _memory=usable_memory(),
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    _temp_dir=folder,
                )
            yield
        finally:
            ray.shutdown()
            reaper.kill_started_in(folder)  # Workers and agents would outlive this by a moment.


def _search_path() -> str:
    inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    entries = [str(Path(entry).absolute()) for entry in inherited]
    if (package_root := Path(__file__).parents[3]).name != "site-packages":
        entries.append(str(package_root))
    return os.pathsep.join(entries)
