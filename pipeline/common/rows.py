"""The stored row: its columns, its statuses and their classes. Every stage shares it.

The sandbox imports this too, so Arrow is imported only by the functions that need it.
"""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sat.catalogue import BULK_METRICS
from sat.metrics import exact_text
from sat.outcome import CENSORED, FAILED, SOLVED

# In this order a status's class is a comparison of its code.
# `decided` is for an imported time whose sheet does not say which answer it gave.
STATUSES = ("decided", *SOLVED, *CENSORED, *FAILED)
CODE = {status: code for code, status in enumerate(STATUSES)}
FIRST_CENSORED, FIRST_FAILED = CODE[CENSORED[0]], CODE[FAILED[0]]

DECIDED = ("decided", "sat", "unsat", "optimum")  # A merely feasible answer decides nothing.
FIRST_UNDECIDED = len(DECIDED)


def is_decided(status: NDArray[np.int8]) -> NDArray[np.bool_]:
    """Whether each trial solved its instance, in the sense of a competition."""
    return status < FIRST_UNDECIDED


# The column `evidence`: what a trial's model was verified to satisfy.
NO_MODEL, HARD_CLAUSES, ALL_CLAUSES = range(3)
REFUTED = -1  # Its proof was verified instead.

# What every stored row has, with its type. Each metric is a further column.
FIXED = {
    "cell": "label",  # A text with few values, which Arrow stores once each.
    "setting": "label",
    "family": "label",
    "family_params": "label",
    "file": "label",
    "instance": "int64",
    "algorithm": "label",
    "algorithm_params": "label",
    "run": "int32",
    "status": "label",
    "seconds": "float64",
    "num_variables": "int64",
    "num_clauses": "int64",
    "known_satisfiable": "bool",
    "evidence": "int8",
    "cause": "string",
    "trace": "string",
    "limit_seconds": "float64",
    "limit_memory": "int64",
    "host": "label",
}
# What only some trials have, with its type. Each is stored under `extra_column`.
EXTRAS = {
    "wall_seconds": "float64",
    "peak_memory": "int64",
    "log": "string",
    "build": "string",  # Of the programs behind a command.
    "proof_check": "string",  # The settings under which a proof was left unchecked.
    "formula": "string",  # The hash of a file, or of what a generator command wrote.
    # The reader's warnings about its file, one per line, without the name, which may change.
    "read_warnings": "string",
    "hard_only": "bool",  # Its `unsat` concerns the hard clauses alone.
    "kernel_timed": "bool",  # Its times are `sat.bulk`'s. Rows before format 3 do not say.
    "limit_wall": "float64",  # The limit on the clock, if that is what stopped it.
    "variant_seconds": "float64",
    "original_satisfiable": "bool",  # What the construction says of the instance behind a variant.
    "redos": "string",  # The ids of the requests to redo that were known when it ran.
}


def extra_column(name: str) -> str:
    """Return the stored name of one of EXTRAS. A prefix leaves the plain one to users' metrics."""
    return f"trial.{name}"


EXTRA_COLUMNS = frozenset(map(extra_column, EXTRAS))


class Row(NamedTuple):
    """What a trial gives. The worker adds the columns that say which trial it was."""

    trial: int
    status: str
    cause: str | None = None
    seconds: float | None = None
    num_variables: int | None = None
    num_clauses: int | None = None
    known_satisfiable: bool | None = None
    evidence: int = NO_MODEL
    metrics: dict[str, Any] | None = None
    trace: str | None = None
    warning: str | None = None
    wall_seconds: float | None = None
    extras: dict[str, Any] | None = None


Block: TypeAlias = NDArray[np.void]
"""Rows that were made in bulk: a structured array of the numbers among `Row`'s fields, and of
metrics. A status is its code, and -1 stands for none.
"""
BLOCK = np.dtype(
    [(name, np.int64) for name in ("trial", "num_variables", "num_clauses", *BULK_METRICS)]
    + [(name, np.int8) for name in ("status", "known_satisfiable", "evidence")]
    + [(name, np.float64) for name in ("seconds", "wall_seconds")]
)


@functools.cache
def fixed_columns() -> Any:
    """Return the Arrow schema of FIXED."""
    import pyarrow as pa

    label = pa.dictionary(pa.int32(), pa.string())
    return pa.schema(
        {
            name: label if kind == "label" else pa.type_for_alias(kind)
            for name, kind in FIXED.items()
        }
    )


def mixed_array(values: list[Any]) -> Any:
    """Make an Arrow array of one type, or else of text, which also keeps huge integers exact."""
    import pyarrow as pa

    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if v is None else exact_text(v) for v in values], pa.string())
