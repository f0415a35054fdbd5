"""The decisions that a folder keeps, so that a later release's rule cannot undo them.

A decision is filed under the question that it answers, with a hash of the results that it rests on.
It holds for as long as both are the same. So editing the rule or the field of a race, a redo, a
retried crash and a limit that changes a result all need no code here: each is decided afresh.
No decision is ever overwritten, so undoing an edit brings the earlier one back.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.model.plan import Plan
from pipeline.stopping.rules import rule_of
from pipeline.store.stopping_state import Decision, Decisions, StoppingState


def questions(plan: Plan, cell: int) -> Iterator[tuple[str, list[int]]]:
    """Yield the key of each decision that a cell needs, and the settings that it is about."""
    assert plan.rule is not None
    planned, settings = plan.cells[cell], sorted((s.key, n) for n, s in enumerate(plan.settings))
    instances = fingerprint(planned.key, [file.digest for file in planned.input_files])
    rule = rule_of(plan)
    asked = rule.name, plan.rule.model_dump(exclude_defaults=True), plan.runs, instances
    if rule.decides_together:
        keys, positions = zip(*settings)
        yield fingerprint(*asked, planned.count, keys), list(positions)
    else:
        for key, position in settings:
            yield fingerprint(*asked, key), [position]


def results_hash(plan: Plan, samples: Sequence[Sample]) -> str:
    """Return a hash of all that the rule can see of these trials."""
    assert plan.rule is not None
    method, digest = statistic(plan.rule.stat), hashlib.sha256()
    for sample in samples:
        digest.update(np.array([len(sample.status)], "<i8").tobytes() + sample.status.tobytes())
        if method.takes_numbers:  # NaN has many bit patterns.
            digest.update(np.nan_to_num(sample.values, nan=-np.inf).astype("<f8").tobytes())
        if method.needs_cut_off:
            digest.update(np.array([sample.cut_off or 0], "<f8").tobytes())
    return digest.hexdigest()[:16]


def settled(
    plan: Plan, cell: int, states: Sequence[StoppingState], samples: Sequence[Sample]
) -> Decisions:
    """Return the cell's decisions that are final. `states` and `samples` are by setting."""
    final = {}
    for question, settings in questions(plan, cell):
        if not any(states[s].awaits_a_look or samples[s].lacks_trials for s in settings):
            trials = results_hash(plan, [samples[s] for s in settings])
            decision = Decision(trials, tuple(states[s] for s in settings))
            final[f"{question}/{fingerprint(decision)}"] = decision
    return final


def by_question(kept: Decisions) -> dict[str, list[Decision]]:
    """Group decisions by question. Those on the most trials come first, so that none is hidden."""

    def precedence(decision: Decision) -> tuple[int, bool, Decision]:
        is_exhausted = decision.states[0].state == "exhausted"
        return -sum(state.needed for state in decision.states), is_exhausted, decision

    answers = defaultdict(list)
    for key, decision in kept.items():
        answers[key.partition("/")[0]].append(decision)
    return {question: sorted(decisions, key=precedence) for question, decisions in answers.items()}
