"""Starting a Ray that stays on this machine.

By default Ray asks cloud metadata addresses where it is, finds its own address through a socket
aimed at a public one, and listens on every interface. Preventing that takes private API. It is all
in this file, and tests/pipeline/test_local_ray.py fails when Ray moves it.
"""

import contextlib
import logging
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from unittest import mock

import psutil

from pipeline.execute import reaper
from pipeline.execute.machine import ONE_THREAD

_OBJECT_STORE_BYTES = 200 * 2**20
_MAX_TEMP_PATH = 22  # Socket paths below Ray's folder must fit in 107 bytes.


def loopback_environment() -> dict[str, str]:
    return {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On Linux too, this makes the address 127.0.0.1.
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_ENABLE_AUTO_CONNECT": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": _TOKEN,
    }


_TOKEN = secrets.token_hex(32)  # One per process, because Ray caches it.


@contextlib.contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    with mock.patch.dict(os.environ, variables):
        yield


@contextlib.contextmanager
def confined() -> Iterator[None]:
    """Whatever Ray starts inside this block uses loopback alone."""
    with _environment(loopback_environment()):
        import ray._private.node
        from ray._private import ray_constants

        with (
            # Both are read on import, which the caller may have done before us.
            mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
            mock.patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
            # This process does the probing, even with the dashboard and statistics off.
            mock.patch.object(ray._private.node.Node, "start_api_server", lambda *_, **__: None),
        ):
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
    inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    package_root = Path(__file__).parents[2]
    search_path = [str(Path(entry).absolute()) for entry in inherited]
    if package_root.name != "site-packages":
        search_path.append(str(package_root))
    tuning = {"RAY_worker_niceness": "0", "PYTHONPATH": os.pathsep.join(search_path)}
    with confined(), _environment(ONE_THREAD | tuning), short_temp_folder() as folder:
        import ray

        try:
            # Ray puts the working directory first on its workers' import path. This one
            # holds no modules, and marks Ray's processes for the reaper.
            with contextlib.chdir(folder):
                ray.init(
                    address="local",
                    include_dashboard=False,
                    num_cpus=cpus,
                    num_gpus=0,
                    resources={"TPU": 0},
                    object_store_memory=_OBJECT_STORE_BYTES,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    _temp_dir=folder,
                )
            yield
        finally:
            stragglers = _started_in(folder)
            ray.shutdown()
            # Workers and sandboxes would otherwise outlive this call by a moment.
            for process in stragglers:
                with contextlib.suppress(psutil.Error):
                    process.kill()


def _started_in(folder: str) -> list[psutil.Process]:
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error, OSError):
            found += child.children(recursive=True) * Path(child.cwd()).samefile(folder)
    return found
