"""Running searches through their kernels: many short ones in one call, or one to its end."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sat import budget, catalogue
from sat.arrays import Bools, Floats, Int64s
from sat.bulk.room import (
    FOUND,
    GAVE_UP,
    GSAT,
    LOCAL,
    PROBSAT,
    RANDOM,
    RUNNING,
    WALKSAT,
    Formulas,
    Trial,
    new_room,
)
from sat.formula import Formula, pack
from sat.kernel import new_records
from sat.outcome import Outcome

_SLICE_NANOSECONDS = 10**7
_METHODS = {
    "random-search": RANDOM,
    "local-search": LOCAL,
    "gsat": GSAT,
    "walksat": WALKSAT,
    "probsat": PROBSAT,
}


class Search(NamedTuple):
    """An algorithm with its parameters, as its kernel takes them."""

    advance: Callable[..., int]  # The kernel. See `run_trials`.
    record: Any  # The one record that each of its trials starts as.
    odds: Floats


class Found(NamedTuple):
    """The results of `solve_many`, with one entry for each trial that it came to."""

    is_final: Bools
    is_sat: Bools  # Its model has been checked. Otherwise it used up its steps.
    figures: dict[str, Any]  # Its times and metrics, with -1 for one that it lacks.


def search_of(name: str, values: Mapping[str, Any]) -> Search:
    """Return the built-in search of this name, with these values of its parameters."""
    method, odds = _METHODS[name], np.empty(0)
    if method == PROBSAT:
        from sat.search.probsat import LONGEST, odds_for  # Others need not compile its kernels.

        rule = values["function"], values["cb"], values["eps"]
        odds = np.concatenate([odds_for(longest, *rule) for longest in LONGEST])
    option = values.get("flips_per_try") or values.get("restart") == "complement"
    fields = {"max_steps": values["max_steps"], "option": option, "noise": values.get("noise", 0)}
    advance = importlib.import_module(catalogue.bulk_module(name)).advance
    return Search(advance, new_records(Trial, 1, method=method, **fields), odds)


def solve_one(search: Search, formula: Formula, seed: int) -> tuple[Outcome, float, float]:
    """Run one trial within `sat.budget`, and return its outcome, CPU time and wall time.

    The model is not checked.
    """
    packed, trials = pack([formula]), search.record.copy()
    room, model = new_room(packed, search.odds), np.zeros(formula.num_variables, np.bool_)
    trials["seed"] = seed
    search.advance(packed, trials, room, model, _SLICE_NANOSECONDS)
    while (state := trials["state"][0]) == RUNNING and not budget.out_of_time():
        search.advance(packed, trials, room, model, _SLICE_NANOSECONDS)
    figures = {name: values.item() for name, values in _figures(trials).items()}
    times = figures.pop("seconds"), figures.pop("wall_seconds")
    metrics = {name: value for name, value in figures.items() if value >= 0}
    if state == FOUND:
        return Outcome("sat", model, metrics), *times
    return Outcome("unknown" if state == GAVE_UP else "timeout", None, metrics), *times


def solve_many(
    formulas: Formulas,
    which: Int64s,
    searches: Sequence[Search],
    how: Int64s,
    seeds: Sequence[int],
    seconds: float,
) -> Found:
    """Run many short trials, and check their models.

    Trial `i` runs `searches[how[i]]` on `formulas[which[i]]`.
    It returns the first trials, at least one. Each kernel in turn runs its own among them, and
    begins none after `seconds`, nor runs one much longer.
    """
    from sat.check_many import check_models  # Single trials need not compile it.

    packed = formulas.packed
    records = np.concatenate([search.record for search in searches])
    odds_begin = np.cumsum([0, *(len(search.odds) for search in searches[:-1])])
    records["option"] += odds_begin * (records["method"] == PROBSAT)
    trials: Any = records[how]
    trials["formula"], trials["seed"] = which, seeds
    room = new_room(packed, np.concatenate([search.odds for search in searches]))
    width, patience = int(packed.variables.max()), int(seconds * 1e9)
    models = np.zeros(len(which) * width, np.bool_)
    for advance in dict.fromkeys(search.advance for search in searches):
        trials = trials[: advance(packed, trials, room, models[: len(trials) * width], patience)]
    holds = np.empty(len(trials), np.bool_)
    check_models(packed, which, models, np.empty(len(room.tallies), np.bool_), holds)
    holds &= formulas.satisfiable[trials["formula"]] != 0
    is_sat = holds & (trials["state"] == FOUND)
    return Found(is_sat | (trials["state"] == GAVE_UP), is_sat, _figures(trials))


def _figures(trials: Any) -> dict[str, Any]:
    restarts = trials["restarts"]
    return {
        "steps": trials["steps"],
        "restarts": restarts,
        "descents": np.where((trials["method"] == LOCAL) & (restarts >= 0), restarts + 1, -1),
        "seconds": trials["cpu"] / 1e9,
        "wall_seconds": trials["wall"] / 1e9,
    }
