"""The order in which plots name their rivals: that of the ranking."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.common.result_columns import metric
from pipeline.estimates.unfinished import Sample, by_instance, is_unreported
from pipeline.job.conditions import Where
from pipeline.job.schema import TableSpec
from pipeline.tables.defaults import table_specs
from pipeline.tables.figures.figure import Basis
from pipeline.tables.figures.registry import basis_of
from pipeline.tables.figures.solved import ParFigure, Score, is_solved
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.selection import Key
from sat.arrays import Floats


def ranking_basis(stored: JudgedResults) -> Basis:
    """The clock and the order of the first table that ranks, or else of the default ranking."""
    printed_first = sorted(table_specs(stored), key=lambda spec: spec.hidden)
    rankings = (spec for spec in printed_first if spec.kind == "ranking" or spec.order)
    return basis_of(stored.plan, next(rankings, TableSpec(kind="ranking")), stored)


def is_effort(stored: JudgedResults, value: str) -> bool:
    """Whether the column says what solving took, as time and steps do and a cost does not."""
    measure = metric(stored.meaning(value))
    is_spent = measure.when_censored == ">" and measure.better != "higher"
    return is_spent and value not in stored.of_instances


def scores_by_key(stored: JudgedResults, where: Where, keys: Sequence[str]) -> dict[Key, float]:
    """Return the ranking's score for each group of trials. Empty if there are no costs."""
    if not stored.has_costs:
        return {}
    score = Score("score", ranking_basis(stored))
    grouping = Grouping(stored, keys, where, like_with_like=True, needs_all_settings=True)
    samples = grouping.samples(score.columns)
    return {key: float(np.nan_to_num(score.of(sample).value)) for key, _, sample in samples}


def rank_key(
    stored: JudgedResults, basis: Basis, setting: int, sample: Sample, score: float
) -> tuple[float, ...]:
    """Return a key that sorts rivals best first, as a ranking would on that basis.

    The mean value breaks ties. A wrong answer puts a setting last.
    """
    value, basis = basis.clock, basis._replace(limit=sample.cut_off)
    losses = {"score": -score}
    if is_effort(stored, value):
        losses["solved"] = 1 - _mean(sample, is_solved(sample).astype(float))
        if basis.limit:
            losses["par2"] = _mean(sample, ParFigure("par2", basis).by_trial(sample))
    in_order = [losses.get(name, 0) for name in (basis.order, "par2", "score", "solved")]
    sign = -1 if metric(stored.meaning(value)).better == "higher" else 1
    mean = _mean(sample, sign * sample.values)
    return setting in stored.disqualified, is_unreported(sample), *in_order, mean


def _mean(sample: Sample, by_trial: Floats) -> float:
    """Return the mean over instances of the mean of their runs.

    Infinite if no trial has a value.
    """
    if not (known := ~np.isnan(by_trial)).any():
        return math.inf
    return float(by_instance(sample.units[known], by_trial[known])[1].mean())


def own_best(stored: JudgedResults, settings: Sequence[int]) -> int | None:
    """Return the place of the job's own best solver among settings that are given best first.

    A plot `beside` others is about that solver, so it is named however far behind it is.
    None unless they have both the job's own and others.
    """
    is_own = [stored.plan.is_own[setting] for setting in settings]
    return is_own.index(True) if any(is_own) and not all(is_own) else None


def all_best_first(stored: JudgedResults) -> list[int]:
    """Every setting, ranked by all its trials."""
    basis, keys = ranking_basis(stored), stored.columns.of_settings
    grouping, scores = Grouping(stored, keys, like_with_like=True), scores_by_key(stored, {}, keys)
    ranks = {}
    for key, _, sample in grouping.samples([basis.clock]):
        setting = min(grouping.settings[key])
        ranks[setting] = rank_key(stored, basis, setting, sample, scores.get(key, 0))
    return sorted(range(len(stored.plan.settings)), key=lambda s: ranks.get(s, (math.inf,)))
