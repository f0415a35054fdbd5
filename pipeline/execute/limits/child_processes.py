"""The processes that trials have started below this one."""

import os
import resource

from pipeline.execute.limits import linux, processes
from pipeline.execute.limits.processes import Process, ProcessTree

# With --workers 0 this is the caller's process, whose other children are none of our business.
strangers: set[Process] = set()
_ours: set[Process] = set()


def note_strangers() -> None:
    """Note the children that this process has now as no trial's.

    Call it before users' code is imported. A pool from an earlier sweep stays ours.
    """
    earlier = set(_ours)
    strangers.clear()
    strangers.update(own() - earlier)
    _ours.difference_update(strangers)


def note_stranger(pid: int) -> None:
    strangers.update(processes.with_ids([pid]))


def own() -> set[Process]:
    """Return the processes below this one, other than strangers."""
    below = set(
        ProcessTree(os.getpid(), None, strangers).others() if linux.may_have_children() else ()
    )
    _ours.intersection_update(below)
    _ours.update(below)
    return below


def ended_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
