"""Whether a run is under way in a folder, and how far each algorithm and host has come."""

import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipeline.common.rows import FIRST_FAILED
from pipeline.store.lock import is_in_use
from pipeline.store.manifest import existing_manifest, shards_in
from pipeline.store.parts import count_rows
from pipeline.trials.conditions import distinct
from pipeline.trials.judging import JudgedTrials


@dataclass
class ProgressCounts:
    """Counts of trials by algorithm or host, and then by `done`, `failed` or `pending`."""

    algorithms: dict[str, Counter[str]] = field(default_factory=dict)
    hosts: dict[str, Counter[str]] = field(default_factory=dict)

    def add(self, trials: JudgedTrials) -> None:
        rows, plan = trials.rows, trials.rows.plan
        counted = ~trials.is_outdated & trials.is_own
        failed = trials.status >= FIRST_FAILED
        states = {"done": counted & ~failed, "failed": counted & failed}
        wanted = rows.is_wanted.reshape(len(rows.window), len(plan.settings), -1).sum(axis=(0, 2))
        by_state = {
            s: np.bincount(rows.setting[mask], minlength=len(wanted)) for s, mask in states.items()
        }
        by_state["pending"] = wanted - sum(by_state.values())
        for number in np.flatnonzero(plan.is_own).tolist():
            counts = self.algorithms.setdefault(plan.settings[number].label, Counter())
            counts.update({state: int(each[number]) for state, each in by_state.items()})
        hosts, codes = distinct(rows.column("host"))
        for code, host in enumerate(hosts):
            if host and (counted & (codes == code)).any():
                counts = self.hosts.setdefault(host, Counter())
                counts.update(
                    {state: int((mask & (codes == code)).sum()) for state, mask in states.items()}
                )


def trials_per_second(folder: Path) -> float | None:
    """Return the pace of the live runs in the folder and its shards, or None if there are none.

    Each run's pace is since it began.
    """
    if not (alive := [each for each in (folder, *shards_in(folder)) if is_in_use(each)]):
        return None
    rate = 0.0
    for each in alive:
        if (manifest := existing_manifest(each)) and manifest.pace_from:
            began, rows_then = manifest.pace_from
            rate += max(0, count_rows(each) - rows_then) / max(1.0, time.time() - began)
    return rate
