"""Facts about this machine, for sizing a run and for provenance."""

import contextlib
import functools
import hashlib
import importlib.metadata
import os
import platform
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

# A trial is timed as one core's work, and several run side by side.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
WORKERS_CODE = (
    "sat/**/*.py",
    "pipeline/*.py",
    *(f"pipeline/{stage}/**/*.py" for stage in ("common", "job", "plan", "execute", "estimates")),
)
CPUS = Path("/sys/devices/system/cpu")
_PACKAGES = ("satsweep", "numba", "numpy", "ortools", "scs", "scipy", "ray", "pyarrow", "pandas")


class Machine(NamedTuple):
    host: str
    cpu: str
    versions: dict[str, str]
    size: str
    cores: int  # The physical ones that this process may use.


@functools.cache
def this_machine() -> Machine:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    size = f"{os.cpu_count()} logical CPUs and {memory / 2**30:.0f} GiB of memory"
    return Machine(platform.node(), _cpu_model(), versions, size, usable_cores())


@functools.cache
def code_digest() -> str:
    """Return a digest of satsweep's own code, as far as trials run it."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for pattern in WORKERS_CODE:
        for path in sorted(root.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:20]


def _cpu_model() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def usable_cpus() -> int:
    """Count the hardware threads that this process may use, under affinity, Slurm and cgroups.

    Ray's own count ignores affinity, and makes 0 of a quota of half a CPU.
    """
    cpus = len(_affinity())
    # Slurm need not confine a job to the CPUs that it has allotted.
    if (allotted := _slurm_cpus_of_the_task()) is not None:
        cpus = min(cpus, max(1, allotted))
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        for quota, period in _settings_of_our_cgroups("cpu", files):
            cpus = min(cpus, max(1, quota // period)) if quota > 0 else cpus
    return cpus


def usable_cores() -> int:
    """Count the physical cores among the usable CPUs, each of which is a hardware thread."""
    threads = _affinity()
    cores = len({_core_of(thread) for thread in threads})
    allotted = _slurm_cpus_of_the_job()
    if allotted is not None and len(threads) == os.cpu_count():
        # Slurm has not confined the job, and other jobs may have the rest of the node's threads.
        cores = min(cores, max(1, allotted * cores // len(threads)))
    return min(cores, usable_cpus())


def _slurm_cpus_of_the_task() -> int | None:
    """Return the CPUs that Slurm allots to this task, which may share its job's with others."""
    return _first_number("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")


def _slurm_cpus_of_the_job() -> int | None:
    """Return the threads that the whole job holds on this node: under --exclusive, all."""
    return _first_number("SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK")


def _first_number(variable: str, fallback: str) -> int | None:
    text = os.environ.get(variable) or os.environ.get(fallback, "")
    return int(text) if text.isdecimal() else None


def _affinity() -> set[int]:
    """Return the numbers of the hardware threads that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def _core_of(thread: int) -> str:
    """Name a thread's core by all the threads on it. Where the system does not say, it is alone."""
    try:
        return (CPUS / f"cpu{thread}/topology/thread_siblings_list").read_text().strip()
    except OSError:
        return str(thread)


def usable_memory() -> int:
    """Return the machine's memory in bytes, or less in a container, a systemd slice or Slurm."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in ("memory.max", "memory.limit_in_bytes"):
        sizes += [size for (size,) in _settings_of_our_cgroups("memory", [name])]
    for name, count in (("SLURM_MEM_PER_NODE", 1), ("SLURM_MEM_PER_CPU", usable_cpus())):
        if (megabytes := os.environ.get(name, "")).isdecimal():
            sizes.append(int(megabytes) * count * 2**20)
    return min(size for size in sizes if size > 0)


def _settings_of_our_cgroups(controller: str, files: list[str]) -> Iterator[tuple[int, ...]]:
    """Yield the numbers in `files`, of this process's cgroup (version 1 or 2) and those above.

    A file that says `max` gives nothing.
    """
    folders = {CGROUPS, CGROUPS / controller}
    with contextlib.suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top, ours = CGROUPS / controllers, Path(path.lstrip("/"))
                folders |= {top / group for group in (ours, *ours.parents)}
    for folder in folders:
        with contextlib.suppress(OSError, ValueError):
            yield tuple(map(int, " ".join((folder / name).read_text() for name in files).split()))
