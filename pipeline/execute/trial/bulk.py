"""Short trials of built-in searches, many to a call of compiled code.

This is only a faster loop: each trial is timed and checked as it would be alone. One that is large,
runs long, nears a limit or fails its check is left to the ordinary path, which runs it from its
start and alone deals with those cases. So are the trials of all other algorithms in the job.
"""

import contextlib
import time
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from pipeline.execute.trial.functions import BuiltInSearch
from pipeline.execute.trial.instances import Instance
from pipeline.execute.trial.loading import Loader
from pipeline.execute.trial.runnable import Runnable
from pipeline.execute.work import Batch, Work
from pipeline.plan.model import cell_of, trial_seeds, within_cell
from pipeline.plan.sources.kinds import Cell
from pipeline.rows import ALL_CLAUSES, BLOCK, CODE, NO_MODEL, Block, Row
from sat.arrays import Int64s
from sat.bulk.running import Found, Search, solve_many
from sat.errors import InputError
from sat.formula import Formula

_MAX_TRIALS = 2048
_MAX_SIZE, _MAX_TOTAL_SIZE = 20_000, 200_000  # Of a formula, and of those in one call.
_PATIENCE_SECONDS = 0.03  # For a trial, and for a call.
_AIM = 0.8  # The share of its patience that a call is sized to fill.
_SAVED_SECONDS = 1e-4  # By each trial that ends here.
_MAX_CREDIT_SECONDS = 0.2
_KNOWN = {None: -1, False: 0, True: 1}


class OrdinaryPath(Protocol):
    work: Work
    loader: Loader

    def made(self, batch: Batch, instance: int) -> Instance | str: ...

    def hold(self, instance: int, made: Instance | str) -> None: ...

    def alone(self, batch: Batch, trial: int, instance: int, setting: int, run: int) -> Row: ...


class Bulk:
    def __init__(self, ordinary: OrdinaryPath) -> None:
        self._ordinary, self._work = ordinary, ordinary.work
        self._is_search = np.array([setting.call.is_bulk for setting in self._work.settings])
        self._patience = min(_PATIENCE_SECONDS, self._work.limits.earliest_stop / 4)
        self._size = 8
        # Time saved, less the time lost on trials that had to begin again.
        self._credit = _MAX_CREDIT_SECONDS

    def results(self, batch: Batch) -> Iterator[Row | Block]:
        start = 0
        while start < len(batch.trials):
            trials = batch.trials[start : start + self._size]
            made = self._small_instances(batch, trials) if self._credit > 0 else {}
            if (block := self._attempt(trials, made)) is None:
                yield self._alone(batch, int(trials[0]), made)
                start += 1
                continue
            # Instances that a call does not get to are made in vain, so aim within its patience.
            fitting = len(block) * _AIM * self._patience / max(block["wall_seconds"].sum(), 1e-9)
            self._size = max(2, int(min(_MAX_TRIALS, 2 * len(block), fitting)))
            start, first = start + len(block), 0
            for gap in [*np.flatnonzero(block["status"] < 0).tolist(), len(block)]:
                if gap > first:
                    yield block[first:gap]
                if gap < len(block):
                    yield self._alone(batch, int(trials[gap]), made)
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

    def _small_instances(self, batch: Batch, trials: Int64s) -> dict[int, Instance]:
        """As many of the first ones as suit. Only built-in families are safe to run ahead."""
        made: dict[int, Instance] = {}
        total, ends, cell = 0, time.monotonic() + _PATIENCE_SECONDS, None
        for number in self._instances_of(trials):
            if batch.cells[cell_of(number)] is not cell:
                cell = batch.cells[cell_of(number)]
                if not (family := self._built_in_family(cell)):
                    break
            assert cell and family
            if made:
                seed = cell.instance_seed(within_cell(number))
                try:
                    instance: Instance | str = Instance(family.generate(seed), seed)
                except Exception:
                    break
            else:  # The ordinary path keeps it, in case it is too large and runs there.
                instance = self._ordinary.made(batch, number)
            if isinstance(instance, str) or (size := _size_of(instance.formula)) > _MAX_SIZE:
                break
            made[number], total = instance, total + size
            if total > _MAX_TOTAL_SIZE or time.monotonic() > ends:
                break
        return made

    def _built_in_family(self, cell: Cell) -> Runnable | None:
        if not (family := cell.plain_family) or family.is_users:
            return None
        with contextlib.suppress(InputError):  # The ordinary path reports it.
            return self._ordinary.loader.load("family", family)
        return None

    def _instances_of(self, trials: Int64s) -> Iterator[int]:
        """The first comes cheaply, because often no other is wanted."""
        yield (first := self._work.split(int(trials[0]))[0])
        yield from (n for n in dict.fromkeys(self._work.split(trials)[0].tolist()) if n != first)

    def _attempt(self, trials: Int64s, made: dict[int, Instance]) -> Block | None:
        """A row for each of the first trials. A status of -1 leaves it to the ordinary path."""
        if not made:
            return None
        numbers, settings, runs = self._work.split(trials)
        count = int(np.append(np.isin(numbers, list(made)), False).argmin())
        block = np.zeros(count, BLOCK)
        block["trial"], block["status"] = trials[:count], -1
        places = np.flatnonzero(self._is_search[settings[:count]])
        present, how = np.unique(settings[places], return_inverse=True)
        if not (searches := self._searches(present.tolist())):
            return block
        instances, position = list(made.values()), {n: place for place, n in enumerate(made)}
        which = list(map(position.__getitem__, numbers[places].tolist()))
        of_instances = [instances[instance].seed for instance in which]
        stems = [self._work.settings[setting].call.stem for setting in present.tolist()]
        seeds = trial_seeds(
            of_instances, map(stems.__getitem__, how.tolist()), runs[places].tolist()
        )
        formulas = [instance.formula for instance in instances]
        found = solve_many(formulas, np.array(which), searches, how, seeds, self._patience)
        begun = len(found.is_sat)
        self._fill(block, places[:begun], found, formulas, which[:begun])
        return block[: places[begun]] if begun < len(places) else block

    def _searches(self, settings: list[int]) -> list[Search]:
        """Empty if one cannot be loaded, which the ordinary path then reports."""
        calls = (self._work.settings[setting].call for setting in settings)
        try:
            loaded = [self._ordinary.loader.load("algorithm", call) for call in calls]
        except InputError:
            return []
        return [runnable.search for runnable in loaded if isinstance(runnable, BuiltInSearch)]

    def _fill(
        self, block: Block, places: Int64s, found: Found, formulas: list[Formula], which: list[int]
    ) -> None:
        facts = [(f.num_variables, f.num_clauses, _KNOWN[f.satisfiable]) for f in formulas]
        names = "num_variables", "num_clauses", "known_satisfiable"
        for name, values in (*zip(names, np.array(facts)[which].T), *found.figures.items()):
            block[name][places] = values
        block["evidence"][places] = np.where(found.is_sat, ALL_CLAUSES, NO_MODEL)
        is_final = found.is_final & (found.figures["wall_seconds"] < 4 * self._patience)
        status = np.where(found.is_sat, CODE["sat"], CODE["unknown"])
        block["status"][places] = np.where(is_final, status, -1)
        self._earn(_SAVED_SECONDS * is_final.sum() - found.figures["seconds"][~is_final].sum())


def _size_of(formula: Formula) -> int:
    return len(formula.literals) + len(formula.offsets) + formula.num_variables
