"""Rows as an Arrow table in the store's schema, packed for the way back to the driver."""

import functools
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.common.machine import Machine, this_machine
from pipeline.common.rows import (
    BLOCK,
    EXTRAS,
    STATUSES,
    Block,
    Row,
    extra_column,
    fixed_columns,
    mixed_array,
)
from pipeline.execute.limits.meter import limits_not_held
from pipeline.execute.work import Batch, Work
from pipeline.plan.model.columns import stored_name
from pipeline.plan.model.plan import cell_of, within_cell
from sat.arrays import Bools, Floats, Int64s
from sat.outcome import FAILED

_FIXED = fixed_columns()
_LABEL = _FIXED.field("file").type
_WORTH_PACKING = 50_000

_limits_not_held = functools.cache(limits_not_held)


class Delivery(NamedTuple):
    """Finished trials on their way to the driver: their packed rows, and what scheduling needs."""

    trials: Int64s
    failed: Bools
    packed: list[bytes]
    seconds: float  # Of the worker's wall clock, which is what sizes later batches.
    machine: Machine
    warnings: set[str]
    times: Floats  # Of its first trials, those that did not run in bulk.

    def tables(self) -> list[pa.Table]:
        return [pa.ipc.open_stream(packed).read_all() for packed in self.packed]

    def without(self, dropped: Bools) -> "Delivery":
        """Return it without some trials. They must be of the first table, which did not run in
        bulk.
        """
        first, kept = self.tables()[0], ~dropped
        packed = [_serialised(first.filter(kept[: len(first)])), *self.packed[1:]]
        times = self.times[kept[: len(first)]]
        return self._replace(
            trials=self.trials[kept], failed=self.failed[kept], packed=packed, times=times
        )


def deliver(work: Work, batch: Batch, results: Sequence[Row | Block], seconds: float) -> Delivery:
    """Pack a batch's rows and blocks, which took the worker `seconds`."""
    rows = [result for result in results if isinstance(result, Row)]
    blocks = [result for result in results if not isinstance(result, Row)]
    made = [_of_rows(work, rows)] if rows else []
    if blocks:
        made.append(_of_block(np.frombuffer(b"".join(b.tobytes() for b in blocks), BLOCK)))
    packed = [_pack(_identifying(work, batch, trials) | columns) for trials, columns in made]
    trials = np.concatenate([trials for trials, _ in made])
    failed = np.zeros(len(trials), np.bool_)  # A trial that fails is never in a block.
    failed[: len(rows)] = [row.status in FAILED for row in rows]
    times = np.array([row.seconds or 0.0 for row in rows])
    warnings = {row.warning for row in rows if row.warning}
    gaps = _limits_not_held(work.call_limits)
    warnings |= {f"{this_machine().host} lacks Linux's /proc, so {gap}" for gap in gaps}
    return Delivery(trials, failed, packed, seconds, this_machine(), warnings, times)


def _pack(columns: dict[str, Any]) -> bytes:
    size = len(columns["run"])
    table = pa.table({field.name: pa.nulls(size, field.type) for field in _FIXED} | columns)
    return _serialised(table)


def _serialised(table: pa.Table) -> bytes:
    sink, options = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(use_threads=False)
    options.compression = "lz4" if table.get_total_buffer_size() > _WORTH_PACKING else None
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue().to_pybytes())


def _of_rows(work: Work, rows: Sequence[Row]) -> tuple[Int64s, dict[str, Any]]:
    fields = dict(zip(Row._fields, zip(*rows)))
    trials = np.array(fields["trial"], np.int64)
    columns = {f.name: pa.array(fields[f.name], f.type) for f in _FIXED if f.name in fields}
    metrics = [row_metrics or {} for row_metrics in fields["metrics"]]
    for name in sorted(set().union(*metrics)):
        values = mixed_array([row_metrics.get(name) for row_metrics in metrics])
        if values.null_count < len(values):
            columns[stored_name(name)] = values
    return trials, columns | _extras(work, trials, fields)


def _of_block(block: Block) -> tuple[Int64s, dict[str, Any]]:
    columns = {}
    for name in sorted(set(block.dtype.names or ()) - {"trial", "status"}):
        values = pa.array(np.ascontiguousarray(block[name]), mask=block[name] < 0)
        if name in _FIXED.names:
            columns[name] = values.cast(_FIXED.field(name).type)
        elif values.null_count < len(values):
            columns[extra_column(name) if name in EXTRAS else stored_name(name)] = values
    columns["status"] = _labels(STATUSES, block["status"])
    columns[extra_column("kernel_timed")] = pa.repeat(True, len(block))
    return block["trial"], columns


def _labels(texts: Sequence[str], codes: Any) -> Any:
    return pa.array(texts).dictionary_encode().take(codes)


def _extras(work: Work, trials: Int64s, fields: dict[str, Any]) -> dict[str, Any]:
    values = {"wall_seconds": fields["wall_seconds"]}
    for name in set().union(*filter(None, fields["extras"])):
        values[name] = [extras and extras.get(name) for extras in fields["extras"]]
    if any(setting.call.build for setting in work.settings):
        values["build"] = [work.settings[s].call.build for s in work.split(trials)[1].tolist()]
    return {extra_column(name): pa.array(values[name], EXTRAS[name]) for name in sorted(values)}


def _identifying(work: Work, batch: Batch, trials: Int64s) -> dict[str, Any]:
    """Return the columns that say which trial each row is, and under what limits it ran."""
    instances, settings, runs = work.split(trials)
    present, by_setting = np.unique(settings, return_inverse=True)
    used = [work.settings[position] for position in present.tolist()]
    present, by_cell = np.unique(cell_of(trials), return_inverse=True)
    cells = [batch.cells[position] for position in present.tolist()]
    files = list(filter(None, map(batch.file_of, instances.tolist()))) if batch.files else []
    names, numbers = [file.name for file in files], [file.number for file in files]
    limits = work.limits.as_stored().items()
    return {
        "cell": _labels([cell.key for cell in cells], by_cell),
        "setting": _labels([setting.key for setting in used], by_setting),
        "family": _labels([cell.label for cell in cells], by_cell),
        "family_params": _labels([json.dumps(cell.values) for cell in cells], by_cell),
        "file": pa.array(names, _LABEL) if files else pa.nulls(len(trials), _LABEL),
        "instance": pa.array(numbers or within_cell(instances), pa.int64()),
        "algorithm": _labels([setting.label for setting in used], by_setting),
        "algorithm_params": _labels([json.dumps(s.call.values) for s in used], by_setting),
        "run": pa.array(runs, pa.int32()),
        **{n: pa.repeat(pa.scalar(v, _FIXED.field(n).type), len(trials)) for n, v in limits},
        "host": _labels([this_machine().host], np.zeros(len(trials), np.int32)),
    }
