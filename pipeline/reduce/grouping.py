"""Trials gathered into groups, holding only the cells that one group needs at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.plan.columns import Where, matches, show_key, varying
from pipeline.reduce.selection import Key, Omissions, Selection, distinct
from pipeline.reduce.stored import Stored, Trials
from pipeline.reduce.unfinished import SCORE, Sample, common_cut_off, undetermined
from sat.arrays import Bools, Int64s
from sat.errors import InputError

_MAX_GROUPS = 200_000
_VALUES_AT_ONCE = 5 * 10**6


@dataclass
class _Group:
    pieces: dict[str, list[Sample]] = field(default_factory=lambda: defaultdict(list))
    cells: set[int] = field(default_factory=set)
    settings: set[int] = field(default_factory=set)
    lacking: int = 0  # Trials that are not in it, and may belong.


@dataclass
class Grouping:
    """Iterate over `samples`; afterwards the fields from `omissions` on are complete."""

    stored: Stored
    keys: Sequence[str]
    where: Where = field(default_factory=dict)
    as_text: bool = False
    omissions: Omissions = field(default_factory=Omissions)
    pooled: set[str] = field(default_factory=set)
    # For each group, the columns of cells and settings in which all its trials agree.
    constants: dict[Key, dict[str, Any]] = field(default_factory=dict)
    # Keys of cells and settings under which trials are missing or in doubt.
    gaps: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        settings = self.stored.columns.settings
        self._chosen = [i for i, setting in enumerate(settings) if matches(setting, self.where)]
        alike = defaultdict(list)
        for position in self._chosen:
            alike[tuple(self._own_keys(settings[position]).values())].append(position)
        self._alike = {position: peers for peers in alike.values() for position in peers}

    def _own_keys(self, row: dict[str, Any]) -> dict[str, Any]:
        return {key: row[key] for key in self.keys if key in row}

    def samples(self, values: Sequence[str]) -> Iterator[tuple[Key, str, Sample]]:
        plan, buckets = self.stored.plan, defaultdict(list)
        cut_offs = {value: common_cut_off(self.stored, self._chosen, value) for value in values}
        for position, cell in enumerate(self.stored.columns.cells):
            if matches(cell, self.where):
                buckets[tuple(self._own_keys(cell).values())].append(position)
        for cells in buckets.values():
            size = sum(plan.cells[cell].count for cell in cells) * plan.trials_per_instance
            step = max(1, _VALUES_AT_ONCE // size)
            for start in range(0, len(values), step):
                groups = self._gather(cells, values[start : start + step], is_first=start == 0)
                for key, group in groups.items():
                    for value in list(group.pieces):
                        meaning = self.stored.meaning(value)
                        yield key, value, _take_sample(group, value, cut_offs[value], meaning)

    def _gather(self, cells: list[int], values: Sequence[str], is_first: bool) -> dict[Key, _Group]:
        groups: dict[Key, _Group] = defaultdict(_Group)
        by_setting = np.zeros(len(self.stored.plan.settings), np.int64)
        for trials in (trials for cell in cells for trials in self.stored.read(cell, values)):
            selection = Selection(trials, self.stored.columns, self.keys, self.where)
            unaccounted = selection.unaccounted()
            by_setting += unaccounted.sum(axis=0)
            if is_first:
                selection.count(self.omissions)
            if SCORE in map(self.stored.meaning, values):
                selection.count_without_best(self.omissions)
            if len(trials.rows):
                self._add(groups, trials, selection, unaccounted, values)
        for key, group in groups.items():
            if "instance" not in self.keys:
                group.lacking += int(by_setting[self._alike[min(group.settings)]].sum())
            if is_first:
                self._describe(key, group)
        if is_first:
            columns = self.stored.columns
            for setting in {self._alike[s][0] for s in np.flatnonzero(by_setting).tolist()}:
                self.gaps.append(
                    self._own_keys(columns.cells[cells[0]] | columns.settings[setting])
                )
        return groups

    def _add(
        self,
        groups: dict[Key, _Group],
        trials: Trials,
        selection: Selection,
        unaccounted: Int64s,
        values: Sequence[str],
    ) -> None:
        rows = trials.rows
        units = rows.offset + ((rows.cell << 32) + rows.window.start)
        measured = {value: self._measure(trials, value) for value in values}
        for key, picked in selection.groups():
            group, first = groups[key], picked[0]
            group.cells.add(rows.cell)
            group.settings.update(np.flatnonzero(np.bincount(rows.setting[picked])).tolist())
            # Its own doubtful trials are among the unaccounted, and it does not lack those.
            group.lacking -= int(selection.in_doubt[picked].sum())
            if "instance" in self.keys:
                peers = self._alike[int(rows.setting[first])]
                group.lacking += int(unaccounted[rows.offset[first], peers].sum())
            shared = units[picked], trials.status[picked]
            for value, (numbers, is_bound) in measured.items():
                group.pieces[value].append(Sample(*shared, numbers[picked], is_bound[picked]))
        if len(groups) > _MAX_GROUPS:
            keys = ", ".join(self.keys)
            raise InputError(f"grouping by {keys} gives over {_MAX_GROUPS:,} groups")

    def _describe(self, key: Key, group: _Group) -> None:
        columns = self.stored.columns
        constants: dict[str, Any] = {}
        for rows in (
            [columns.cells[cell] for cell in group.cells],
            [columns.settings[setting] for setting in group.settings],
        ):
            differing = varying(rows)
            constants |= {name: value for name, value in rows[0].items() if name not in differing}
            # That different families or algorithms have different parameters needs no saying.
            by_name = differing[:1] in (["family"], ["algorithm"])
            self.pooled.update(differing[:1] if by_name else differing)
        self.constants[key] = constants

    def _measure(self, trials: Trials, value: str) -> tuple[NDArray[Any], Bools]:
        if not self.as_text:
            return trials.numbers(value), trials.is_bound(value)
        texts, codes = distinct(trials.column(value))
        is_fixed = value in (*self.stored.columns.of_cells, *self.stored.columns.of_settings)
        unsure = np.zeros(len(codes), np.bool_) if is_fixed else undetermined(trials, value)
        return np.array(list(map(show_key, texts)), object)[codes], unsure


def _take_sample(group: _Group, value: str, cut_off: float | None, meaning: str) -> Sample:
    """The group lets go of it, so that it is freed once it has been used."""
    pieces = group.pieces.pop(value)
    arrays = zip(*((p.units, p.status, p.values, p.is_bound) for p in pieces))
    units, status, values, is_bound = (a[0] if len(a) == 1 else np.concatenate(a) for a in arrays)
    return Sample(units, status, values, is_bound, group.lacking > 0, cut_off, meaning)
