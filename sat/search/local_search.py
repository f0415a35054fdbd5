"""Steepest descent with restarts."""

from typing import Literal

from sat.budget import slices
from sat.formula import Formula
from sat.kernel import kernel
from sat.outcome import Outcome
from sat.parameters import PositiveInt
from sat.search.gains import Gains, best_gain, best_variable, flip, new_gains, rescore
from sat.search.truth import (
    FALSIFIED,
    RESTARTS,
    STEPS,
    Truth,
    conclude,
    hopeless,
    new_truth,
    randomise,
)


def local_search(
    formula: Formula,
    seed: int,
    *,
    restart: Literal["random", "complement"] = "random",
    max_steps: PositiveInt = 10**7,
) -> Outcome:
    """Steepest descent on the number of falsified clauses (Miyazaki and Iwama).

    Moves to a best neighbour, ties uniform, if it is strictly better, and otherwise restarts.
    With `complement`, every second descent begins at the complement of the local minimum.
    `steps` counts the assignments visited, starting points included; `descents` counts those.
    """
    truth = new_truth(formula, seed)
    if truth is None:
        return hopeless()
    gains = new_gains(truth)
    for target in slices(max_steps):
        if has_model := descend(truth, gains, restart == "complement", target):
            break
    steps, restarts, _ = truth.counters.tolist()
    metrics = {"steps": steps, "restarts": restarts, "descents": restarts + 1}
    return conclude(truth.values if has_model else None, max_steps, metrics)


@kernel
def descend(truth: Truth, gains: Gains, complement: bool, max_steps: int) -> bool:
    """Descend and restart until `max_steps` in all. Returns whether it has found a model."""
    counters = truth.counters
    while counters[FALSIFIED] != 0 and counters[STEPS] < max_steps:
        if counters[STEPS] > 0 and best_gain(gains) > 0:
            flip(truth, gains, best_variable(truth, gains))
        else:
            counters[RESTARTS] += counters[STEPS] > 0
            if complement and counters[RESTARTS] % 2 == 1:
                for variable in range(len(truth.values)):
                    truth.values[variable] = not truth.values[variable]
            else:
                randomise(truth)
            rescore(truth, gains)
        counters[STEPS] += 1
    return bool(counters[FALSIFIED] == 0)
