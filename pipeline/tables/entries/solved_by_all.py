"""`common: true`: only the instances that every rival solved."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from pipeline.common.rows import is_decided
from pipeline.job.conditions import Where, matches
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import plural
from sat.arrays import Bools
from sat.errors import some


class Common(NamedTuple):
    units: Bools
    sentence: str  # How many they are, beside how many each rival solves.


def solved_by_all(stored: JudgedResults, where: Where, by_any_solution: bool) -> Common | None:
    """Find the instances that all rivals solved, in every run and variant. None if that is all.

    A trial that is missing, or that `where` takes out, has not solved its instance.
    """
    plan, grouping = stored.plan, Grouping(stored, (), where, like_with_like=False)
    is_met, is_lost = np.zeros((2, plan.first_instances[-1]), np.bool_)
    runs = sum(matches({"run": run}, where) for run in range(plan.runs))
    solved: Counter[int] = Counter()
    for trials, kept in grouping.windows():
        rows, units = trials.rows, trials.rows.window.units()
        is_solved = kept & is_decided(trials.status)
        if by_any_solution:
            is_solved = kept & (trials.scores() > 0)
        counts = np.bincount(rows.offset[is_solved], minlength=len(units))
        is_met[units[rows.offset[kept]]] = True
        is_lost[units[counts < len(grouping.chosen) * runs]] = True
        solved.update(dict(enumerate(np.bincount(rows.setting[is_solved]).tolist())))
    is_common = is_met & ~is_lost
    if is_common.sum() == is_met.sum():
        return None
    most_first = sorted(grouping.chosen, key=lambda setting: -solved[setting])
    each = [f"{stored.labels.setting(setting)} {solved[setting]:,}" for setting in most_first]
    what = "Trials solved" if plan.runs > 1 or plan.has_siblings else "Solved"
    solved_it = "found a solution for" if by_any_solution else "solved"
    return Common(
        is_common,
        f"Only the {is_common.sum():,} of {plural(int(is_met.sum()), 'instance')} that every "
        f"algorithm {solved_it}, which can favour one that times out. "
        f"{what} in all: {some(each)}.",
    )
