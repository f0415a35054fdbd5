"""Dropping the settings that a paired test finds worse than the leader."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.job.schema import Race
from pipeline.plan.model import Plan
from pipeline.reduce.estimates.intervals import mean_interval, spread
from pipeline.reduce.estimates.statistics import by_instance, point_function, quantile_of
from pipeline.reduce.stopping_state import StoppingState
from pipeline.reduce.unfinished import SCORE, Sample, is_unreported, usable
from pipeline.rows import CODE, FIRST_CENSORED, FIRST_FAILED
from sat.arrays import Floats
from sat.metrics import metric

RISK = 0.05  # Of dropping any setting that is as good as the best, over all looks and pairs.
_FIRST_LOOK = 25
_MIN_FRESH = 50


class _Losses(NamedTuple):
    """By trial; lower is better. NaN where it crashed, or was cut off and could be any worse."""

    exact: Floats
    at_least: Floats


def last_look(count: int) -> int:
    """A fifth of the instances is kept back, to measure the winner on."""
    return count - max(1, count // 5)


def first_look(count: int) -> int:
    return min(_FIRST_LOOK, last_look(count))


def is_higher_better(rule: Race, meaning: str) -> bool:
    usual = "higher" if rule.stat == "solved" else metric(meaning).better
    return (rule.better or usual) == "higher"


def look(
    plan: Plan, count: int, before: list[StoppingState], samples: list[Sample]
) -> list[StoppingState]:
    assert plan.race is not None
    field = {s: samples[s] for s, standing in enumerate(before) if standing.state == "open"}
    if any(sample.lacks_trials for sample in field.values()):
        return before
    seen = before[min(field)].needed
    if plan.race.stat != "solved" and all(map(is_unreported, field.values())):
        return [s._replace(state="unreported") if s.state == "open" else s for s in before]
    number = max(0, math.ceil(math.log2(seen / _FIRST_LOOK)))
    left = survivors(plan.race, field, RISK / ((number + 1) * (number + 2)))
    if len(left) > 1 and seen < last_look(count):
        after = StoppingState("open", min(last_look(count), 2 * seen))
    else:
        needed = min(count, seen + max(seen, _MIN_FRESH))
        after = StoppingState("winner" if len(left) == 1 else "tied", needed, seen)
    dropped = StoppingState("dropped", seen)
    return [after if s in left else dropped if s in field else old for s, old in enumerate(before)]


def survivors(rule: Race, field: dict[int, Sample], risk: float) -> set[int]:
    """Only a setting whose losses are all exact can lead. A crash counts as the worst loss seen."""
    sound = {s: x for s, x in field.items() if not (x.status == CODE["wrong"]).any()}
    field = sound or field
    losses = {setting: _losses(rule, sample) for setting, sample in field.items()}
    seen = np.concatenate([loss.at_least for loss in losses.values()])
    worst, units = np.fmax.reduce(seen), field[min(field)].units
    known = {
        setting: by_instance(units, np.nan_to_num(loss.at_least, nan=worst))[1]
        for setting, loss in losses.items()
    }
    eligible = [setting for setting, loss in losses.items() if not np.isnan(loss.exact).any()]
    if not eligible or not sound:
        return set(field)
    quantile = quantile_of(rule.stat)
    if quantile is not None and is_higher_better(rule, field[min(field)].meaning or rule.value):
        quantile = 1 - quantile
    point = point_function("mean" if quantile is None else f"q{100 * quantile}")
    leader = min(eligible, key=lambda setting: float(point(known[setting])))
    risk /= max(1, len(field) * (len(field) - 1))

    def is_worse(setting: int) -> bool:
        ours, theirs = known[setting], known[leader]
        if quantile is None:
            return _is_above_zero(ours - theirs, risk)
        # Which of the two is more often past a value that lies between their quantiles?
        between = (point(ours) + point(theirs)) / 2
        return _is_above_zero(1.0 * (ours > between) - (theirs > between), risk)

    return {setting for setting in field if setting == leader or not is_worse(setting)}


def _losses(rule: Race, sample: Sample) -> _Losses:
    meaning = sample.meaning or rule.value
    values, is_open = sample.values, np.zeros(len(sample.values), np.bool_)
    is_higher = is_higher_better(rule, meaning)
    if rule.stat == "solved":
        values = 1.0 * (sample.status < FIRST_CENSORED)
    elif rule.stat.startswith("par"):
        penalised = usable(sample, rule.value, rule.stat).values
        values = penalised if len(penalised) == len(values) else np.full(len(values), np.nan)
    elif meaning != SCORE:
        values = np.where(sample.status < FIRST_FAILED, values, np.nan)
        # What an anytime solver had reached is its result. Effort that was cut off is not.
        is_open = sample.is_bound & (metric(meaning).when_censored == ("<" if is_higher else ">"))
    if rule.stat == "geomean":
        values = np.log(np.maximum(values, np.finfo(float).tiny))
    values = -values if is_higher else values
    if meaning == SCORE:  # Where nobody has a solution, all are level.
        values = np.nan_to_num(values)
    return _Losses(np.where(is_open, np.nan, values), values)


def _is_above_zero(differences: Floats, risk: float) -> bool:
    """By the mean, which is what is asked, and by Wilcoxon's test, which no outlier sways."""
    import scipy.stats

    mean, count = float(differences.mean()), len(differences)
    if not mean > 0 or mean_interval(mean, *spread(differences), count, risk)[0] <= 0:
        return False
    return bool(scipy.stats.wilcoxon(differences, alternative="greater").pvalue < risk)
