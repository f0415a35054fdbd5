"""What a whole job will cost, from a small sample of its trials."""

import bisect
import io
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pipeline.common.rows import FIRST_FAILED, extra_column
from pipeline.estimates.intervals import is_too_skewed, spread
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Observations
from pipeline.plan.identity.fingerprints import number_from
from pipeline.plan.model.budget import own_part
from pipeline.stopping.interim_analysis import opened
from pipeline.store.parts import concatenate, parquet_writer
from pipeline.store.scope import Scope
from pipeline.trials.status import folder_status
from sat.errors import InputError

_FEWEST, _MOST, _SHARE = 20, 200, 0.05


def sample_of(scope: Scope) -> Scope:
    """Return the scope of the sample that a forecast runs.

    It is evenly spaced over the settings and cells from a seeded start, so all trials are as
    likely.

    Each pair of cell and setting gives its first instances, which are as random as any.
    """
    plan = own_part(scope.plan)
    if not plan.cells:
        raise InputError("the budget's sample holds no instance; raise it")
    instances, settings = plan.first_instances[-1], len(plan.settings)
    size = min(instances * settings, max(_FEWEST, min(_MOST, round(_SHARE * plan.total))))
    start = number_from(f"{plan.cells[0].seed}/estimate") % (instances * settings)
    needed = {cell: [0] * settings for cell in range(len(plan.cells))}
    for step in range(size):
        setting, instance = divmod((start + step * instances * settings) // size, instances)
        needed[bisect.bisect(plan.first_instances, instance) - 1][setting] += 1
    return replace(scope, plan=replace(plan, runs=1, until=None, race=None), needed=needed)


@dataclass
class Forecast:
    """What a job is expected to cost.

    Times are CPU seconds of the trials that are left, and NaN where the sample has none.
    """

    left: int
    sampled: int
    failed: int
    expected: float
    low: float
    high: float
    worst: float  # Infinite without a limit.
    longest: float
    is_skewed: bool
    disk: float  # Bytes of the whole job.


def forecast(folder: Path, scope: Scope) -> Forecast:
    plan = own_part(scope.plan)
    whole = replace(scope, plan=replace(plan, until=None, race=None))
    left = plan.total - folder_status(opened(folder, whole)).done
    cpus = np.array([setting.call.cpus for setting in plan.settings])
    costs, rows, failed = [np.empty(0)], list[pa.Table](), 0
    for trials in opened(folder, sample_of(scope)).read():
        # A solver keeps its cores while it waits, too.
        held = trials.rows.numbers(extra_column("wall_seconds")) * cpus[trials.rows.setting]
        used = trials.numbers("seconds")
        is_reserved = cpus[trials.rows.setting] > 1
        making = np.nan_to_num(trials.rows.numbers(extra_column("variant_seconds")))
        costs.append(
            np.where(is_reserved, np.fmax(used, held), used) + making / plan.trials_per_instance
        )
        failed += int((trials.status >= FIRST_FAILED).sum())
        rows += trials.rows.whole(np.ones(len(trials.rows), np.bool_))
    observed = np.concatenate(costs)
    sampled, observed = len(observed), observed[~np.isnan(observed)]
    most = float(np.mean([plan.limits.most_core_seconds(count) for count in cpus.tolist()]))
    mean = low = high = longest = skew = math.nan
    if count := len(observed):
        mean, longest = float(observed.mean()), float(observed.max())
        skew = spread(observed)[1]
        kept = Observations(np.arange(count), observed, observed < 0, "", False, 0.0, math.inf)
        low, high = statistic("mean").interval(observed, kept) if count > 1 else (0.0, most)
    each = mean, max(0.0, low), min(high, max(most, mean)), most
    expected, low, high, worst = (left * seconds if left else 0.0 for seconds in each)
    is_skewed = count > 1 and is_too_skewed(skew, count)
    disk = _bytes_each(concatenate(rows)) * plan.total if rows else math.nan
    return Forecast(left, sampled, failed, expected, low, high, worst, longest, is_skewed, disk)


def _bytes_each(rows: pa.Table) -> float:
    """Return the bytes by which a row makes a part grow. The fixed size would swamp a sample."""

    def size(table: pa.Table) -> int:
        with parquet_writer(file := io.BytesIO(), table.schema) as writer:
            writer.write_table(table)
        return file.tell()

    half = len(rows) // 2
    return max(1, size(rows) - size(rows.slice(0, half))) / (len(rows) - half)
