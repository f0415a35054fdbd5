"""Stored trials with what only their neighbours can tell: contradictions, ratios and answers."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.plan.columns import RATIOS, Columns
from pipeline.plan.model import Plan, trial_prefix
from pipeline.rows import (
    ALL_CLAUSES,
    CODE,
    FIRST_CENSORED,
    FIRST_FAILED,
    HARD_CLAUSES,
    STATUSES,
    mixed_array,
)
from pipeline.store.lookup import WINDOW, Rows, as_floats, windows
from pipeline.store.snapshot import Snapshot
from sat import catalogue
from sat.arrays import Bools, Floats

ANSWERS = ("open", "unsat", "sat")
_LATE = "it ended after the present time limit, under an earlier one"


class Stored:
    """A plan, and the parts as they stand at this moment."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self.plan, self.columns, self.snapshot = plan, Columns(plan), Snapshot(folder)
        names = self.snapshot.metrics(setting.key for setting in plan.settings)
        self.has_traces = "trace" in names
        # From each metric's result column to its column in the store.
        self.metrics = {
            self.columns.metric_column(name): name for name in sorted(names - {"trace"})
        }

    def read(
        self, cell: int, columns: Iterable[str] = (), size: int = WINDOW
    ) -> Iterator["Trials"]:
        """`columns` are read at once; any others when first used."""
        wanted = [self.metrics.get(name, name) for name in columns]
        for window in windows(self.plan, cell, size):
            yield Trials(self, Rows(self.snapshot, self.plan, cell, window, wanted))


