"""How much is done, and what failed and why."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from pipeline.common.rows import FIRST_FAILED, STATUSES
from pipeline.trials.instance_warnings import InstanceWarnings
from pipeline.trials.job_notes import disagreements
from pipeline.trials.judging import JudgedResults, JudgedTrials
from sat.arrays import Bools


@dataclass
class Failure:
    status: str
    algorithm: str
    cause: str
    trial: str  # One of them, to replay.
    count: int = 0
    can_replay: bool = True  # Not if it ran elsewhere, as an imported trial did.


@dataclass
class FolderStatus:
    total: int = 0
    done: int = 0
    failed: int = 0
    to_retry: int = 0  # Failed trials that the next run tries again.
    to_redo: int = 0  # Trials that a redo asks for. They stand until they have run again.
    outdated: int = 0  # Pending because the limit that they hit has been raised.
    unchecked: int = 0  # Pending because the job now asks for more of their proofs.
    over_limit: int = 0  # Finished in more time than the limit now allows, so counted as timeouts.
    over_memory: int = 0
    unverified: int = 0  # Answers of `unsat` without a checked proof.
    damaged_parts: int = 0
    statuses: Counter[str] = field(default_factory=Counter)
    # By status, the trials that have a MAX SAT solution. A time-out may have one too.
    with_solution: Counter[str] = field(default_factory=Counter)
    total_by_cell: Counter[int] = field(default_factory=Counter)
    done_by_cell: Counter[int] = field(default_factory=Counter)
    instance_warnings: InstanceWarnings = field(default_factory=InstanceWarnings)
    disagreements: list[str] = field(default_factory=list)
    _failures: dict[tuple[int, int, str], Failure] = field(default_factory=dict)

    @property
    def pending(self) -> int:
        return self.total - self.done - self.failed

    @property
    def failures(self) -> list[Failure]:
        """The kinds of failure: wrong answers first, then the commonest."""
        return sorted(self._failures.values(), key=lambda f: (f.status != "wrong", -f.count))

    def add(self, stored: JudgedResults, trials: JudgedTrials) -> None:
        outdated = trials.is_outdated & trials.is_own
        counted, wanted = ~outdated, trials.rows.is_wanted
        if stored.plan.beside:  # Those trials are neither this job's work nor its fault.
            counted, wanted = counted & trials.is_own, wanted & trials.rows.window.own()
        failed = (trials.status >= FIRST_FAILED) & counted
        done = ~failed & counted
        self.total += int(wanted.sum())
        self.done += int(done.sum())
        by_member = np.bincount(trials.rows.member[done]).tolist()
        window, size = trials.rows.window, stored.plan.trials_per_instance
        totals = np.add.reduceat(wanted, window.firsts * size, dtype=np.int64)
        self.total_by_cell.update(dict(zip(window.cells, totals.tolist())))
        self.done_by_cell.update(dict(zip(window.cells, by_member)))
        self.failed += int(failed.sum())
        self.outdated += int(trials.limited.hit_a_lower_limit[trials.is_own].sum())
        self.unchecked += int(trials.lacks_its_check.sum())
        self.statuses += _by_status(trials, counted)
        if stored.has_costs:
            self.with_solution += _by_status(trials, counted & (trials.scores() > 0))
        self.over_limit += int(trials.limited.cut_short_since[trials.is_own].sum())
        self.over_memory += int(trials.limited.is_large.sum())
        self.unverified += int((trials.is_unverified & done).sum())
        self.to_retry += int((trials.is_to_retry & trials.is_own).sum())
        self.to_redo += int(trials.is_to_redo.sum())
        self.instance_warnings.add(stored, trials)
        if failed.any():
            self._add_failures(stored, trials, failed)

    def _add_failures(self, stored: JudgedResults, trials: JudgedTrials, failed: Bools) -> None:
        columns = {"status": trials.status, "setting": trials.rows.setting}
        columns |= {name: trials.column(name) for name in ("cause", "trial")}
        table = pa.table(columns).filter(failed)
        groups = table.group_by(["status", "setting", "cause"], use_threads=False)
        for group in groups.aggregate([("trial", "first"), ("trial", "count")]).to_pylist():
            status, setting, cause = group["status"], group["setting"], group["cause"]
            algorithm = stored.columns.describe_setting(setting)
            example = Failure(STATUSES[status], algorithm, cause, group["trial_first"])
            example.can_replay = not stored.plan.settings[setting].call.is_recorded
            key = status, setting, without_particulars(cause)
            self._failures.setdefault(key, example).count += group["trial_count"]


def _by_status(trials: JudgedTrials, chosen: Bools) -> Counter[str]:
    counts = np.bincount(trials.status[chosen], minlength=len(STATUSES)).tolist()
    return Counter(dict(zip(STATUSES, counts)))


def without_particulars(cause: str) -> str:
    """Mask the numbers in a cause, so that like failures are counted together.

    Falsifying clause 3 and clause 17 are one cause; two files or lines are two.

    >>> without_particulars("solver.py:12: falsifies clause 17")
    'solver.py:12: falsifies clause #'
    """
    return re.sub(r"(?<= )-?\d+(\.\d+)?(?=[ ,]|$)", "#", cause)


def folder_status(
    stored: JudgedResults, also: Callable[[JudgedTrials], None] | None = None
) -> FolderStatus:
    """Count the folder's trials. `also` is called on each window, which saves it a pass."""
    result = FolderStatus(damaged_parts=len(stored.snapshot.damaged))
    for trials in stored.read():
        result.add(stored, trials)
        if also:
            also(trials)
    result.disagreements = disagreements(stored)
    return result
