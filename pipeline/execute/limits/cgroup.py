"""A cgroup (version 2) for each sandbox, where the system delegates them.

No process can leave it by detaching itself, and it counts the CPU time even of children that nobody
waits for. Everything works without one, apart from those two cases.
"""

import contextlib
import functools
import os
import uuid
from pathlib import Path

from pipeline.execute.limits import reaper

_MOUNTS = (Path("/sys/fs/cgroup"), Path("/sys/fs/cgroup/unified"))
_PREFIX = "satsweep-"


def _own() -> Path | None:
    """Return the folder of this process's cgroup, if it has one of version 2."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            groups = (mount / line[4:] for mount in _MOUNTS if line.startswith("0::/"))
            if group := next((g for g in groups if (g / "cgroup.controllers").is_file()), None):
                return group
    return None


def enclose(pid: int) -> str | None:
    """Move a process to a new group below ours, which `reaper.remove_now` ends."""
    if os.environ.get("SATSWEEP_CGROUPS") == "0" or (parent := _own()) is None:
        return None
    group = parent / f"{_PREFIX}{uuid.uuid4().hex}"
    try:
        group.mkdir()
        reaper.remove_at_death(str(group))
        (group / "cgroup.procs").write_text(str(pid))
    except OSError:
        reaper.remove_now(str(group))
        return None
    return str(group)


@functools.cache
def _enclosure() -> Path | None:
    """Return the group that this sandbox has to itself. A satsweep run as its solver has none."""
    group = _own()
    if group is None or not group.name.startswith(_PREFIX):
        return None
    return None if str(os.getppid()) in (group / "cgroup.procs").read_text().split() else group


def cpu_seconds() -> float:
    """Return the CPU time of everything that ever ran in this sandbox's group. 0 without one."""
    if (group := _enclosure()) is None:
        return 0.0
    return int((group / "cpu.stat").read_text().partition("usage_usec")[2].split()[0]) / 1e6
