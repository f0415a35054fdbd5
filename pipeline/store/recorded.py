"""Stored rows for trials that did not run here: imported ones, and those of a folder `beside`."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.common.rows import fixed_columns
from pipeline.plan.model.plan import Plan, split_trial
from sat.arrays import Int64s


def recorded_rows(plan: Plan, trials: Int64s, results: Mapping[str, Any]) -> pa.Table:
    """Build the rows to store for trials whose results came from elsewhere.

    `trials` are numbered through the whole plan. `results` has Arrow arrays by stored column.
    """
    instances, settings, runs = split_trial(trials, len(plan.settings), plan.runs)
    cells = np.searchsorted(plan.first_instances, instances, side="right") - 1
    numbers = np.concatenate([np.asarray(cell.numbers, np.int64) for cell in plan.cells])
    files = [f.name if (f := c.file_at(p)) else None for c in plan.cells for p in range(c.count)]

    def labels(texts: Sequence[str | None], codes: Int64s) -> Any:
        return pa.array(texts, pa.string()).take(codes)

    columns = dict(results) | {
        "cell": labels([cell.key for cell in plan.cells], cells),
        "setting": labels([setting.key for setting in plan.settings], settings),
        "family": labels([cell.label for cell in plan.cells], cells),
        "family_params": labels([json.dumps(cell.values) for cell in plan.cells], cells),
        "file": labels(files, instances),
        "instance": pa.array(numbers[instances]),
        "algorithm": labels([setting.label for setting in plan.settings], settings),
        "algorithm_params": labels([json.dumps(s.call.values) for s in plan.settings], settings),
        "run": pa.array(runs),
    }
    fixed = {
        field.name: _as(field.type, columns.pop(field.name, pa.nulls(len(trials))))
        for field in fixed_columns()
    }
    return pa.table(fixed | {n: c for n, c in columns.items() if c.null_count < len(c)})


def _as(kind: Any, values: Any) -> Any:
    if pa.types.is_dictionary(kind):
        return values.cast(pa.string()).dictionary_encode()
    return values.cast(kind)
