"""The stopping rules, and all that the rest of the pipeline asks of one."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pipeline.estimates.unfinished import Sample
from pipeline.job.schema import Race, Until
from pipeline.plan.model.plan import Plan
from pipeline.stopping import race, until
from pipeline.store.stopping_state import StoppingState

States = list[StoppingState]  # By setting.


class StoppingRule(NamedTuple):
    name: str  # Its key in a job.
    first_look: Callable[[int], int]  # From a cell's count to the instances of the first look.
    look: Callable[[Plan, int, States, list[Sample]], States]  # See `until.look`.
    in_words: Callable[[Any], str]  # From its entry in the job to a sentence for the set-up.
    # Whether one decision settles all of a cell's settings, and holds only for that `count`.
    decides_together: bool = False
    # Whether a stored decision could have come about under the `count` that the cell has now.
    could_end: Callable[[StoppingState, int], bool] = lambda state, count: True


_RULES = {
    Until: StoppingRule(
        "until", until.first_look, until.look, until.in_words, could_end=until.could_end
    ),
    Race: StoppingRule("race", race.first_look, race.look, race.in_words, decides_together=True),
}


def rule_of(plan: Plan) -> StoppingRule:
    assert plan.rule is not None
    return _RULES[type(plan.rule)]
