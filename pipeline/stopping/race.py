"""Dropping the settings that a paired test finds worse than the leader.

A leader may owe its place to time-outs that it has not met yet. Only the leader has to run on to
show that, so the others are dropped all the same, and return if it is refuted.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.common.result_columns import SCORE, metric
from pipeline.common.rows import CODE, FIRST_CENSORED, FIRST_FAILED
from pipeline.estimates.intervals import FEW, share_interval
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample, by_instance, is_unreported
from pipeline.job.schema import Race
from pipeline.plan.model.plan import Plan
from pipeline.store.stopping_state import StoppingState, doubling
from sat.arrays import Floats

RISK = 0.05  # Of dropping any setting that is as good as the best, over all looks and pairs.
_FIRST_LOOK = 25  # Stored folders rest on the sizes of the looks, so those must not change.
_MIN_FRESH = 50
_RARE = 2  # With more unsolved trials than this, the test has seen enough to allow for them.


class _Values(NamedTuple):
    """A setting's values by trial, with NaN where it crashed.

    `exact` is NaN also where the trial was cut off, and its value could be worse.
    """

    exact: Floats
    reached: Floats


def last_look(count: int) -> int:
    """Return the most instances that a race sees. A fifth is kept back to measure the winner on."""
    return count - max(1, count // 5)


def first_look(count: int) -> int:
    return min(_FIRST_LOOK, last_look(count))


def looks(count: int) -> list[int]:
    return doubling(_FIRST_LOOK, last_look(count))


def with_fresh(seen: int, count: int) -> int:
    """Return how many instances the survivors get, once the race has seen so many."""
    return min(count, seen + max(seen, _MIN_FRESH))


def is_higher_better(rule: Race, meaning: str) -> bool:
    return (rule.better or statistic(rule.stat).better(meaning)) == "higher"


def in_words(rule: Race) -> str:
    return (
        f"Settings raced on the {statistic(rule.stat).words.format(rule.value)}. One dropped out "
        f"once a paired test found it worse than the leader, at a risk of {100 * RISK:g}% over "
        "all pairs and looks."
    )


def look(
    plan: Plan, count: int, before: list[StoppingState], samples: list[Sample]
) -> list[StoppingState]:
    """Return each setting's next state: bring back, confirm or test those still in the race."""
    assert plan.race is not None
    rule, field = plan.race, {s: samples[s] for s, old in enumerate(before) if old.awaits_a_look}
    if any(sample.lacks_trials for sample in field.values()):
        return before
    state = before[min(field)]
    if statistic(rule.stat).takes_numbers and all(map(is_unreported, field.values())):
        return [s._replace(state="unreported") if s.state == "open" else s for s in before]
    dropped = {s: samples[s] for s, old in enumerate(before) if old.state == "dropped"}
    dropped = {s: x for s, x in dropped.items() if not x.lacks_trials and not _is_wrong(x)}
    if returning := {
        s for s, x in dropped.items() if all(_is_refuted(rule, y, x) for y in field.values())
    }:
        changes = dict.fromkeys([*field, *returning], StoppingState("open", state.needed))
    elif state.is_being_confirmed:
        is_in_doubt = any(
            all(_may_be_refuted(rule, y, x) for y in field.values()) for x in dropped.values()
        )
        if is_in_doubt and state.needed < count:
            changes = dict.fromkeys(field, state._replace(needed=min(count, 2 * state.needed)))
        else:
            is_in_doubt |= bool(dropped) and state.fresh_from < FEW
            changes = dict.fromkeys(
                field, state._replace(is_being_confirmed=False, is_in_doubt=is_in_doubt)
            )
    else:
        changes = _after_the_tests(rule, field, state.needed, count)
    return [changes.get(setting, old) for setting, old in enumerate(before)]


def _after_the_tests(
    rule: Race, field: dict[int, Sample], seen: int, count: int
) -> dict[int, StoppingState]:
    """Drop the settings that are found worse, and say what the others need next."""
    number = max(0, math.ceil(math.log2(seen / _FIRST_LOOK)))
    left = survivors(rule, field, RISK / ((number + 1) * (number + 2)))
    if len(left) > 1 and seen < last_look(count):
        after = StoppingState("open", min(last_look(count), 2 * seen))
    else:
        needed = with_fresh(seen, count)
        after = StoppingState("winner" if len(left) == 1 else "tied", needed, seen, True)
    return {s: after if s in left else StoppingState("dropped", seen) for s in field}


