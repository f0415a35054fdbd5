"""The trials that go into the page, and what is said of those that do not."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.job.fields import show_key
from pipeline.reduce.conditions import distinct
from pipeline.reduce.frames import trial_columns
from pipeline.reduce.judging import JudgedResults, JudgedTrials
from pipeline.rows import FIRST_CENSORED, FIRST_FAILED
from pipeline.store.logs import LOG
from sat.arrays import Bools

MAX_TRIALS, MAX_FAILED, MAX_UNSOLVED = 20_000, 2_000, 2_000
_LOG_CHARACTERS, _MIN_LOG, _MAX_LOG = 8 * 10**6, 400, 50_000
_MAX_TEXT = 1_000
_WINDOW = 2**16


@dataclass
class ShownTrials:
    """Whole instances at even steps, so that rivals stay paired, and unsolved trials besides."""

    step: int
    columns: dict[str, list[Any]]
    settings: list[str] = field(default_factory=list)
    instances: list[str] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    is_recorded: list[bool] = field(default_factory=list)  # So it cannot be replayed.
    logs: list[str | None] = field(default_factory=list)
    cut_logs: int = 0

    def __len__(self) -> int:
        return len(self.settings)


def sample_of(
    stored: JudgedResults, total: int, share: float, layouts: Collection[Sequence[str]]
) -> ShownTrials:
    """`share` is how much of the usual room there is. `layouts` are the keys of each table."""
    names, most = trial_columns(stored), math.ceil(share * MAX_TRIALS)
    sample = ShownTrials(math.ceil(max(1, total) / most), {name: [] for name in names})
    room = {"regular": 1.2 * most, "failed": share * MAX_FAILED, "first": most}
    room |= {"unsolved": share * MAX_UNSOLVED, "rivals": share * MAX_UNSOLVED}
    per_log = int(np.clip(share * _LOG_CHARACTERS / max(1, min(total, most)), _MIN_LOG, _MAX_LOG))
    for trials in stored.read(size=_WINDOW):
        rows, is_unsolved = trials.rows, trials.status >= FIRST_CENSORED
        wanted = {
            "failed": trials.status >= FIRST_FAILED,
            "unsolved": is_unsolved,
            "regular": rows.window.positions()[rows.offset] % sample.step == 0,
            "rivals": np.isin(rows.offset, rows.offset[is_unsolved]),
            "first": _first_of_each_entry(trials, layouts if sample.step > 1 else ()),
        }
        chosen = np.zeros(len(rows), np.bool_)
        for reason, among in wanted.items():
            taken = _first(among & ~chosen & ~trials.is_outdated, math.ceil(room[reason]))
            chosen, room[reason] = chosen | taken, room[reason] - int(taken.sum())
        if chosen.any():
            _add(sample, stored, trials, chosen, per_log)
    sample.columns = {name: own for name, own in sample.columns.items() if set(own) - {None}}
    return sample


def _first_of_each_entry(trials: JudgedTrials, layouts: Collection[Sequence[str]]) -> Bools:
    """So that every figure of the tables leads to some trial."""
    found, known = np.zeros(len(trials.rows), np.bool_), set(trial_columns(trials.results))
    for keys in layouts if len(trials.rows) else ():
        group = np.zeros(len(trials.rows), np.int64)
        for values, codes in (distinct(trials.column(key)) for key in keys if key in known):
            group = np.unique(group * len(values) + codes, return_inverse=True)[1]
        found[np.unique(group, return_index=True)[1]] = True
    return found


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
    sample.units += rows.window.units()[rows.offset[chosen]].tolist()
    sample.is_recorded += (rows.plan.settings[s].call.is_recorded for s in rows.setting[chosen])
    for member, instance in zip(rows.member[chosen], trials.column("instance").filter(chosen)):
        sample.instances.append(
            columns.describe_instance(rows.window.cells[member], instance.as_py())
        )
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
