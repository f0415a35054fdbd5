"""`until` and races, played on given values.

It imports nothing from the benchmarks, so that it also runs as a script on an earlier release:
`rules.py FILE` replaces the pickled games in that file by the trials that each takes.
"""

import importlib
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from pipeline.common.rows import CODE
from pipeline.estimates.unfinished import Sample
from pipeline.job.schema import Race, Until

_PACKAGE = "pipeline.reduce.stopping" if __name__ == "__main__" else "pipeline.stopping"
race, until = (importlib.import_module(f"{_PACKAGE}.{name}") for name in ("race", "until"))
WITHIN = 0.2


class Game(NamedTuple):
    """`values` are by repetition, setting and instance. With one setting, the rule is `until`."""

    stat: str
    values: np.ndarray
    cut_off: float | None


def play(stat: str, values: np.ndarray, cut_off: float | None) -> list[list]:
    def sample(own: np.ndarray) -> Sample:
        is_cut = own > (cut_off or np.inf)
        status, reached = CODE["timeout"] * is_cut, np.minimum(own, cut_off or np.inf)
        units = np.arange(len(own))
        return Sample(units, status.astype(np.int8), reached, is_cut, False, cut_off, "steps")

    rule, count, ends = race if values.shape[1] > 1 else until, values.shape[2], []
    plan = SimpleNamespace(
        race=Race(value="steps", stat=stat), until=Until(value="steps", stat=stat, within=WITHIN)
    )
    for field in values:
        states = [rule.StoppingState("open", rule.first_look(count))] * len(field)
        while any(state.awaits_a_look for state in states):
            samples = [sample(own[: state.needed]) for own, state in zip(field, states)]
            states = rule.look(plan, count, states, samples)
        ends.append(states)
    return ends


def trials(ends: list[list]) -> int:
    return sum(state.needed for states in ends for state in states)


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_bytes(pickle.dumps([trials(play(*g)) for g in pickle.loads(file.read_bytes())]))
