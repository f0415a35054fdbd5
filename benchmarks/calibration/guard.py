"""`diff`'s verdict, played on given values.

It imports nothing from the benchmarks, so that it also runs as a script on an earlier release:
`guard.py FILE` replaces the pickled games in that file by the alarms that each raises.
"""

import importlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from pipeline.common.rows import CODE
from pipeline.estimates.unfinished import Sample
from pipeline.job.limits import Limits


class Game(NamedTuple):
    """`values` are by repetition, side (OLD, then NEW) and instance. Past `limit` is a time-out."""

    column: str
    values: np.ndarray
    limit: float | None


def _now(column: str, old: Sample, new: Sample) -> bool:
    rule, is_time = (
        importlib.import_module("pipeline.tables.verdicts.regressions"),
        column == "seconds",
    )
    measure = rule.Measure(is_time=is_time, drifts=is_time)
    return bool(rule.Regression(old, new, measure, new.units, new.units).worse)


def _in_2296c02(column: str, old: Sample, new: Sample) -> bool:
    rule = importlib.import_module("pipeline.reduce.difference")
    plan = SimpleNamespace(limits=Limits(seconds=new.cut_off), has_siblings=False)
    stored = SimpleNamespace(plan=plan, meaning=str)
    sides = (rule._by_instance(sample, None, False) for sample in (old, new))
    return bool(rule._Rules(stored, stored, column, rule._RISK).apply("", *sides).is_worse)


def alarms(game: Game, is_worse: Callable[[str, Sample, Sample], bool] = _now) -> int:
    def sample(values: np.ndarray) -> Sample:
        is_cut = values > (game.limit or np.inf)
        status = np.where(is_cut, CODE["timeout"], CODE["sat"]).astype(np.int8)
        reached = np.minimum(values, game.limit or np.inf)
        cut_off = game.limit if game.column == "seconds" else None
        return Sample(np.arange(len(values)), status, reached, is_cut, False, cut_off)

    return sum(is_worse(game.column, sample(old), sample(new)) for old, new in game.values)


if __name__ == "__main__":
    file = Path(sys.argv[1])
    games = pickle.loads(file.read_bytes())
    file.write_bytes(pickle.dumps([alarms(Game(*game), _in_2296c02) for game in games]))
