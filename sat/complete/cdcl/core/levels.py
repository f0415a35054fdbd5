"""A bounded record of the decision level of the conflicts since the last restart."""

import contextlib
import statistics
from collections.abc import Sequence

import numpy as np

from sat.arrays import Int64s
from sat.kernel import inline

MAX_POINTS = 256
_STRIDE = 0  # Slot 0 holds the stride; slot i the level of conflict number i * stride.


def new_record_of_levels(wanted: bool) -> Int64s:
    return np.ones(MAX_POINTS + 1 if wanted else 0, np.int64)


@inline
def record_level(record: Int64s, rank: int, level: int) -> None:
    """Note the level of the `rank`th conflict since a restart. A full record is thinned by half."""
    if not len(record):
        return
    if rank == 1:
        record[_STRIDE] = 1
    if rank == (MAX_POINTS + 1) * record[_STRIDE]:
        record[_STRIDE] *= 2
        for slot in range(1, MAX_POINTS // 2 + 1):
            record[slot] = record[2 * slot]
    if rank % record[_STRIDE] == 0:
        record[rank // record[_STRIDE]] = level


def level_trace(record: Int64s, conflicts: int, deepest: int) -> dict[str, Sequence[float]]:
    """Return the record as an outcome's trace, with levels also relative to the deepest one."""
    ranks = list(range(record[_STRIDE], conflicts + 1, record[_STRIDE]))
    levels = record[1 : len(ranks) + 1]
    relative = (levels - deepest).tolist()
    return {"conflict": ranks, "level": levels.tolist(), "relative_level": relative}


def level_metrics(trace: dict[str, Sequence[float]]) -> dict[str, float | None]:
    """Return the correlation and the slope of level by rank. Both fall as conflicts get shallower.

    >>> level_metrics({"conflict": [1, 2, 3], "level": [9, 7, 5]})
    {'level_trend': -1.0, 'level_slope': -2.0}
    """
    metrics: dict[str, float | None] = {"level_trend": None, "level_slope": None}
    with contextlib.suppress(statistics.StatisticsError):
        ranks, levels = trace["conflict"], trace["level"]
        metrics["level_slope"] = round(statistics.linear_regression(ranks, levels).slope, 12)
        metrics["level_trend"] = round(statistics.correlation(ranks, levels), 9)
    return metrics
