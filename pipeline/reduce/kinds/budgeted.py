"""The ranking under a `budget`, where the job's own algorithms have run on a sample only."""

import math

import numpy as np

from pipeline.estimates import sampled
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW
from pipeline.estimates.unfinished import PARTIAL
from pipeline.reduce.kinds.rivals import Field, marked


def estimated_ranking(field: Field, order: str) -> list[tuple[int, dict[str, Estimate]]]:
    """The others' figures are what they are, so only the sampled rivals' have intervals."""
    rows = {}
    for rival, is_partial in enumerate(field.lacks_trials):
        if field.is_whole[rival]:
            figures = field.figures(rival)
            figures["par2"].low = figures["par2"].high = math.nan
        else:
            figures = {name: _estimated(field, rival, name) for name in ("solved", "par2")}
        rows[rival] = figures | {"wrong": marked(field.wrong[rival], is_partial)}
    spans = np.array([_span(figures[order], order) for figures in rows.values()])
    ties = [np.nan_to_num(figures["par2"].value, nan=math.inf) for figures in rows.values()]
    ranked = sorted(
        rows, key=lambda rival: (not field.is_eligible[rival], spans[rival, 0], ties[rival])
    )
    for place, rival in enumerate(ranked, 1):
        rank = rows[rival]["rank"] = marked(place, field.lacks_trials.any())
        if not field.is_whole[rival] and field.is_eligible[rival]:
            others = spans[field.is_eligible & (np.arange(len(spans)) != rival)]
            rank.low = min(place, 1 + int((others[:, 2] < spans[rival, 1]).sum()))
            rank.high = max(place, 1 + int((others[:, 1] < spans[rival, 2]).sum()))
            rank.decimals = 0
    return [(rival, rows[rival]) for rival in ranked]


def _span(found: Estimate, order: str) -> tuple[float, float, float]:
    """As losses: the value, the best that it could be, and the worst."""
    if math.isnan(found.value):
        return math.inf, -math.inf, math.inf
    ends = (found.value,) * 2 if math.isnan(found.low) else (found.low, found.high)
    return (found.value, *ends) if order == "par2" else (-found.value, -ends[1], -ends[0])


def _estimated(field: Field, rival: int, name: str) -> Estimate:
    scale = field.penalty if name == "par2" else 1.0
    own, others = field.shares[name][rival] / scale, field.shares[name][field.is_whole] / scale
    if not (seen := ~np.isnan(own)).any():
        return figure()
    if len(others):
        gaps = np.isnan(others)
        usual = np.nansum(others, axis=0) / np.maximum(1, (~gaps).sum(axis=0))
        mean = sampled.mean_of_all(own, np.where(gaps, usual, others), field.chances)
        count = float(len(own))
    else:
        mean = sampled.mean_without_others(own[seen], field.chances[seen])
        count = float((1 / field.chances).sum())
    value, low, high = (end * (scale if name == "par2" else count) for end in mean)
    mark = PARTIAL * bool(field.lacks_trials[rival])
    return figure(value, low=low, high=high, mark=mark, has_too_few=bool(seen.sum() < FEW))
