"""What the fitted tables share: their rows, and resampling."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.job.schema import TableSpec
from pipeline.plan.columns import distinguishing, matches, show_key
from pipeline.reduce.estimates.intervals import CONFIDENCE
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.tabulation.table import METRIC, Table
from sat.arrays import Floats

RESAMPLES = 1000


def setting_keys(stored: JudgedResults, spec: TableSpec) -> list[str]:
    chosen = [setting for setting in stored.columns.settings if matches(setting, spec.where)]
    return ["algorithm", *distinguishing(chosen, "algorithm")]


def new_table(stored: JudgedResults, spec: TableSpec, keys: list[str], *intervals: str) -> Table:
    of_settings = [key for key in keys if key in stored.columns.of_settings]
    return Table(spec, keys, [METRIC], of_settings, with_intervals=intervals)


def note_omissions(table: Table, grouping: Grouping) -> None:
    table.omissions, table.gaps = grouping.omissions, grouping.gaps
    table.pooled = [] if table.spec.pool else sorted(grouping.pooled)


def remark(table: Table, keys: dict[str, Any], sentence: str) -> None:
    row = ", ".join(f"{name} {show_key(value)}" for name, value in keys.items())
    table.remarks.append(f"{row}: {sentence}" if row else sentence[0].upper() + sentence[1:])


def generator(stored: JudgedResults) -> np.random.Generator:
    return np.random.default_rng(stored.plan.cells[0].seed % 2**64)


def in_portions(size: int) -> Iterator[int]:
    """How many resamples of that size to draw at a time, so that memory stays in bounds."""
    step = max(1, 10**6 // size)
    return (min(step, RESAMPLES - start) for start in range(0, RESAMPLES, step))


def ends(resampled: Floats) -> tuple[Any, Any]:
    """The percentile interval, along the last axis."""
    tails = [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]
    low, high = np.quantile(resampled, tails, axis=-1, method="closest_observation")
    return low, high