def survivors(rule: Race, field: dict[int, Sample], risk: float) -> set[int]:
    """Return the settings that the test does not find worse than the leader.

    Only a setting whose values are all exact can lead. A crash counts as the worst seen.
    """
    sound = {setting: sample for setting, sample in field.items() if not _is_wrong(sample)}
    method, values = statistic(rule.stat), {s: _values(rule, x) for s, x in sound.items()}
    if not (
        eligible := [s for s, of_setting in values.items() if not np.isnan(of_setting.exact).any()]
    ):
        return set(sound or field)
    is_negated = _is_negated(rule, sound[eligible[0]])
    seen = np.concatenate([of_setting.reached for of_setting in values.values()])
    losses = {
        s: _losses(rule, sound[s], of_setting.reached, seen) for s, of_setting in values.items()
    }
    leader = min(eligible, key=lambda setting: method.race_point(losses[setting], is_negated))
    risk /= max(1, len(sound) * (len(sound) - 1))
    return {
        setting
        for setting, of_setting in losses.items()
        if setting == leader or not method.is_worse(of_setting, losses[leader], is_negated, risk)
    }


def _is_wrong(sample: Sample) -> bool:
    return bool((sample.status == CODE["wrong"]).any())


def _is_negated(rule: Race, sample: Sample) -> bool:
    return is_higher_better(rule, sample.meaning or rule.value)


def _values(rule: Race, sample: Sample) -> _Values:
    method, meaning = statistic(rule.stat), sample.meaning or rule.value
    if meaning == SCORE and method.takes_numbers:  # Where nobody has a solution, all are level.
        return _Values(scores := np.nan_to_num(sample.values), scores)
    if method.needs_cut_off or not method.takes_numbers:  # These give every trial a value.
        values = method.observations_of(sample, rule.value).values
        values = (
            values if len(values) == len(sample.values) else np.full(len(sample.values), np.nan)
        )
        return _Values(values, values)
    values = np.where(sample.status < FIRST_FAILED, sample.values, np.nan)
    # What an anytime solver had reached is its result. Effort that was cut off is not.
    could_worsen = metric(meaning).when_censored == ("<" if _is_negated(rule, sample) else ">")
    return _Values(np.where(sample.is_bound & could_worsen, np.nan, values), values)


def _losses(rule: Race, sample: Sample, values: Floats, seen: Floats) -> Floats:
    """Return each instance's loss, as the statistic sees it.

    Lower is better. `seen` has the rivals' values.
    """
    worst = (np.fmin if _is_negated(rule, sample) else np.fmax).reduce(seen)
    means = by_instance(sample.units, np.where(np.isnan(values), worst, values))[1]
    positive = seen[seen > 0]
    losses = statistic(rule.stat).as_losses(means, positive.min() if len(positive) else 1.0)
    return -losses if _is_negated(rule, sample) else losses


def _loss(rule: Race, sample: Sample) -> float:
    values, is_negated = _values(rule, sample).reached, _is_negated(rule, sample)
    return statistic(rule.stat).race_point(_losses(rule, sample, values, values), is_negated)


def _when_it_won(leader: Sample, dropped: Sample) -> Sample | None:
    """The leader on the instances that the other met, if it left hardly any of them unsolved."""
    then = leader.take(leader.units <= dropped.units[-1])
    return then if np.count_nonzero(then.status >= FIRST_CENSORED) <= _RARE else None


def _is_refuted(rule: Race, leader: Sample, dropped: Sample) -> bool:
    """Whether the leader has since given a wrong answer, or met time-outs that put it behind."""
    since = leader.take(leader.units > dropped.units[-1])
    if _is_wrong(since):
        return True
    has_met_any = bool((since.status >= FIRST_CENSORED).any())
    is_news = has_met_any and _when_it_won(leader, dropped) is not None
    return is_news and _loss(rule, leader) > _loss(rule, dropped)


def _may_be_refuted(rule: Race, leader: Sample, dropped: Sample) -> bool:
    """Whether time-outs that the leader may well have missed would cost more than its lead."""
    method = statistic(rule.stat)
    if not method.needs_cut_off or (then := _when_it_won(leader, dropped)) is None:
        return False
    penalty, now = method.observations_of(leader, rule.value).worst or 0.0, _loss(rule, leader)
    has_met_any = bool((leader.status >= FIRST_CENSORED).any())
    lead = _loss(rule, dropped) - (now if has_met_any else _loss(rule, then))
    unsolved = float(np.mean(leader.status >= FIRST_CENSORED))
    unmet = share_interval(unsolved, int(leader.units[-1]) + 1)[1] - unsolved
    return unmet * (penalty - now) > lead
