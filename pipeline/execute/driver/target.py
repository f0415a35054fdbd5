"""Where a run executes: in this process, in local sandboxes, or on a Ray, ours or another's."""

import atexit
import contextlib
import logging
import os
import socket
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from pipeline.common.machine import usable_cores, usable_cpus
from pipeline.execute.driver.collector import Collector
from pipeline.execute.driver.local_ray import local_ray, require_confinement
from pipeline.execute.driver.precompile import announcement, precompiling
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.limits import reaper
from pipeline.execute.work import CutOff, Work
from pipeline.job.limits import Limits
from sat.errors import InputError
from sat.kernel import uncached


@dataclass(frozen=True)
class Target:
    kind: Literal["inline", "sandboxes", "local", "cluster", "caller"]
    workers: int | None = None
    address: str | None = None

    def __str__(self) -> str:
        workers = f"{self.workers} worker{'s' * (self.workers != 1)}"
        return {
            "sandboxes": f"on this machine with {workers}",
            "inline": "in this process, without Ray",
            "local": f"on a local Ray with {workers}",
            "cluster": f"on the Ray cluster at {self.address}",
            "caller": "on the Ray that is already up",
        }[self.kind]


def usual_workers(limits: Limits) -> int:
    """Return one for each CPU, or under a time limit each core: trials on one slow each other."""
    return usable_cores() if limits.time_limit else usable_cpus()


def choose_target(workers: int | None, address: str | None, limits: Limits) -> Target:
    if workers is not None and workers < 0:
        raise InputError(f"workers must be 0 or more, not {workers}")
    if workers == 0:
        if address:
            raise InputError("--workers 0 runs in this process, so it cannot go with --address")
        return Target("inline")
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return Target("caller", workers)
    address = address or os.environ.get("RAY_ADDRESS")
    if address and address != "local":
        return Target("cluster", workers, address)
    if address:
        require_confinement()
    return Target("local" if address else "sandboxes", workers or usual_workers(limits))


def execute(target: Target, work: Work, scheduler: Scheduler, collector: Collector) -> None:
    """Run the scheduler's trials on the target, and hand their rows to the collector."""
    if target.kind in ("inline", "sandboxes", "local"):
        work.require_cpus(max(usable_cpus(), target.workers or 0), "this machine")
    with contextlib.ExitStack() as stack:
        if target.kind in ("cluster", "caller"):
            whole_cores = bool(work.limits.time_limit) and not target.workers
            work = replace(work, is_local=False, needs_own_cores=whole_cores, cache_folder=None)
        elif scheduler.has_files or scheduler.has_variants:
            work = replace(work, cache_folder=str(stack.enter_context(reaper.temporary_folder())))
        if work.is_local and (kernels := uncached(work.kernels)):
            collector.say(announcement(kernels))
            # A local Ray's workers take seconds to come, and until then its start takes one core.
            busy = 1 if target.kind == "local" else target.workers or 1
            stack.enter_context(precompiling(kernels, usable_cpus() - busy))
        if target.kind == "sandboxes":
            if _without_ray(target, work, scheduler, collector):
                return
            collector.say("Many short trials are left, so a local Ray takes over.")
            target = replace(target, kind="local")
        stack.enter_context(_connection(target, work))
        stack.enter_context(collector.running())
        if target.kind == "inline":
            from pipeline.execute.driver.inline import run_inline

            run_inline(work, scheduler, collector)
        else:
            from pipeline.execute.driver.ray_window import RayDriver

            is_capped = not work.is_local or work.most_cpus > (target.workers or 1)
            RayDriver(work, scheduler, collector, target.workers if is_capped else None).run()


def _without_ray(target: Target, work: Work, scheduler: Scheduler, collector: Collector) -> bool:
    """Run trials in local sandboxes. Return False if Ray is worth starting for the rest."""
    from pipeline.execute.driver.local_sandboxes import LocalSandboxes

    with collector.running():
        return LocalSandboxes(work, scheduler, collector, target.workers or 1).run()


@contextlib.contextmanager
def _connection(target: Target, work: Work) -> Iterator[None]:
    if target.kind in ("inline", "caller"):
        yield
    elif target.kind == "local":
        with local_ray(max(target.workers or 1, work.most_cpus)):
            yield
    else:
        with _cluster(str(target.address)):
            yield


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[None]:
    if "://" in address:
        raise InputError(
            f"{address}: give the head's host:port or 'auto'; from outside the cluster, "
            "start satsweep through `ray job submit`"
        )
    _require_listener(address)
    import ray

    try:
        # Ray puts the working folder first on its workers' path, where a user's sat.py would win.
        with reaper.temporary_folder() as empty, contextlib.chdir(empty):
            ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
    except (ConnectionError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
        reason = " ".join(str(error).split())[:300]
        raise InputError(f"cannot join the Ray cluster at {address}: {reason}") from None
    try:
        yield
    except CutOff:
        atexit.unregister(ray.shutdown)  # It would wait for what is gone.
        raise
    except BaseException:
        ray.shutdown()
        raise
    ray.shutdown()


def _require_listener(address: str) -> None:
    """Raise unless something listens at the address. Ray would retry for many minutes."""
    if address == "auto":
        return
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{address}: a cluster's address is host:port, or 'auto'")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
    except OSError as error:
        raise InputError(
            f"no Ray cluster answers at {address}: {error.strerror or error}"
        ) from None
