"""GSAT: greedy flips, with a random restart after a fixed number of them."""

from sat.budget import slices
from sat.formula import Formula
from sat.kernel import kernel
from sat.outcome import Outcome
from sat.parameters import PositiveInt
from sat.search.gains import Gains, best_variable, flip, new_gains, rescore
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


def gsat(
    formula: Formula,
    seed: int,
    *,
    flips_per_try: PositiveInt | None = None,
    max_steps: PositiveInt = 10**7,
) -> Outcome:
    """Flip a variable of highest gain, even if that is no gain (Selman, Levesque and Mitchell).

    Restarts at random after `flips_per_try` flips, by default ten per variable. `steps` counts
    flips.
    """
    truth = new_truth(formula, seed)
    if truth is None:
        return hopeless()
    gains = new_gains(truth)
    for target in slices(max_steps):
        if has_model := _climb(truth, gains, flips_per_try or 10 * formula.num_variables, target):
            break
    steps, restarts, _ = truth.counters.tolist()
    metrics = {"steps": steps, "restarts": restarts}
    return conclude(truth.values if has_model else None, max_steps, metrics)


@kernel
def _climb(truth: Truth, gains: Gains, flips_per_try: int, max_steps: int) -> bool:
    """Flip and restart until `max_steps` in all. Returns whether it has found a model."""
    counters = truth.counters
    while counters[FALSIFIED] != 0 and counters[STEPS] < max_steps:
        started = counters[FALSIFIED] > 0
        if started and counters[STEPS] < (counters[RESTARTS] + 1) * flips_per_try:
            flip(truth, gains, best_variable(truth, gains))
            counters[STEPS] += 1
        else:
            counters[RESTARTS] += started
            randomise(truth)
            rescore(truth, gains)
    return bool(counters[FALSIFIED] == 0)
