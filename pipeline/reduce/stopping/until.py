"""Stopping each setting once its interval is narrow enough."""

import numpy as np

from pipeline.job.schema import Until
from pipeline.plan.model import Plan
from pipeline.reduce.estimates.statistics import by_instance, estimate
from pipeline.reduce.stopping_state import StoppingState
from pipeline.reduce.unfinished import Sample, is_unreported, usable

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
    if rule.stat != "solved" and is_unreported(sample):
        return standing._replace(state="unreported")
    if _is_precise(rule, sample):
        return standing._replace(state="precise")
    if standing.needed >= count:
        return standing._replace(state="exhausted")
    return standing._replace(needed=min(count, 2 * standing.needed))


def _is_precise(rule: Until, sample: Sample) -> bool:
    found = estimate(sample, rule.value, rule.stat)
    reach = rule.within * abs(found.value)
    is_narrow = found.value - reach <= found.low and found.high <= found.value + reach
    if found.mark or found.is_skewed or not is_narrow:
        return False
    if rule.stat == "solved":  # Wilson's interval allows for what has not been seen.
        return True
    kept = usable(sample, rule.value, rule.stat)
    is_single = kept.units[0] == kept.units[-1]
    observed = kept.values if is_single else by_instance(kept.units, kept.values)[1]
    commonest = np.unique(observed, return_counts=True)[1].max()
    return bool(len(observed) - commonest >= _MIN_UNUSUAL)
