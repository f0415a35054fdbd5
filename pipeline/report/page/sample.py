"""The trials that go into the page, and what is said of those that do not."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.plan.columns import show_key
from pipeline.reduce.frames import trial_columns
from pipeline.reduce.judging import JudgedResults, JudgedTrials
from pipeline.rows import FIRST_FAILED
from pipeline.store.logs import LOG
from sat.arrays import Bools

MAX_TRIALS, MAX_FAILED = 20_000, 2_000
_LOG_CHARACTERS, _MIN_LOG, _MAX_LOG = 8 * 10**6, 400, 50_000
_MAX_TEXT = 1_000
_WINDOW = 2**16


@dataclass
class ShownTrials:
    """Whole instances at even steps, so that rivals stay paired, and failed trials besides."""

    step: int
    columns: dict[str, list[Any]]
    settings: list[str] = field(default_factory=list)
    instances: list[str] = field(default_factory=list)
    logs: list[str | None] = field(default_factory=list)
    cut_logs: int = 0

    def __len__(self) -> int:
        return len(self.settings)


def sample_of(stored: JudgedResults, total: int, share: float) -> ShownTrials:
    """`share` is how much of the usual room there is."""
    names, most = trial_columns(stored), math.ceil(share * MAX_TRIALS)
    sample = ShownTrials(math.ceil(max(1, total) / most), {name: [] for name in names})
    regular, failed = math.ceil(1.2 * most), math.ceil(share * MAX_FAILED)
    per_log = int(np.clip(share * _LOG_CHARACTERS / max(1, min(total, most)), _MIN_LOG, _MAX_LOG))
    for trials in stored.read(size=_WINDOW):
        is_due = trials.rows.window.positions()[trials.rows.offset] % sample.step == 0
        due = _first(is_due & ~trials.is_outdated, regular)
        extra = _first((trials.status >= FIRST_FAILED) & ~due & ~trials.is_outdated, failed)
        regular, failed = regular - int(due.sum()), failed - int(extra.sum())
        if (chosen := due | extra).any():
            _add(sample, stored, trials, chosen, per_log)
    sample.columns = {
        name: values for name, values in sample.columns.items() if set(values) - {None}
    }
    return sample


def _first(among: Bools, count: int) -> Bools:
    return among & (among.cumsum() <= count)


def _add(
    sample: ShownTrials, stored: JudgedResults, trials: JudgedTrials, chosen: Bools, per_log: int
) -> None:
    rows, columns = trials.rows, stored.columns
    for name, values in sample.columns.items():
        values += map(for_json, trials.column(name).filter(chosen).to_pylist())
    settings = {s: columns.describe_setting(s) for s in np.unique(rows.setting[chosen]).tolist()}
    sample.settings += map(settings.__getitem__, rows.setting[chosen].tolist())
    for member, instance in zip(rows.member[chosen], trials.column("instance").filter(chosen)):
        cell = "" if rows.window.files else columns.describe_cell(rows.window.cells[member]) + " #"
        sample.instances.append(f"{cell}{instance.as_py()}")
    logs: list[str | None] = [None] * int(chosen.sum())
    for position, log in rows.logs(chosen) if LOG in stored.names else ():
        if log and len(log) > per_log:
            sample.cut_logs += 1
            log = f"{log[: per_log // 4]}\n[…]\n{log[-3 * per_log // 4 :]}"
        logs[position] = log
    sample.logs += logs


def for_json(value: Any) -> Any:
    """What JavaScript's numbers cannot hold becomes text."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, int) and abs(value) > 2**53:
        return show_key(value)
    return value[:_MAX_TEXT] if isinstance(value, str) else value
