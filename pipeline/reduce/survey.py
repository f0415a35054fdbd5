"""What is done, what failed and why, and what is still to run."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.reduce.stored import FIRST_FAILED, STATUSES, Stored, Trials
from sat.arrays import Bools, Bytes, Int64s


@dataclass
class Failure:
    status: str
    algorithm: str
    cause: str
    trial: str  # One of them, to replay.
    count: int = 0


class _Gap(NamedTuple):
    cell: int
    first: int
    size: int
    bits: Bytes | None  # None for all of them, so that a fresh plan takes no memory.


@dataclass
class Survey:
    total: int
    done: int = 0
    failed: int = 0
    outdated: int = 0  # Pending because the limit that they hit has been raised.
    over_limit: int = 0  # Finished in more time than the limit now allows, so counted as timeouts.
    damaged_parts: int = 0
    statuses: Counter[str] = field(default_factory=Counter)
    done_by_cell: list[int] = field(default_factory=list)
    proven: set[tuple[int, int]] = field(default_factory=set)
    _failures: dict[tuple[int, int, str], Failure] = field(default_factory=dict)
    _untried: list[_Gap] = field(default_factory=list)
    _to_retry: list[_Gap] = field(default_factory=list)

    @property
    def pending(self) -> int:
        return self.total - self.done - self.failed

    @property
    def failures(self) -> list[Failure]:
        """Wrong answers first, then the commonest."""
        return sorted(self._failures.values(), key=lambda f: (f.status != "wrong", -f.count))

    def wanted(self) -> Iterator[tuple[int, Int64s]]:
        """Untried trials come first, so that old failures cannot stop an algorithm early again."""
        for cell, first, size, bits in self._untried + self._to_retry:
            offsets = np.arange(size) if bits is None else np.flatnonzero(np.unpackbits(bits))
            yield cell, first + offsets

    def add(self, stored: Stored, trials: Trials) -> None:
        rows, plan = trials.rows, stored.plan
        failed, outdated = trials.status >= FIRST_FAILED, trials.is_outdated
        done = ~failed & ~outdated
        self.done += int(done.sum())
        self.done_by_cell[-1] += int(done.sum())
        self.failed += int(failed.sum())
        self.outdated += int(outdated.sum())
        counts = np.bincount(trials.status[~outdated], minlength=len(STATUSES)).tolist()
        self.statuses += Counter(dict(zip(STATUSES, counts)))
        worked = np.flatnonzero(np.bincount(rows.setting[~failed])).tolist()
        self.proven |= {(rows.cell, setting) for setting in worked}
        self.over_limit += int(trials.cut_short_since.sum())
        if failed.any():
            self._add_failures(stored, trials, failed)
        untried, to_retry = ~rows.is_stored, np.zeros_like(rows.is_stored)
        untried[rows.is_stored], to_retry[rows.is_stored] = outdated, failed
        for gaps, wanted in ((self._untried, untried), (self._to_retry, to_retry)):
            if wanted.any():
                bits = None if wanted.all() else np.packbits(wanted)
                first = rows.window.start * plan.trials_per_instance
                gaps.append(_Gap(rows.cell, first, len(wanted), bits))

    def _add_failures(self, stored: Stored, trials: Trials, failed: Bools) -> None:
        columns = {"status": trials.status, "setting": trials.rows.setting}
        columns |= {name: trials.column(name) for name in ("cause", "trial")}
        table = pa.table(columns).filter(failed)
        groups = table.group_by(["status", "setting", "cause"], use_threads=False)
        for group in groups.aggregate([("trial", "first"), ("trial", "count")]).to_pylist():
            status, setting, cause = group["status"], group["setting"], group["cause"]
            algorithm = stored.columns.describe_setting(setting)
            example = Failure(STATUSES[status], algorithm, cause, group["trial_first"])
            key = status, setting, _without_particulars(cause)
            self._failures.setdefault(key, example).count += group["trial_count"]


def _without_particulars(cause: str) -> str:
    """Falsifying clause 3 and clause 17 are one cause; two files or lines are two."""
    return re.sub(r"(?<= )-?\d+(\.\d+)?(?=[ ,]|$)", "#", cause)


def survey(stored: Stored) -> Survey:
    result = Survey(stored.plan.total, damaged_parts=len(stored.snapshot.damaged))
    for cell in range(len(stored.plan.cells)):
        result.done_by_cell.append(0)
        for trials in stored.read(cell):
            result.add(stored, trials)
    return result
