"""Facts about this machine, for sizing a run and for provenance."""

import contextlib
import functools
import importlib.metadata
import os
import platform
from pathlib import Path
from typing import NamedTuple

# A trial is timed as one core's work, and several run side by side.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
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
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            text = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files)
            quota, period = map(int, text.split())
            if quota > 0:
                cpus = min(cpus, max(1, quota // period))
    return cpus
