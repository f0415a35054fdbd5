"""Finding a plan's trials among the stored rows."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.rows import extra_column, fixed_columns, mixed_array
from pipeline.plan.model.columns import log_patterns
from pipeline.store.logs import LOG, extract, logs_in
from pipeline.store.snapshot import Snapshot, read
from pipeline.store.windows import Window
from sat.arrays import Bools, Floats, Int64s

NUMBER = r"^-?(\d+(\.\d*)?(e[-+]?\d+)?|inf)$"
_BUILD = extra_column("build")
_LOCATING = ("cell", "setting", "instance", "run", "status", _BUILD)


class RawRows:
    """The stored trials of one window, in the plan's order. Of a repeated trial, the latest.

    Rows that the plan does not want are passed over, which is how removing an entry hides it.
    """

    def __init__(self, snapshot: Snapshot, window: Window, columns: Iterable[str] = ()) -> None:
        self.window, self.plan, self._snapshot = window, (plan := window.plan), snapshot
        numbers = [file.number for file in window.files]
        span = numbers or (window.start, window.start + max(window.counts) - 1)
        keys = {plan.cells[cell].key: member for member, cell in enumerate(window.cells)}
        self._places = snapshot.places(keys, min(span), max(span))
        self._columns: dict[str, Any] = {}
        self._patterns = log_patterns(plan)
        self._load([*_LOCATING, *columns])

        member = self._codes("cell", keys)
        setting = self._codes("setting", {s.key: i for i, s in enumerate(plan.settings)})
        setting[self._of_other_builds(setting)] = -1
        run, instance = self._columns["run"].to_numpy(), self._columns["instance"]
        if numbers:
            among_files = pc.index_in(instance, pa.array(numbers))
            offset = among_files.fill_null(-1).to_numpy().astype(np.int64)
        else:
            offset = instance.to_numpy() - window.start
        is_foreign = (member < 0) | (setting < 0) | (run >= plan.runs) | (offset < 0)
        is_foreign |= offset >= np.array(window.counts)[member]
        offset += window.firsts[member]
        size = len(window) * plan.trials_per_instance
        slot = offset * plan.trials_per_instance + (setting * plan.runs + run)
        slot[is_foreign] = size
        latest = np.full(size + 1, -1, np.int32)
        latest[slot] = np.arange(len(slot), dtype=np.int32)
        self.is_wanted = window.wanted()
        self.is_stored = (latest[:size] >= 0) & self.is_wanted
        self._rows = latest[:size][self.is_stored].astype(np.int64)
        self.offset: Int64s = offset[self._rows]
        self.member: Int64s = member[self._rows]  # The place of its cell in the window's cells.
        self.setting: Int64s = setting[self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def _of_other_builds(self, setting: Any) -> Any:
        """Return an index of the rows that another build of their setting made."""
        builds = [s.call.build for s in self.plan.settings]
        stored = self._columns[_BUILD]
        if stored.null_count == len(stored) and not any(builds):
            return slice(0)
        unmarked = [self.window.scope.unmarked_builds.get(s.key) for s in self.plan.settings]
        known = setting.clip(0)
        theirs = pc.coalesce(stored.cast(pa.string()), pa.array(unmarked, "string").take(known), "")
        wanted = pa.array([build or "" for build in builds]).take(known)
        return pc.not_equal(theirs, wanted).to_numpy(zero_copy_only=False)

    def _load(self, names: Iterable[str]) -> None:
        if not (missing := set(names) - self._columns.keys()):
            return
        table = read(self._places, missing | {"run"})
        table = fixed_columns().empty_table() if table is None else table
        nulls = pa.chunked_array([pa.nulls(len(table))])
        for name in missing:
            self._columns[name] = table[name] if name in table.column_names else nulls
        if missing & self._patterns.keys():
            self._load_from_logs()

    def _load_from_logs(self) -> None:
        """Fill in all the metrics that come from logs, in one pass over them.

        Where a log has no value the stored one stays, as a built-in may report the same metric.
        """
        patterns, self._patterns = self._patterns, {}
        self._load(patterns)
        groups = list(
            self._snapshot.digests(
                self._places,
                repr(patterns),  # Two builds of a solver are read from one snapshot.
                lambda part, group: extract([part.read([group], ("setting", LOG))], patterns),
            )
        )
        for name in patterns:
            values = (value for group in groups for value in group[name])
            stored = self._columns[name].to_pylist()
            merged = [old if value is None else value for value, old in zip(values, stored)]
            self._columns[name] = pa.chunked_array([mixed_array(merged)])

    def logs(self, chosen: Bools) -> Iterator[tuple[int, str | None]]:
        """Yield each chosen row's position among the chosen, and its log, in the store's order."""
        positions = np.argsort(self._rows[chosen]).tolist()
        tables = self.whole(chosen, ("setting", LOG))
        return zip(positions, (log for _, log in logs_in(tables)))

    def whole(self, chosen: Bools, columns: Collection[str] | None = None) -> Iterator[pa.Table]:
        """Yield the chosen rows as they are stored, a row group at a time."""
        rows, start = np.sort(self._rows[chosen]), 0
        for part, groups in self._places:
            for group in groups:
                end = start + part.file.metadata.row_group(group).num_rows
                first, last = np.searchsorted(rows, [start, end])
                if first < last:
                    yield part.read([group], columns).take(rows[first:last] - start)
                start = end

    def _codes(self, name: str, codes: Mapping[str, int]) -> Any:
        pieces = [np.empty(0, np.int32)]
        for chunk in self._columns[name].chunks:
            known = [codes.get(text, -1) for text in chunk.dictionary.to_pylist()]
            pieces.append(np.array(known, np.int32).take(chunk.indices.to_numpy()))
        return np.concatenate(pieces)

    def codes(self, name: str, codes: Mapping[str, int]) -> Any:
        """Return a column of labels as their `codes`, with -1 for any other label."""
        return self._codes(name, codes)[self._rows]

    def column(self, name: str) -> pa.Array:
        """Return a stored column. It is all null if no part has it."""
        self._load([name])
        column = self._columns[name]
        if pa.types.is_dictionary(column.type):
            column = column.cast(pa.string())
        return column.take(self._rows).combine_chunks()

    def has(self, name: str) -> Bools:
        """Return which rows have a value in the column."""
        self._load([name])
        present: Bools = self._columns[name].is_valid().to_numpy(zero_copy_only=False)[self._rows]
        return present

    def numbers(self, name: str) -> Floats:
        """Return a stored column as floats, with NaN where there is no number."""
        self._load([name])
        values: Floats = as_floats(self._columns[name])[self._rows]
        return values

    def exact(self, name: str) -> Any:
        """Return `numbers`, but as Python's integers where a float would round them."""
        values = self.numbers(name)
        if not max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0)) >= 2**53:
            return values
        is_large = np.isfinite(values) & (np.abs(values) >= 2**53)
        if not is_large.any() or pa.types.is_floating(self._columns[name].type):
            return values
        exact = values.astype(object)
        stored = self.column(name).filter(is_large).to_pylist()
        exact[is_large] = np.array([int(Decimal(value)) for value in stored], object)
        return exact


def as_floats(column: Any) -> Floats:
    if pa.types.is_string(column.type):
        column = pc.if_else(pc.match_substring_regex(column, NUMBER), column, None)
    values: Floats = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return values
