"""Short trials of built-in searches, many to a call of compiled code.

Each is timed and checked by itself. One that is large, runs long, nears a limit or fails its check
is left to the ordinary path, which runs it from its start and alone deals with those cases.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np

from pipeline.execute.trial.loading import Instance
from pipeline.execute.work import Batch, Work
from pipeline.plan.model import cell_of, trial_seed
from pipeline.rows import ALL_CLAUSES, CODE, NO_MODEL, Block, Row
from sat import bulk
from sat.arrays import Int64s
from sat.formula import Formula
from sat.kernel import compile_imported

_MAX_TRIALS = 2048
_MAX_SIZE, _MAX_TOTAL_SIZE = 20_000, 10**6  # Of a formula, and of those in one call.
_PATIENCE_SECONDS = 0.03  # For a trial, and for a call.
_AIM = 0.8  # The share of its patience that a call is sized to fill.
_SAVED_SECONDS = 4e-5  # By each trial that ends here.
_MAX_CREDIT_SECONDS = 0.2
_KNOWN = {None: -1, False: 0, True: 1}
_FIELDS = [
    *[(name, np.int64) for name in ("trial", "num_variables", "num_clauses", *bulk.METRICS)],
    *[(name, np.int8) for name in ("status", "known_satisfiable", "evidence")],
    *[(name, np.float64) for name in ("seconds", "wall_seconds")],
]


class Bulk:
    """`make` gives an instance, and `run_alone` is the ordinary path."""

    def __init__(
        self,
        work: Work,
        make: Callable[[Batch, int], Instance | str],
        run_alone: Callable[[Batch, int, int, int, int], Row],
    ) -> None:
        self._work, self._make, self._run_alone = work, make, run_alone
        self._methods = bulk.methods((s.call.name, s.call.values) for s in work.settings)
        limits = filter(None, (work.limits.seconds, work.limits.wall_seconds))
        self._patience = min([_PATIENCE_SECONDS, *(limit / 4 for limit in limits)])
        self._size = 8
        # Time saved, less the time lost on trials that had to begin again.
        self._credit = _MAX_CREDIT_SECONDS
        compile_imported()

    def results(self, batch: Batch) -> Iterator[Row | Block]:
        start = 0
        while start < len(batch.trials):
            trials = batch.trials[start : start + self._size]
            block = self._attempt(batch, trials) if self._credit > 0 else None
            if block is None:
                yield self._alone(batch, trials[0])
                start += 1
                continue
            # Instances that a call does not get to are made in vain, so aim within its patience.
            fitting = len(block) * _AIM * self._patience / max(block["wall_seconds"].sum(), 1e-9)
            self._size = max(1, int(min(_MAX_TRIALS, 2 * len(block), fitting)))
            start, first = start + len(block), 0
            for gap in [*np.flatnonzero(block["status"] < 0).tolist(), len(block)]:
                if gap > first:
                    yield block[first:gap]
                if gap < len(block):
                    yield self._alone(batch, trials[gap])
                first = gap + 1

    def _alone(self, batch: Batch, trial: int) -> Row:
        row = self._run_alone(batch, int(trial), *self._work.split(int(trial)))
        self._earn((row.seconds or 0) / 100)  # So that it is tried again, at 1% of the time.
        return row

    def _earn(self, seconds: float) -> None:
        self._credit = min(_MAX_CREDIT_SECONDS, self._credit + seconds)

    def _small_instances(self, batch: Batch, numbers: list[int]) -> list[Instance]:
        """As many of the first ones as suit."""
        made, total, ends = [], 0, time.monotonic() + _PATIENCE_SECONDS
        for number in numbers:
            family = batch.cells[cell_of(number)].family
            if family is None or family.is_foreign or total > _MAX_TOTAL_SIZE:
                break
            instance = self._make(batch, number)
            if isinstance(instance, str) or (size := _size_of(instance.formula)) > _MAX_SIZE:
                break
            made.append(instance)
            total += size
            if time.monotonic() > ends:
                break
        return made

    def _attempt(self, batch: Batch, trials: Int64s) -> Block | None:
        """A row for each of the first trials. A status of -1 leaves it to the ordinary path."""
        numbers, settings, runs = self._work.split(trials)
        is_new = np.append(True, numbers[1:] != numbers[:-1])
        if not (made := self._small_instances(batch, numbers[is_new].tolist())):
            return None
        which = np.cumsum(is_new) - 1
        which = which[which < len(made)]
        seeds = [
            trial_seed(made[instance].seed, self._work.settings[setting], run)
            for instance, setting, run in zip(which.tolist(), settings.tolist(), runs.tolist())
        ]
        formulas, methods = [m.formula for m in made], self._methods[settings[: len(which)]]
        found = bulk.solve_and_check(formulas, which, methods, seeds, self._patience)
        block, which = np.zeros(len(found.is_sat), _FIELDS), which[: len(found.is_sat)]
        facts = [(f.num_variables, f.num_clauses, _KNOWN[f.satisfiable]) for f in formulas]
        names = "num_variables", "num_clauses", "known_satisfiable"
        for name, values in (*zip(names, np.array(facts)[which].T), *found.figures.items()):
            block[name] = values
        block["trial"] = trials[: len(block)]
        block["evidence"] = np.where(found.is_sat, ALL_CLAUSES, NO_MODEL)
        is_final = found.is_final & (block["wall_seconds"] < 4 * self._patience)
        block["status"] = np.where(found.is_sat, CODE["sat"], CODE["unknown"])
        block["status"][~is_final] = -1
        self._earn(_SAVED_SECONDS * is_final.sum() - block["seconds"][~is_final].sum())
        return block


def _size_of(formula: Formula) -> int:
    return len(formula.literals) + len(formula.offsets) + formula.num_variables
