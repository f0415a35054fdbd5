"""The columns that every stored row has, and Arrow columns of values that users supply."""

from typing import Any

import pyarrow as pa

from sat.metrics import exact_text

TEXT = pa.dictionary(pa.int32(), pa.string())

FIXED = pa.schema(
    {
        "cell": TEXT,
        "setting": TEXT,
        "family": TEXT,
        "family_params": TEXT,
        "file": TEXT,
        "instance": pa.int64(),
        "algorithm": TEXT,
        "algorithm_params": TEXT,
        "run": pa.int32(),
        "status": TEXT,
        "seconds": pa.float64(),
        "num_variables": pa.int64(),
        "num_clauses": pa.int64(),
        "known_satisfiable": pa.bool_(),
        "evidence": pa.int8(),
        "cause": pa.string(),
        "trace": pa.string(),
        "limit_seconds": pa.float64(),
        "limit_memory": pa.int64(),
        "host": TEXT,
    }
)


def mixed_array(values: list[Any]) -> pa.Array:
    """Values of one kind, or else all as text, which also keeps huge integers exact."""
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if v is None else exact_text(v) for v in values], pa.string())
