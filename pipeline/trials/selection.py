"""What a table's `where` and keys pick from one window of trials, and what they leave out."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.common.result_columns import declared
from pipeline.common.rows import FIRST_CENSORED, FIRST_FAILED
from pipeline.job.conditions import Where, matches
from pipeline.job.fields import show_key
from pipeline.plan.model.columns import Columns
from pipeline.trials.conditions import distinct, fitting
from pipeline.trials.judging import JudgedTrials
from pipeline.trials.timing_warnings import TimingCheck
from sat.arrays import Bools, Int64s

Key = tuple[Any, ...]

_MAX_OFFERED = 100


@dataclass
class Omissions:
    """What a reader must be told about a selection."""

    failed: int = 0
    missing: int = 0
    unsolved: int = 0  # Trials that `where` took out, and might have kept had they finished.
    open: int = 0  # Instances, likewise.
    on_trust: int = 0  # Answers of `unsat` that are in it, and that no proof backs.
    proved_by_others: int = 0  # Those of them on an instance that another trial's proof refutes.
    without_best: int = 0  # Instances that have no score.
    shared_only: int = 0  # If a stopping rule made it leave instances out: how many it kept.
    timing: TimingCheck = field(default_factory=TimingCheck)
    seen: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    matched: set[str] = field(default_factory=set)

    @property
    def unmatched(self) -> dict[str, list[str]]:
        """The columns in which `where` fits no trial, with values that they do have."""
        return {n: sorted(values) for n, values in self.seen.items() if n not in self.matched}


class Selection:
    """The trials of one window that `where` keeps, in `kept`, and their `groups`."""

    def __init__(
        self,
        trials: JudgedTrials,
        columns: Columns,
        keys: Sequence[str],
        where: Where,
        only_units: Bools | None = None,
        by_known_answers: bool = False,
    ) -> None:
        self._trials, self._columns, self._keys = trials, columns, keys
        self._chosen = np.array([matches(setting, where) for setting in columns.settings])
        names = {*keys, *where} - {*columns.of_cells, *columns.of_settings}
        self._values = {name: trials.column(name) for name in sorted(names)}
        self._per_trial = {
            name: distinct(column) for name, column in self._values.items() if name in keys
        }
        self._fits = {
            n: fitting(column, where[n]) for n, column in self._values.items() if n in where
        }
        self._present: Bools = self._chosen[trials.rows.setting] & ~trials.is_outdated
        self._belongs = self._instances_that_belong(where, only_units)
        if only_units is not None:
            self._present &= self._belongs[trials.rows.offset]
        self.kept = np.logical_and.reduce([self._present, *self._fits.values()])
        self._unsettled = self._in_doubt(list(self._values))
        not_answers = [name for name in self._values if not self._is_an_answer(name)]
        self.in_doubt = self._in_doubt(not_answers) if by_known_answers else self._unsettled

    def _instances_that_belong(self, where: Where, only_units: Bools | None) -> Bools:
        """By offset, whether an instance is selected, as far as is known without a trial."""
        window = self._trials.rows.window
        belongs = np.ones(len(window), np.bool_)
        for name in set(where).intersection(self._trials.results.of_each_instance):
            belongs &= fitting(self._trials.by_instance(name), where[name])
        return belongs if only_units is None else belongs & only_units[window.units()]

    def _is_an_answer(self, name: str) -> bool:
        column = declared(self._trials.results.meaning(name))
        return column is not None and column.settled_by == "any trial"

    def _in_doubt(self, names: Sequence[str]) -> Bools:
        """The trials that those columns could put in another group, had all trials finished."""
        possible, unsure = self._present.copy(), np.zeros_like(self._present)
        for name in self._values:
            here = self._trials.is_undetermined(name) & (name in names)
            unsure |= here
            possible &= here | self._fits.get(name, True)
        return possible & unsure

    @property
    def offsets(self) -> Int64s | None:
        """The selected instances, run or not. None if it takes their trials to tell which."""
        if self._values.keys() <= {*self._trials.results.of_each_instance}:
            return np.flatnonzero(self._belongs & self._trials.rows.window.in_shard())
        return None

    def unaccounted(self) -> Int64s:
        """Return, by instance and setting, the trials that are missing or in doubt."""
        rows = self._trials.rows
        places = rows.is_wanted & ~rows.is_stored
        places[rows.is_stored] = ~self._present | self.in_doubt
        by_run = places.reshape(len(rows.window), len(self._chosen), -1)
        counts: Int64s = by_run.sum(axis=2) * self._chosen * self._belongs[:, None]
        return counts

    def count(self, omissions: Omissions) -> None:
        """Add to `omissions` what this window leaves out."""
        trials, rows = self._trials, self._trials.rows
        is_wanted = rows.is_wanted.reshape(len(rows.window), len(self._chosen), -1)
        planned = int(is_wanted[self._belongs][:, self._chosen].sum())
        present = self._present & self._belongs[rows.offset]
        omissions.missing += planned - int(present.sum())
        omissions.failed += int((present & (trials.status >= FIRST_FAILED)).sum())
        on_trust, covered = trials.on_trust()
        omissions.on_trust += int((on_trust & self.kept).sum())
        omissions.proved_by_others += int((covered & self.kept).sum())
        taken_out = self._unsettled & ~self.kept
        for name in self._fits:
            if self._is_an_answer(name):
                omissions.open += len(np.unique(rows.offset[taken_out & ~self._fits[name]]))
                taken_out &= self._fits[name]
        omissions.unsolved += int((taken_out & (trials.status >= FIRST_CENSORED)).sum())
        for name, fits in self._fits.items():
            if fits.any():
                omissions.matched.add(name)
            elif len(rows) and len(omissions.seen[name]) < _MAX_OFFERED:
                values = distinct(self._values[name][:10_000])[0][:_MAX_OFFERED]
                omissions.seen[name].update(filter(None, map(show_key, values)))

    def count_without_best(self, omissions: Omissions) -> None:
        lacking = self.kept & np.isnan(self._trials.cross_check.best_cost)
        omissions.without_best += len(np.unique(self._trials.rows.offset[lacking]))

    def groups(self, buckets: Int64s) -> Iterator[tuple[Key, Int64s]]:
        """Yield each key with its trials' positions. Cells of one bucket have the same keys."""
        columns, rows = self._columns, self._trials.rows
        by_setting = [tuple(s[k] for k in self._keys if k in s) for s in columns.settings]
        first_alike = {key: position for position, key in reversed(list(enumerate(by_setting)))}
        group: Any = np.array([first_alike[key] for key in by_setting], np.uint16)[rows.setting]
        if buckets.min() < buckets.max():
            group = buckets[rows.member] * len(by_setting) + group
        for values, codes in self._per_trial.values():
            combined = group.astype(np.int64) * len(values) + codes
            _, group = np.unique(combined, return_inverse=True)
        order = np.argsort(group, kind="stable")
        order = order if self.kept.all() else order[self.kept[order]]
        if not len(order):
            return
        ranked = group[order]
        starts = [0, *(np.flatnonzero(ranked[1:] != ranked[:-1]) + 1).tolist(), len(order)]
        for start, end in itertools.pairwise(starts):
            first = order[start]
            cell = rows.window.cells[rows.member[first]]
            known = columns.cells[cell] | columns.settings[rows.setting[first]]
            known |= {n: values[codes[first]] for n, (values, codes) in self._per_trial.items()}
            yield tuple(known[key] for key in self._keys), order[start:end]
