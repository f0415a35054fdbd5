"""Short trials of built-in searches, many to a call of compiled code.

This is only a faster loop: each trial is timed and checked as it would be alone. One that is large,
runs long, nears a limit or fails its check is left to the ordinary path, which runs it from its
start and alone deals with those cases. So are the trials of all other algorithms in the job.
"""

from collections.abc import Iterator

import numpy as np

from pipeline.common.rows import ALL_CLAUSES, BLOCK, CODE, NO_MODEL, Block, Row
from pipeline.execute.trial.bulk_instances import (
    PATIENCE_SECONDS,
    OrdinaryPath,
    Stretch,
    small_instances,
)
from pipeline.execute.trial.functions import BuiltInSearch
from pipeline.execute.trial.instances import Instance
from pipeline.execute.work import Batch
from pipeline.plan.model.plan import cell_of, trial_seeds
from sat.arrays import Bools, Int64s
from sat.bulk.room import Formulas
from sat.bulk.running import Found, Search, solve_many
from sat.errors import InputError

_MAX_TRIALS = 2048
_AIM = 0.8  # The share of its patience that a call is sized to fill.
_SAVED_SECONDS = 1e-4  # By each trial that ends here.
_MAX_CREDIT_SECONDS = 0.2


class Bulk:
    def __init__(self, ordinary: OrdinaryPath) -> None:
        self._ordinary, self._work = ordinary, ordinary.work
        self._is_search = np.array([setting.call.is_bulk for setting in self._work.settings])
        self._patience = min(PATIENCE_SECONDS, self._work.limits.earliest_stop / 4)
        self._size = 8
        # Time saved, less the time lost on trials that had to begin again.
        self._credit = _MAX_CREDIT_SECONDS

    def results(self, batch: Batch) -> Iterator[Row | Block]:
        start = 0
        while start < len(batch.trials):
            trials = batch.trials[start : start + self._size]
            if not (stretch := self._stretch(batch, trials)):
                yield self._alone(batch, int(trials[0]), {})
                start += 1
                continue
            block = self._attempt(trials, stretch)
            # Instances that a call does not get to are made in vain, so aim within its patience.
            fitting = len(block) * _AIM * self._patience / max(block["wall_seconds"].sum(), 1e-9)
            self._size = max(2, int(min(_MAX_TRIALS, 2 * len(block), fitting)))
            start, first = start + len(block), 0
            for gap in [*np.flatnonzero(block["status"] < 0).tolist(), len(block)]:
                if gap > first:
                    yield block[first:gap]
                if gap < len(block):
                    yield self._alone(batch, int(trials[gap]), stretch.made)
                first = gap + 1

    def _alone(self, batch: Batch, trial: int, made: dict[int, Instance]) -> Row:
        instance, setting, run = self._work.split(trial)
        if instance in made:
            self._ordinary.hold(instance, made[instance])
        row = self._ordinary.alone(batch, trial, instance, setting, run)
        self._earn((row.seconds or 0) / 100)  # So that it is tried again, at 1% of the time.
        return row

    def _earn(self, seconds: float) -> None:
        self._credit = min(_MAX_CREDIT_SECONDS, self._credit + seconds)

    def _stretch(self, batch: Batch, trials: Int64s) -> Stretch | None:
        if self._credit <= 0 or not batch.cells[cell_of(int(trials[0]))].plain_family:
            return None
        numbers = self._work.split(trials)[0]
        return small_instances(self._ordinary, batch, numbers[_is_new(numbers)])

    def _attempt(self, trials: Int64s, stretch: Stretch) -> Block:
        """Run the first trials in one call. A status of -1 leaves a trial to the ordinary path."""
        numbers, settings, runs = self._work.split(trials)
        in_stretch = np.cumsum(_is_new(numbers)) - 1
        count = int(np.searchsorted(in_stretch, len(stretch.seeds)))
        block = np.zeros(count, BLOCK)
        block["trial"], block["status"] = trials[:count], -1
        places = np.flatnonzero(self._is_search[settings[:count]])
        present, how = np.unique(settings[places], return_inverse=True)
        if not (searches := self._searches(present.tolist())):
            return block
        which, as_text = in_stretch[places], list(map(str, stretch.seeds))
        of_instances = map(as_text.__getitem__, which.tolist())
        stems = [self._work.settings[setting].call.stem for setting in present.tolist()]
        seeds = trial_seeds(
            of_instances, map(stems.__getitem__, how.tolist()), runs[places].tolist()
        )
        found = solve_many(stretch.formulas, which, searches, how, seeds, self._patience)
        begun = len(found.is_sat)
        self._fill(block, places[:begun], found, stretch.formulas, which[:begun])
        return block[: places[begun]] if begun < len(places) else block

    def _searches(self, settings: list[int]) -> list[Search]:
        """Load these searches. Return none if one fails, which the ordinary path then reports."""
        calls = (self._work.settings[setting].call for setting in settings)
        try:
            loaded = [self._ordinary.loader.load("algorithm", call) for call in calls]
        except InputError:
            return []
        return [runnable.search for runnable in loaded if isinstance(runnable, BuiltInSearch)]

    def _fill(
        self, block: Block, places: Int64s, found: Found, formulas: Formulas, which: Int64s
    ) -> None:
        packed = formulas.packed
        facts = packed.variables, np.diff(packed.offset_starts) - 1, formulas.satisfiable
        names = "num_variables", "num_clauses", "known_satisfiable"
        for name, values in (*zip(names, np.array(facts)[:, which]), *found.figures.items()):
            block[name][places] = values
        block["evidence"][places] = np.where(found.is_sat, ALL_CLAUSES, NO_MODEL)
        is_final = found.is_final & (found.figures["wall_seconds"] < 4 * self._patience)
        status = np.where(found.is_sat, CODE["sat"], CODE["unknown"])
        block["status"][places] = np.where(is_final, status, -1)
        self._earn(_SAVED_SECONDS * is_final.sum() - found.figures["seconds"][~is_final].sum())


def _is_new(numbers: Int64s) -> Bools:
    """Whether each trial is on another instance than the one before."""
    return np.append(True, numbers[1:] != numbers[:-1])
