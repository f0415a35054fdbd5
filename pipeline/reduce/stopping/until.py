"""Stopping each setting once its interval is narrow enough."""

import math

import numpy as np

from pipeline.estimates.intervals import is_too_skewed, mean_interval, spread
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample, is_unreported
from pipeline.job.schema import Until
from pipeline.plan.model import Plan
from pipeline.reduce.stopping_state import StoppingState

_FIRST_LOOK = 50
_MIN_UNUSUAL = 8  # With fewer values apart from the commonest, their spread is mostly unseen.


def first_look(count: int) -> int:
    return min(_FIRST_LOOK, count)


def look(
    plan: Plan, count: int, before: list[StoppingState], samples: list[Sample]
) -> list[StoppingState]:
    assert plan.until is not None
    return [judged(plan.until, count, *pair) for pair in zip(before, samples)]


def judged(rule: Until, count: int, standing: StoppingState, sample: Sample) -> StoppingState:
    if standing.state != "open" or sample.lacks_trials:
        return standing
    if statistic(rule.stat).takes_numbers and is_unreported(sample):
        return standing._replace(state="unreported")
    if _is_precise(rule, sample):
        return standing._replace(state="precise")
    if standing.needed >= count:
        return standing._replace(state="exhausted")
    return standing._replace(needed=min(count, 2 * standing.needed))


def _is_precise(rule: Until, sample: Sample) -> bool:
    method = statistic(rule.stat)
    found = method.estimate(sample, rule.value)
    kept = method.usable(sample, rule.value)
    if found.mark or found.has_too_few or math.isnan(found.low):
        return False
    observed, low, high = method.observed(kept, kept.values), found.low, found.high
    if method.is_mean and kept.worst is None:
        # Where it stops is a seeded result, and rests on the values seen, with no unmet tail.
        sd, skew = spread(observed)
        low, high = mean_interval(found.value, sd, skew, len(observed))
        low, high = max(low, kept.least), min(high, kept.most)
        if is_too_skewed(skew, len(observed)):
            return False
    if max(found.value - low, high - found.value) > rule.within * abs(found.value):
        return False
    if method.is_share:  # Wilson's interval allows for what has not been seen.
        return True
    commonest = np.unique(observed, return_counts=True)[1].max()
    return bool(len(observed) - commonest >= _MIN_UNUSUAL)
