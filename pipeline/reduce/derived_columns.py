"""The result columns that are worked out from the judged trials. All others are read as stored."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.plan.model import trial_prefix
from pipeline.result_columns import ANSWERS
from pipeline.rows import FIRST_FAILED, NO_MODEL, STATUSES, extra_column

if TYPE_CHECKING:
    from pipeline.reduce.judging import JudgedTrials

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
    calls = (setting.call for setting in trials.rows.plan.settings)
    is_imported = np.array([getattr(call, "is_imported", False) for call in calls])[
        trials.rows.setting
    ]
    return pa.array(has_evidence & ~is_imported, mask=~has_evidence & ~trials.is_unverified)


def _gbd_hash(trials: JudgedTrials) -> pa.Array:
    """From any trial on the instance: those of an older release have none."""
    digests = trials.rows.column(extra_column("formula")).cast(pa.string())
    is_cnf = pc.equal(pc.utf8_length(digests), 32).fill_null(False).to_numpy(False)
    holders = trials.evidence.best_per_instance(np.where(is_cnf, np.arange(len(is_cnf)), -1), -1)
    return digests.take(pa.array(holders, mask=holders < 0))


DERIVED: dict[str, Callable[[JudgedTrials], pa.Array]] = {
    "trial": _trial,
    "status": lambda trials: pa.array(STATUSES).take(trials.status),
    "ratio_is_bound": lambda t: pa.array(t.is_bound("ratio"), mask=np.isnan(t.numbers("ratio"))),
    "answer": lambda t: pa.array(ANSWERS).take(t.evidence.answers(t.is_believed)),
    "hard_answer": lambda t: pa.array(ANSWERS).take(t.evidence.answers(t.is_believed, True)),
    "cause": _cause,
    "wall_seconds": lambda trials: pa.array(trials.limited.time("wall_seconds"), from_pandas=True),
    "verified": _verified,
    "score": lambda trials: pa.array(trials.scores(), from_pandas=True),
    "gbd_hash": _gbd_hash,
}
