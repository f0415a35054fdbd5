"""From a trial's id to its place in the plan."""

import re

from pipeline.plan.model.plan import Plan, trial_prefix
from sat.errors import InputError


def find_trial(plan: Plan, trial: str) -> tuple[int, int]:
    """Return the position of the trial's cell, and the trial's number in that cell."""
    if match := re.fullmatch(r"(t[0-9a-f]+)-(\d{1,19})-(\d{1,9})", trial):
        prefix, number, run = match[1], int(match[2]), int(match[3])
        for position, cell in enumerate(plan.cells):
            is_planned = number in cell.numbers and run < plan.runs
            for setting, candidate in enumerate(plan.settings):
                if is_planned and trial_prefix(cell, candidate) == prefix:
                    first = cell.numbers.index(number) * plan.trials_per_instance
                    return position, first + setting * plan.runs + run
    raise InputError(f"this job has no trial {trial!r}; ids are in the first column of trials.csv")
