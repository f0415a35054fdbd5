"""Rows as an Arrow table in the store's schema, packed for the way back to the driver."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.execute.machine import Machine, this_machine
from pipeline.execute.work import Batch, Work
from pipeline.plan.columns import stored_name
from pipeline.rows import EXTRAS, Row, extra_column, fixed_columns, mixed_array
from sat.arrays import Bools, Int64s
from sat.outcome import FAILED

_FIXED = fixed_columns()
_LABEL = _FIXED.field("file").type


class Delivery(NamedTuple):
    trials: Int64s
    failed: Bools
    packed: bytes
    seconds: float  # Of the worker's wall clock, which is what sizes later batches.
    machine: Machine
    warnings: set[str]

    def table(self) -> pa.Table:
        return pa.ipc.open_stream(self.packed).read_all()


def deliver(work: Work, batch: Batch, rows: Sequence[Row], seconds: float) -> Delivery:
    fields = dict(zip(Row._fields, zip(*rows)))
    trials = np.array(fields["trial"], np.int64)
    columns = _identifying(work, batch, trials)
    for name in set(Row._fields) & set(_FIXED.names):
        columns[name] = pa.array(fields[name], _FIXED.field(name).type)
    columns = {name: columns[name] for name in _FIXED.names}
    metrics = [row_metrics or {} for row_metrics in fields["metrics"]]
    for name in sorted(set().union(*metrics)):
        values = mixed_array([row_metrics.get(name) for row_metrics in metrics])
        if values.null_count < len(values):
            columns[stored_name(name)] = values
    columns |= _extras(work, trials, fields)
    table, sink = pa.table(columns), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    failed = np.fromiter((status in FAILED for status in fields["status"]), np.bool_, len(rows))
    warnings = set(fields["warning"]) - {None}
    return Delivery(trials, failed, sink.getvalue().to_pybytes(), seconds, this_machine(), warnings)


def _extras(work: Work, trials: Int64s, fields: dict[str, Any]) -> dict[str, Any]:
    found = {"wall_seconds": fields["wall_seconds"]}
    for name in set().union(*filter(None, fields["extras"])):
        found[name] = [extras and extras.get(name) for extras in fields["extras"]]
    if any(setting.call.build for setting in work.settings):
        found["build"] = [work.settings[s].call.build for s in work.split(trials)[1].tolist()]
    return {extra_column(name): pa.array(found[name], EXTRAS[name]) for name in sorted(found)}


def _identifying(work: Work, batch: Batch, trials: Int64s) -> dict[str, Any]:
    positions, settings, runs = work.split(trials)
    present, setting_codes = np.unique(settings, return_inverse=True)
    used = [work.settings[position] for position in present]

    def constant(text: str) -> Any:
        return pa.DictionaryArray.from_arrays(np.zeros(len(trials), np.int32), [text])

    def by_setting(texts: list[str]) -> Any:
        encoded = pa.array(texts).dictionary_encode()
        return encoded.take(setting_codes)

    files = [batch.files[position] for position in positions.tolist()] if batch.files else []
    names = [file.name for file in files]
    return {
        "cell": constant(batch.cell.key),
        "setting": by_setting([setting.key for setting in used]),
        "family": constant(batch.cell.label),
        "family_params": constant(json.dumps(batch.cell.values)),
        "file": pa.array(names, _LABEL) if files else pa.nulls(len(trials), _LABEL),
        "instance": pa.array([file.number for file in files] if files else positions, pa.int64()),
        "algorithm": by_setting([setting.label for setting in used]),
        "algorithm_params": by_setting([json.dumps(setting.call.values) for setting in used]),
        "run": pa.array(runs, pa.int32()),
        "limit_seconds": pa.repeat(pa.scalar(work.limits.seconds, pa.float64()), len(trials)),
        "limit_memory": pa.repeat(pa.scalar(work.limits.memory, pa.int64()), len(trials)),
        "host": constant(this_machine().host),
    }
