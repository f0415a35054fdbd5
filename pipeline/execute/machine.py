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
_PACKAGES = ("satsweep", "numba", "numpy", "ortools", "scs", "scipy", "ray", "pyarrow", "pandas")


class Machine(NamedTuple):
    host: str
    cpu: str
    versions: dict[str, str]
    size: str


@functools.cache
def this_machine() -> Machine:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    size = f"{os.cpu_count()} logical CPUs and {memory / 2**30:.0f} GiB of memory"
    return Machine(platform.node(), _cpu_model(), versions, size)


@functools.cache
def code_digest() -> str:
    """Of satsweep itself, as far as trials run it."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for folder in ("sat", "pipeline/plan", "pipeline/execute"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:20]


def _cpu_model() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def usable_cpus() -> int:
    """Ray's own count ignores affinity, and makes 0 of a quota of half a CPU."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Slurm need not confine a job to the CPUs that it has allotted.
    allotted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if allotted.isdecimal():
        cpus = min(cpus, max(1, int(allotted)))
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        for quota, period in _settings_of_our_cgroups("cpu", files):
            cpus = min(cpus, max(1, quota // period)) if quota > 0 else cpus
    return cpus


def usable_memory() -> int:
    """The machine's, or less in a container, a systemd slice or a Slurm job."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in ("memory.max", "memory.limit_in_bytes"):
        sizes += [size for (size,) in _settings_of_our_cgroups("memory", [name])]
    for name, count in (("SLURM_MEM_PER_NODE", 1), ("SLURM_MEM_PER_CPU", usable_cpus())):
        if (megabytes := os.environ.get(name, "")).isdecimal():
            sizes.append(int(megabytes) * count * 2**20)
    return min(size for size in sizes if size > 0)


def _settings_of_our_cgroups(controller: str, files: list[str]) -> Iterator[tuple[int, ...]]:
    """Of this process's group and each above it, in version 1 or 2. `max` gives nothing."""
    folders = {CGROUPS, CGROUPS / controller}
    with contextlib.suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top, own = CGROUPS / controllers, Path(path.lstrip("/"))
                folders |= {top / group for group in (own, *own.parents)}
    for folder in folders:
        with contextlib.suppress(OSError, ValueError):
            yield tuple(map(int, " ".join((folder / name).read_text() for name in files).split()))
