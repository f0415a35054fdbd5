"""Stopping each setting once its interval is narrow enough."""

import numpy as np

from pipeline.estimates.intervals import is_too_skewed, share_interval, spread
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample, is_unreported
from pipeline.job.schema import Until
from pipeline.plan.model.plan import Plan
from pipeline.store.stopping_state import StoppingState, doubling

_FIRST_LOOK = 50  # Stored folders rest on the sizes of the looks, so those must not change.
_MIN_UNUSUAL = 8  # With fewer values apart from the commonest, their spread is mostly unseen.


def first_look(count: int) -> int:
    return min(_FIRST_LOOK, count)


def looks(count: int) -> list[int]:
    return doubling(_FIRST_LOOK, count)


def could_end(state: StoppingState, count: int) -> bool:
    """Whether the rule could end in this state under `count`, which may have been edited since."""
    return state.needed == count if state.state == "exhausted" else state.needed in looks(count)


def in_words(rule: Until) -> str:
    return (
        "A setting stopped once the 95% interval of its "
        f"{statistic(rule.stat).words.format(rule.value)} was within {100 * rule.within:g}%."
    )


def look(
    plan: Plan, count: int, before: list[StoppingState], samples: list[Sample]
) -> list[StoppingState]:
    """Return each setting's next state, from its last one and its trials so far."""
    assert plan.until is not None
    return [judged(plan.until, count, *pair) for pair in zip(before, samples)]


def judged(rule: Until, count: int, standing: StoppingState, sample: Sample) -> StoppingState:
    """Return one setting's next state."""
    if standing.state != "open" or sample.lacks_trials:
        return standing
    if statistic(rule.stat).takes_numbers and is_unreported(sample):
        return standing._replace(state="unreported")
    if _is_precise(rule, sample):
        return standing._replace(state="precise")
    if standing.needed >= count:
        return standing._replace(state="exhausted")
    return standing._replace(needed=min(count, 2 * standing.needed))


def is_narrow(rule: Until, sample: Sample) -> bool:
    """Whether the printed interval is within the rule's share, and not for want of rare values."""
    method = statistic(rule.stat)
    estimate = method.estimate(sample, rule.value)
    is_within = estimate.reach <= rule.within * abs(estimate.value)
    if estimate.mark or estimate.has_too_few or not is_within:
        return False
    if method.is_share:  # Wilson's interval allows for what has not been seen.
        return True
    kept = method.observations_of(sample, rule.value)
    observed = method.observed(kept, kept.values)
    if len(observed) - np.unique(observed, return_counts=True)[1].max() < _MIN_UNUSUAL:
        return False
    has_tail = method.is_mean and kept.worst is None
    return not (has_tail and is_too_skewed(spread(observed)[1], len(observed)))


def _is_precise(rule: Until, sample: Sample) -> bool:
    """Whether a setting may stop: its interval is narrow.

    For PAR and scores, the share of failures must be known well enough too, even if it is 0.
    """
    if not is_narrow(rule, sample):
        return False
    kept = (method := statistic(rule.stat)).observations_of(sample, rule.value)
    if kept.worst is None or not method.is_mean:
        return True
    observed = method.observed(kept, kept.values)
    share = float(np.mean(observed == kept.worst))
    low, high = share_interval(share, len(observed))
    penalty = abs(kept.worst - observed[observed != kept.worst].mean())
    return bool(max(high - share, share - low) * penalty <= rule.within * abs(observed.mean()))
