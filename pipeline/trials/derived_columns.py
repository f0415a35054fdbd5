"""The result columns that are worked out from the judged trials. All others are read as stored."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.result_columns import ANSWERS
from pipeline.common.rows import FIRST_FAILED, NO_MODEL, STATUSES, extra_column, mixed_array
from pipeline.plan.model.plan import trial_prefix
from pipeline.trials.cross_check import GBD_HASH_LENGTH

if TYPE_CHECKING:
    from pipeline.trials.judging import JudgedTrials

_LATE = "it ended after the present time limit, under an earlier one"
_LARGE = "it used more memory than the present limit, under an earlier one"


def _trial(trials: JudgedTrials) -> pa.Array:
    rows, cells, settings = trials.rows, trials.rows.plan.cells, trials.rows.plan.settings
    by_pair = [trial_prefix(cells[c], s) for c in rows.window.cells for s in settings]
    prefixes = pa.array(by_pair).take(rows.member * len(settings) + rows.setting)
    numbers = (rows.column(name).cast(pa.string()) for name in ("instance", "run"))
    return pc.binary_join_element_wise(prefixes, *numbers, "-")


def _cause(trials: JudgedTrials) -> pa.Array:
    causes, limited = trials.rows.column("cause").cast(pa.string()), trials.limited
    past_limits = {_LATE: limited.cut_short_since, _LARGE: limited.is_large}
    for cause, applies in (trials.overruled | past_limits).items():
        causes = pc.if_else(applies, cause, causes) if applies.any() else causes
    return causes


def _verified(trials: JudgedTrials) -> pa.Array:
    has_evidence = (trials.rows.numbers("evidence") != NO_MODEL) & (trials.status < FIRST_FAILED)
    is_checked = has_evidence & ~trials.cross_check.is_imported
    return pa.array(is_checked, mask=~has_evidence & ~trials.is_unverified)


def _gbd_hash(trials: JudgedTrials) -> pa.Array:
    """Take the hash from any trial on the instance, as those of an older release have none."""
    digests = trials.rows.column(extra_column("formula")).cast(pa.string())
    is_cnf = pc.equal(pc.utf8_length(digests), GBD_HASH_LENGTH).fill_null(False).to_numpy(False)
    holders = trials.cross_check.best_per_instance(np.where(is_cnf, np.arange(len(is_cnf)), -1), -1)
    return digests.take(pa.array(holders, mask=holders < 0))


def _time_to_best(trials: JudgedTrials) -> pa.Array:
    """Return when each trial first had its best cost.

    A sheet's time says only when the trial ended.
    """
    times = np.full(len(trials.rows), np.nan)
    is_imported = trials.cross_check.is_imported
    for row in np.flatnonzero(~np.isnan(trials.cross_check.costs) & ~is_imported).tolist():
        if improvements := trials.improvements(row):
            times[row] = min((cost, seconds) for seconds, cost in improvements)[1]
    return pa.array(times, from_pandas=True)


def _best_cost(trials: JudgedTrials) -> pa.Array:
    best = trials.cross_check.exact_best_costs()
    if best.dtype == object:
        return mixed_array([int(cost) if cost == cost else None for cost in best.tolist()])
    return pa.array(best, from_pandas=True)


DERIVED: dict[str, Callable[[JudgedTrials], pa.Array]] = {
    "trial": _trial,
    "status": lambda trials: pa.array(STATUSES).take(trials.status),
    "ratio_is_bound": lambda t: pa.array(t.is_bound("ratio"), mask=np.isnan(t.numbers("ratio"))),
    "answer": lambda t: pa.array(ANSWERS).take(t.cross_check.answers(t.is_believed)),
    "hard_answer": lambda t: pa.array(ANSWERS).take(
        t.cross_check.answers(t.is_believed, of_hard_clauses=True)
    ),
    "cause": _cause,
    "wall_seconds": lambda trials: pa.array(trials.limited.time("wall_seconds"), from_pandas=True),
    "verified": _verified,
    "score": lambda trials: pa.array(trials.scores(), from_pandas=True),
    "gbd_hash": _gbd_hash,
    "best_cost": _best_cost,
    "time_to_best": _time_to_best,
}
