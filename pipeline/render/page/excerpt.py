"""Which trials go into the page: all that fit, or else whole instances with the extremes.

A round is one run on one instance, by every setting and on every variant. Its trials come along
together, so that rivals stay paired. Its number is `unit * plan.runs + run`.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.common.rows import FIRST_CENSORED, FIRST_FAILED
from pipeline.trials.conditions import distinct
from pipeline.trials.frames import trial_columns
from pipeline.trials.judging import JudgedResults, JudgedTrials
from sat.arrays import Bools, Floats, Int64s

MAX_TRIALS = 50_000
_MIN_INSTANCES = 100  # Runs are left out before the instances become fewer.
_SHARE_OF_A_REASON = 0.1  # Of the instances on the page.
_WINDOW = 2**16


@dataclass(frozen=True)
class Excerpt:
    """The first `runs` runs on a `share` of the instances, and on those with a `notable` round."""

    share: float
    runs: int
    notable: Sequence[int] = ()  # Rounds, which come along even if they are later runs.

    def read(self, stored: JudgedResults) -> Iterator[tuple[JudgedTrials, Bools]]:
        """Yield each window that has trials for the page, and which those are."""
        for trials in stored.read(size=_WINDOW):
            units, runs = np.divmod(rounds := _rounds(trials), stored.plan.runs)
            is_regular = np.ceil((units + 1) * self.share) > np.ceil(units * self.share)
            is_notable = np.isin(units, np.array(self.notable) // stored.plan.runs)
            chosen = (is_regular | is_notable) & (runs < self.runs) | np.isin(rounds, self.notable)
            if (chosen := chosen & ~trials.is_outdated).any():
                yield trials, chosen


def _rounds(trials: JudgedTrials) -> Int64s:
    """Return the round of each trial."""
    rows = trials.rows
    runs = rows.numbers("run").astype(np.int64)
    return rows.window.units()[rows.offset] * rows.plan.runs + runs


class ExcerptChooser:
    """Choose an excerpt to fit the room.

    `layouts` are the keys of each table, and `examples` the trials that the page names.
    """

    def __init__(
        self,
        stored: JudgedResults,
        total: int,
        layouts: Collection[Sequence[str]],
        examples: Collection[str],
    ) -> None:
        self._stored, self._total = stored, total
        self._layouts, self._examples = layouts, examples

    def choose(self, most: int) -> Excerpt:
        """Return an excerpt of about so many trials."""
        plan = self._stored.plan
        if self._total <= most:
            return Excerpt(1, plan.runs)
        per_round = len(plan.settings) * len(plan.cells) / len(set(plan.first_units))
        instances = max(1, self._total / per_round / plan.runs)
        runs = int(np.clip(most / per_round / min(instances, _MIN_INSTANCES), 1, plan.runs))
        room = max(1, most / per_round / runs)  # In instances.
        each = math.ceil(_SHARE_OF_A_REASON * room)
        by_reason, extremes = self._notable
        notable = [*extremes, *(number for rounds in by_reason for number in rounds[:each])]
        taken = len({number // plan.runs for number in notable})
        share = 1 if instances <= room else max(1, room - taken) / instances
        return Excerpt(share, runs, notable)

    @cached_property
    def _notable(self) -> tuple[list[list[int]], list[int]]:
        """The rounds for each reason to show one, the strongest first; and the few extremes."""
        stored, most = self._stored, math.ceil(_SHARE_OF_A_REASON * MAX_TRIALS)
        reasons: dict[str, _Highest] = defaultdict(lambda: _Highest(most))
        extremes: dict[object, _Highest] = defaultdict(lambda: _Highest(1))
        examples: list[int] = []
        for trials in stored.read(size=_WINDOW):
            if not len(trials.rows):
                continue
            rounds, seconds = _rounds(trials), trials.numbers("seconds")
            is_failed = trials.status >= FIRST_FAILED
            is_finished = trials.status < FIRST_CENSORED
            reasons["failed"].add(rounds[is_failed])
            reasons["unsolved"].add(rounds[~is_finished & ~is_failed])
            reasons["slowest"].add(rounds[is_finished], seconds[is_finished])
            reasons["first"].add(rounds[_first_of_each_entry(trials, self._layouts)])
            for name in ("seconds", *stored.metrics):
                values = trials.numbers(name)
                extremes[name, "highest"].add(rounds, values)
                extremes[name, "lowest"].add(rounds, -values)
            if is_failed.any():
                ids = trials.column("trial").filter(is_failed).to_pylist()
                examples += rounds[is_failed][[each in self._examples for each in ids]].tolist()
        examples += (number for highest in extremes.values() for number in highest.rounds)
        return [highest.rounds for highest in reasons.values()], examples


class _Highest:
    """The rounds with the highest values so far. Of equal ones, it keeps the earlier."""

    def __init__(self, most: int) -> None:
        self._most, self._values = most, np.zeros(0)
        self._rounds = np.zeros(0, np.int64)

    def add(self, rounds: Int64s, values: Floats | None = None) -> None:
        values = np.zeros(len(rounds)) if values is None else values
        is_full = len(self._values) == self._most
        may_enter = values > self._values[-1] if is_full else ~np.isnan(values)
        values = np.concatenate([self._values, values[may_enter]])
        order = np.argsort(-values, kind="stable")[: self._most]
        self._values = values[order]
        self._rounds = np.concatenate([self._rounds, rounds[may_enter]])[order]

    @property
    def rounds(self) -> list[int]:
        return list(dict.fromkeys(self._rounds.tolist()))


def _first_of_each_entry(trials: JudgedTrials, layouts: Collection[Sequence[str]]) -> Bools:
    """Mark one trial behind each figure of the tables, so that a click leads somewhere."""
    is_first, known = np.zeros(len(trials.rows), np.bool_), set(trial_columns(trials.results))
    for keys in (keys for keys in layouts if "instance" not in keys):
        group = np.zeros(len(trials.rows), np.int64)
        for values, codes in (distinct(trials.column(key)) for key in keys if key in known):
            group = np.unique(group * len(values) + codes, return_inverse=True)[1]
        is_first[np.unique(group, return_index=True)[1]] = True
    return is_first
