"""Trials gathered into groups, holding only the cells that one group needs at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipeline.plan.columns import is_among, matches, show_key, varying
from pipeline.reduce.trials import FIRST_FAILED, Stored, Trials
from sat.arrays import Bools, Int8s, Int64s
from sat.errors import InputError

Key = tuple[Any, ...]

_MAX_GROUPS = 200_000
_VALUES_AT_ONCE = 5 * 10**6


class Sample(NamedTuple):
    """One value for each trial of a group, in the plan's order."""

    units: Int64s  # Equal for trials on the same instance.
    status: Int8s
    values: NDArray[Any]
    is_bound: Bools
    limits: NDArray[Any]  # The time limits, where asked for.


@dataclass
class Grouping:
    """Iterate over `samples`; afterwards the counts and `pooled` are complete."""

    stored: Stored
    keys: Sequence[str]
    where: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    as_text: bool = False
    with_limits: bool = False
    missing: int = 0
    failed: int = 0
    pooled: set[str] = field(default_factory=set)

    def samples(self, values: Sequence[str]) -> Iterator[tuple[Key, str, Sample]]:
        plan, columns = self.stored.plan, self.stored.columns
        buckets = defaultdict(list)
        for position, cell in enumerate(columns.cells):
            if matches(cell, self.where):
                buckets[tuple(cell[key] for key in self.keys if key in cell)].append(position)
        for cells in buckets.values():
            size = sum(plan.cells[cell].count for cell in cells) * plan.trials_per_instance
            step = max(1, _VALUES_AT_ONCE // size)
            for start in range(0, len(values), step):
                pieces = self._gather(cells, values[start : start + step], counting=start == 0)
                for key, value in list(pieces):
                    yield key, value, _joined(pieces.pop((key, value)))

    def _gather(
        self, cells: list[int], values: Sequence[str], counting: bool
    ) -> dict[tuple[Key, str], list[Sample]]:
        columns = self.stored.columns
        chosen = np.array([matches(setting, self.where) for setting in columns.settings])
        pieces: dict[tuple[Key, str], list[Sample]] = defaultdict(list)
        members: dict[Key, tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
        for trials in (trials for cell in cells for trials in self.stored.read(cell, values)):
            rows = trials.rows
            if counting:
                self._count(trials, chosen)
            if not len(rows):
                continue
            units = rows.offset + ((rows.cell << 32) + rows.window.start)
            limits = rows.numbers("limit_seconds") if self.with_limits else None
            measured = {value: self._measure(trials, value) for value in values}
            for key, picked in self._split(trials, chosen):
                of_cells, of_settings = members[key]
                of_cells.add(rows.cell)
                of_settings.update(np.flatnonzero(np.bincount(rows.setting[picked])).tolist())
                shared = units[picked], trials.status[picked]
                own_limits = np.empty(0) if limits is None else limits[picked]
                for value, (numbers, is_bound) in measured.items():
                    piece = Sample(*shared, numbers[picked], is_bound[picked], own_limits)
                    pieces[key, value].append(piece)
            if len(members) > _MAX_GROUPS:
                keys = ", ".join(self.keys)
                raise InputError(f"grouping by {keys} gives over {_MAX_GROUPS:,} groups")
        for of_cells, of_settings in members.values():
            self._note_pooling([columns.cells[cell] for cell in of_cells])
            self._note_pooling([columns.settings[setting] for setting in of_settings])
        return pieces

    def _count(self, trials: Trials, chosen: Bools) -> None:
        planned = len(trials.rows.window) * self.stored.plan.runs * int(chosen.sum())
        present = chosen[trials.rows.setting]
        self.missing += planned - int(present.sum())
        self.failed += int((present & (trials.status >= FIRST_FAILED)).sum())

    def _note_pooling(self, rows: list[dict[str, Any]]) -> None:
        differing = varying(rows)
        # Different families or algorithms differ in their parameters too, which needs no saying.
        by_name = differing[:1] in (["family"], ["algorithm"])
        self.pooled.update(differing[:1] if by_name else differing)

    def _measure(self, trials: Trials, value: str) -> tuple[NDArray[Any], Bools]:
        if self.as_text:
            distinct, codes = _distinct(trials.column(value))
            return np.array([show_key(v) for v in distinct], object)[codes], trials.is_bound(value)
        return trials.numbers(value), trials.is_bound(value)

    def _split(self, trials: Trials, chosen: Bools) -> Iterator[tuple[Key, Int64s]]:
        columns, rows = self.stored.columns, trials.rows
        fixed = {*columns.of_cells, *columns.of_settings}
        by_setting = [
            tuple(setting[k] for k in self.keys if k in setting) for setting in columns.settings
        ]
        first_alike = {key: position for position, key in reversed(list(enumerate(by_setting)))}
        group: Any = np.array([first_alike[key] for key in by_setting], np.uint16)[rows.setting]
        kept = chosen[rows.setting]
        per_trial = {
            name: _distinct(trials.column(name)) for name in {*self.keys, *self.where} - fixed
        }
        for name, (distinct, codes) in sorted(per_trial.items()):
            if name in self.where:
                kept &= np.array([is_among(value, self.where[name]) for value in distinct])[codes]
            if name in self.keys:
                combined = group.astype(np.int64) * len(distinct) + codes
                _, group = np.unique(combined, return_inverse=True)
        order = np.argsort(group, kind="stable")
        order = order if kept.all() else order[kept[order]]
        if not len(order):
            return
        ranked = group[order]
        for picked in np.split(order, np.flatnonzero(ranked[1:] != ranked[:-1]) + 1):
            first = picked[0]
            known = columns.cells[rows.cell] | columns.settings[rows.setting[first]]
            known |= {name: distinct[codes[first]] for name, (distinct, codes) in per_trial.items()}
            yield tuple(known[key] for key in self.keys), picked


def _joined(pieces: list[Sample]) -> Sample:
    return pieces[0] if len(pieces) == 1 else Sample(*map(np.concatenate, zip(*pieces)))


def _distinct(column: pa.Array) -> tuple[list[Any], Int64s]:
    if column.null_count == len(column):
        return [None], np.zeros(len(column), np.int64)
    encoded = column.dictionary_encode(null_encoding="encode")
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
