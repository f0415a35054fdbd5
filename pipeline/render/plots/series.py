"""The trials that a plot draws, as one series for each setting and variant."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pipeline.common.result_columns import SCORE, needs_a_solution
from pipeline.common.rows import DECIDED, FIRST_CENSORED, FIRST_FAILED, STATUSES, is_decided
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where, matches
from pipeline.job.schema import PlotSpec
from pipeline.plan.model.columns import COPY, varying
from pipeline.render.plots.best_first import is_effort, rank_key, ranking_basis, scores_by_key
from pipeline.render.plots.canvas import NothingToShowError
from pipeline.render.plots.styles import (
    SeriesStyle,
    series_styles,
    setting_styles,
    variants_in_order,
)
from pipeline.tables.figures.solved import InstanceCount
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note, warnings_among
from sat.arrays import Floats


class Series(NamedTuple):
    setting: int
    variant: dict[str, Any]  # What tells it from the other series of its setting.
    name: str
    style: SeriesStyle
    samples: dict[str, Sample]  # By result column.
    score: float = 0  # With costs, its score in the ranking.


def plotted_value(stored: JudgedResults, spec: PlotSpec) -> str:
    """Return the column that the plot asks for, by default the ranking's clock."""
    return spec.value[0] if spec.value else ranking_basis(stored).clock


def variant_keys(stored: JudgedResults, where: Where) -> list[str]:
    """Return the columns that tell apart the variants or encodings of an instance.

    Copies are pooled.
    """
    differing = varying([cell for cell in stored.columns.cells if matches(cell, where)])
    return [key for key in stored.columns.of_siblings if key in differing and key != COPY]


def gather(
    stored: JudgedResults, where: Where, values: Sequence[str], keys: Sequence[str]
) -> tuple[list[Series], list[Note]]:
    """Return the series in the job's order, split by those keys of variants, and their notes."""
    of_settings = stored.columns.of_settings
    is_score = SCORE in map(stored.meaning, values)
    grouping = Grouping(
        stored, [*of_settings, *keys], where, like_with_like=True, needs_all_settings=is_score
    )
    variants = variants_in_order(stored, keys)
    samples: dict[tuple[int, int], dict[str, Sample]] = {}
    scores, score_at = scores_by_key(stored, where, grouping.keys), {}
    for key, value, sample in grouping.samples(list(dict.fromkeys(values))):
        place = min(grouping.settings[key]), variants.index(key[len(of_settings) :])
        samples.setdefault(place, {})[value] = sample
        score_at[place] = scores.get(key, 0)
    if not samples:
        raise NothingToShowError(*warnings_among(grouping.notes()) or ["It selects no trial."])
    series = []
    for (setting, number), of_values in sorted(samples.items()):
        variant = dict(zip(keys, variants[number]))
        parts = [stored.labels.part(key, value) for key, value in variant.items()]
        name = " ".join(filter(None, [stored.labels.setting(setting), *parts]))
        style = setting_styles(stored)[setting]
        series.append(Series(setting, variant, name, style, of_values, score_at[setting, number]))
    styles = series_styles(stored, [(one.style, one.variant) for one in series])
    return [one._replace(style=style) for one, style in zip(series, styles)], grouping.notes()


def best_first(stored: JudgedResults, series: Sequence[Series], value: str) -> list[Series]:
    """Return the series as the ranking would order them, with `value` for its clock."""
    basis = ranking_basis(stored)._replace(clock=value)

    def key(one: Series) -> tuple[float, ...]:
        return rank_key(stored, basis, one.setting, one.samples[value], one.score)

    return sorted(series, key=key)


class _Answered(InstanceCount):
    """Counts the trials that have a solution's value, also if the limit then stopped them."""

    def hits(self, sample: Sample) -> Floats:
        has_solution = sample.values > 0 if sample.meaning == SCORE else np.isfinite(sample.values)
        hits: Floats = super().hits(sample) * has_solution
        return hits


def goal_of(stored: JudgedResults, value: str) -> InstanceCount:
    """Return what a plot counts as a success: the ranking's `solved`, or else `finished`.

    A merely feasible answer has finished. That counts if the plot is of something other than
    effort, or if no trial in the whole folder decides its instance. So no filter changes the goal.
    In a plot of costs, any trial with a solution has `answered`.
    """
    if stored.has_costs and needs_a_solution(stored.meaning(value)):
        return _Answered("answered", ranking_basis(stored), "Answered", STATUSES[:FIRST_FAILED])
    basis, is_of_quality = ranking_basis(stored), stored.has_costs and not is_effort(stored, value)
    if not is_of_quality and any(is_decided(trials.status).any() for trials in stored.read()):
        return InstanceCount("solved", basis, "Solved", DECIDED)
    return InstanceCount("finished", basis, "Finished", STATUSES[:FIRST_CENSORED])