class Trials:
    """One window of a cell. `status` holds positions in STATUSES, under the job's limits as they
    are now. What a trial showed about its instance counts however long it took.
    """

    def __init__(self, stored: Stored, rows: Rows) -> None:
        self.rows, self._stored, self._plan = rows, stored, stored.plan
        self._reported = rows.codes("status", CODE).astype(np.int8)
        self._contradictions = self._cross_check()
        for wrong in self._contradictions.values():
            self._reported[wrong] = CODE["wrong"]
        self.is_late = self._past_the_present_limit()
        self.status = self._reported.copy()
        self.status[self.is_late] = CODE["timeout"]

    def _past_the_present_limit(self) -> Bools:
        """Trials that ran under a looser time limit, and would have been stopped under this one."""
        limit = self._plan.limits.seconds
        if limit is None or not len(self.rows):
            return np.zeros(len(self.rows), np.bool_)
        late: Bools = ~(self.rows.numbers("limit_seconds") <= limit)  # NaN stands for no limit.
        if late.any():
            late &= (self.rows.numbers("seconds") > limit) & (self._reported < FIRST_FAILED)
        return late

    @cached_property
    def cut_short_since(self) -> Bools:
        """The late trials that had ended by themselves."""
        ended: Bools = self._reported != CODE["timeout"]
        return self.is_late & ended

    @cached_property
    def is_outdated(self) -> Bools:
        """Trials that hit a limit which has been raised since. They are as good as missing."""
        limits, outdated = self._plan.limits, np.zeros(len(self.rows), np.bool_)
        for status, column, limit in (
            ("timeout", "limit_seconds", limits.seconds),
            ("memout", "limit_memory", limits.memory),
        ):
            if (stopped := self.status == CODE[status]).any():
                outdated |= stopped & (self.rows.numbers(column) < (limit or math.inf))
        return outdated

    def _best_per_instance(self, values: Any, lowest: float) -> Any:
        best = np.full(len(self.rows.window), lowest, values.dtype)
        np.fmax.at(best, self.rows.offset, values)
        return best[self.rows.offset]

    @cached_property
    def _best_evidence(self) -> Any:
        return self._best_per_instance(self.rows.numbers("evidence"), 0)

    def _of_settings(self, values: list[bool]) -> Bools:
        by_trial: Bools = np.array(values)[self.rows.setting]
        return by_trial

    @cached_property
    def _optimises(self) -> Bools:
        return self._of_settings([setting.optimises for setting in self._plan.settings])

    def _cross_check(self) -> dict[str, Bools]:
        found = {}
        if (unsat := self._reported == CODE["unsat"]).any():
            refuted = self._best_evidence >= np.where(self._optimises, HARD_CLAUSES, ALL_CLAUSES)
            found["answered unsat, but another trial's model was verified"] = unsat & refuted
        if "weight" in self._stored.metrics.values() and len(self.rows):
            weight, evidence = self.rows.numbers("weight"), self.rows.numbers("evidence")
            best = self._best_per_instance(np.where(evidence > 0, weight, np.nan), -1)
            needless_cost = (self._best_evidence == ALL_CLAUSES) & (self.rows.numbers("cost") > 0)
            beaten = (self._reported == CODE["optimum"]) & ((weight < best) | needless_cost)
            found["claimed an optimum that another trial's verified model beats"] = beaten
            too_low = (self.rows.numbers("bound") < best) & (self._optimises | ~np.isnan(weight))
            found["gave a bound that another trial's verified model exceeds"] = too_low
        return {cause: wrong for cause, wrong in found.items() if wrong.any()}

    @cached_property
    def _optimum(self) -> tuple[Floats, Bools]:
        """Each trial's denominator, and whether it is only a bound on the optimum."""
        is_exact = self._of_settings(
            [s.call.name == catalogue.OPTIMUM for s in self._plan.settings]
        )
        usable = is_exact & (self._reported < FIRST_FAILED)
        bounds = np.where(usable, self.rows.numbers("bound"), np.nan)
        tightest = -self._best_per_instance(-bounds, np.nan)
        proved = self._best_per_instance(usable & (self._reported == CODE["optimum"]), False)
        return tightest, ~proved & ~np.isnan(tightest)

    def _is_ratio(self, name: str) -> bool:
        return name in RATIOS and self._plan.has_optimum

    def is_bound(self, name: str) -> Bools:
        """Where the value only bounds the true one."""
        censored: Bools = self.status >= FIRST_CENSORED
        return censored | self._optimum[1] if self._is_ratio(name) else censored

    def numbers(self, name: str) -> Floats:
        if self._is_ratio(name):
            achieved, optimum = self.rows.numbers(RATIOS[name]), self._optimum[0]
            with np.errstate(invalid="ignore", divide="ignore"):
                return np.where((optimum == 0) & (achieved == 0), 1.0, achieved / optimum)
        if name == "seconds":
            limit = self._plan.limits.seconds or math.inf
            return np.where(self.is_late, limit, self.rows.numbers(name))
        if name in self._stored.metrics:
            return self.rows.numbers(self._stored.metrics[name])
        return as_floats(self.column(name))

    def column(self, name: str) -> pa.Array:
        """Any result column."""
        columns, rows, cell = self._stored.columns, self.rows, self._plan.cells[self.rows.cell]
        if name in columns.of_cells:
            return pa.repeat(mixed_array([columns.cells[rows.cell][name]])[0], len(rows))
        if name in columns.of_settings:
            return mixed_array([setting[name] for setting in columns.settings]).take(rows.setting)
        if self._is_ratio(name) or name == "seconds":
            return pa.array(self.numbers(name), from_pandas=True)
        if name == "instance" and cell.files:
            files = cell.files[rows.window.start : rows.window.stop]
            return pa.array([file.name for file in files]).take(rows.offset)
        derive = getattr(self, f"_derive_{name}", None)
        return derive() if derive else rows.column(self._stored.metrics.get(name, name))

    def _derive_status(self) -> pa.Array:
        return pa.array(STATUSES).take(self.status)

    def _derive_trial(self) -> pa.Array:
        cell = self._plan.cells[self.rows.cell]
        by_setting = pa.array([trial_prefix(cell, setting) for setting in self._plan.settings])
        prefixes = by_setting.take(self.rows.setting)
        numbers = (self.rows.column(name).cast(pa.string()) for name in ("instance", "run"))
        return pc.binary_join_element_wise(prefixes, *numbers, "-")

    def _derive_cause(self) -> pa.Array:
        causes = self.rows.column("cause").cast(pa.string())
        for cause, wrong in self._contradictions.items():
            causes = pc.if_else(wrong, cause, causes)
        if self.cut_short_since.any():
            causes = pc.if_else(self.cut_short_since, _LATE, causes)
        return causes

    def _derive_ratio_is_bound(self) -> pa.Array:
        return pa.array(self.is_bound("ratio"), mask=np.isnan(self.numbers("ratio")))

    def _derive_answer(self) -> pa.Array:
        return pa.array(ANSWERS).take(self._answers)

    @cached_property
    def _answers(self) -> Any:
        """The instance's answer, from its construction or from any trial on it."""
        known = self.rows.numbers("known_satisfiable")
        needs_cost = (self._reported == CODE["optimum"]) & (self.rows.numbers("cost") > 0)
        refuted = (known == 0) | (self._reported == CODE["unsat"]) | needs_cost
        satisfied = (known == 1) | (self._best_evidence == ALL_CLAUSES)
        return self._best_per_instance(np.maximum(2 * satisfied, refuted), 0)

    @property
    def is_open(self) -> Bools:
        undecided: Bools = self._answers == ANSWERS.index("open")
        return undecided
