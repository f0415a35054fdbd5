"""Dynamic clause weighting for MAX SAT."""

import itertools

from sat.budget import out_of_time, slices
from sat.formula import Formula
from sat.improvements import Improvements
from sat.maxsat.instance import WEIGHT_LIMIT, MaxSatInstance, instance_of
from sat.maxsat.weighting.flips import NONE_YET, WeightingProgress, advance, new_search, start
from sat.maxsat.weighting.starts import Starts
from sat.outcome import Outcome
from sat.parameters import PositiveInt
from sat.search.truth import truth_of

_CONFLICTS, _PATIENCE = 1000, 4000
_SOFT_PUSHES = (0.5, 0.1, 1.0)  # Small formulas want strong ones, and large formulas weak ones.


def clause_weighting(formula: Formula, seed: int, *, max_steps: PositiveInt = 10**7) -> Outcome:
    """Anytime local search with dynamic clause weights, after SATLike, NuWLS and SPB-MaxSAT.

    It flips the best of a sample of improving variables. Where there is none, falsified clauses
    gain pressure, and the cost counts for more unless it beats the best so far. Each try starts
    from CDCL's attempt at the hard clauses, which goes on until it has a model or answers `unsat`.
    `steps` counts flips.
    """
    improvements = Improvements()
    instance = instance_of(formula, "clause-weighting", WEIGHT_LIMIT)
    if instance.has_empty_hard:
        return Outcome("unsat")
    truth = truth_of(instance.codes, instance.starts, instance.variables, seed)
    search, starts = new_search(instance), Starts(instance, truth.stream)
    _set_pace(progress := search.progress, instance)
    for tries in itertools.count(1):
        has_model = progress.best_cost != NONE_YET
        if starts.may_exist:
            near = search.best_values if has_model and tries % 4 else None
            truth.values[:] = starts.next(_CONFLICTS << (0 if has_model else min(40, tries)), near)
        if not starts.may_exist:
            return Outcome("unsat")
        progress.soft_push = _SOFT_PUSHES[(tries - 1) % len(_SOFT_PUSHES)]
        start(truth, search)
        # Lengths of 1, 2, 1, 4, 1, 2, 1, 8 ..., each enough to pay for its start.
        patience = (tries & -tries) * max(_PATIENCE, len(instance.soft) // 4)
        before = int(progress.steps)
        for spent in itertools.chain([0], slices(max_steps - before)):
            advance(truth, search, before + spent, patience)
            if progress.best_cost != NONE_YET:
                improvements.note(instance.never + int(progress.best_cost))
            if progress.steps < before + spent:
                break
        is_spent = progress.steps >= max_steps and progress.best_cost != NONE_YET
        if (is_finished := is_spent or progress.best_cost == 0) or out_of_time():
            break
    outcome = instance.outcome(search.best_values, steps=int(progress.steps))
    outcome.trace = improvements.trace(outcome.metrics.get("cost"))
    outcome.status = outcome.status if is_finished else "timeout"
    return outcome


def _set_pace(progress: WeightingProgress, instance: MaxSatInstance) -> None:
    """Set how fast the cost's factor grows. Without hard clauses, that only fades the pressure."""
    soft = instance.soft[~instance.hard]
    unit = 1 / float(soft.mean()) if len(soft) else 1.0
    is_weighted = len(soft) and soft.min() < soft.max()
    progress.increment, progress.max_factor = unit / (28 if is_weighted else 1), unit * 1e10
    progress.growth = 1.001 if instance.hard.any() else 1 + 2 / max(500, len(soft))
