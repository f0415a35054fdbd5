"""Stored trials with what only their neighbours can tell: contradictions, ratios and answers."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.plan.columns import RATIOS, Columns, log_patterns
from pipeline.plan.model import Plan, trial_prefix
from pipeline.reduce.limited import Limited
from pipeline.rows import (
    ALL_CLAUSES,
    CODE,
    EXTRA_COLUMNS,
    FIRST_CENSORED,
    FIRST_FAILED,
    HARD_CLAUSES,
    NO_MODEL,
    REFUTED,
    STATUSES,
    extra_column,
    mixed_array,
)
from pipeline.store.lookup import WINDOW, Rows, as_floats, windows
from pipeline.store.snapshot import Snapshot
from sat import catalogue
from sat.arrays import Bools, Floats

ANSWERS = ("open", "unsat", "sat")
_LATE = "it ended after the present time limit, under an earlier one"
_LARGE = "it used more memory than the present limit, under an earlier one"


class Stored:
    """A plan, and the parts as they stand at this moment."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self.plan, self.columns, self.snapshot = plan, Columns(plan), Snapshot(folder)
        names = self.snapshot.metrics(setting.key for setting in plan.settings)
        self.has_traces = "trace" in names
        # From each metric's result column to its column in the store.
        own = (names - {"trace"} - EXTRA_COLUMNS) | log_patterns(plan).keys()
        self.metrics = {self.columns.metric_column(name): name for name in sorted(own)}
        self.added, self.extras = self.columns.added(self.metrics), names & EXTRA_COLUMNS

    def meaning(self, column: str) -> str:
        """Its name in `sat.metrics`."""
        return extra_column(self.added[column]) if column in self.added else column

    def read(
        self, cell: int, columns: Iterable[str] = (), size: int = WINDOW
    ) -> Iterator["Trials"]:
        """`columns` are read at once; any others when first used."""
        wanted = [self.metrics.get(name) or self.meaning(name) for name in columns]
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
        self.limited = Limited(rows, self._reported)
        self.status = self.limited.status

    @cached_property
    def lacks_its_check(self) -> Bools:
        """Answers on trust, whose proofs the job now asks for or allows more for."""
        proofs = self._plan.proofs
        lacking = self._of_settings([proofs.cover(s.call) for s in self._plan.settings])
        if lacking.any():
            checked_under = self.rows.column(extra_column("proof_check")).cast(pa.string())
            lacking &= self.is_unverified & (checked_under.to_numpy(False) != proofs.key)
        return lacking

    @cached_property
    def is_outdated(self) -> Bools:
        """Trials that must run again under the job as it is now. They are as good as missing."""
        return self.limited.hit_a_lower_limit | self.lacks_its_check

    @cached_property
    def is_unverified(self) -> Bools:
        unsat: Bools = self.status == CODE["unsat"]
        return unsat & (self.rows.numbers("evidence") != REFUTED) if unsat.any() else unsat

    def on_trust(self) -> tuple[Bools, Bools]:
        """The `unsat` answers that have no proof, and those of them that another's proof covers."""
        if not (trusted := self.is_unverified).any():
            return trusted, trusted
        trusted = trusted & (self.rows.numbers("known_satisfiable") != 0)
        is_proved = self._best_per_instance(self.rows.numbers("evidence") == REFUTED, False)
        return trusted, trusted & is_proved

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
        optimises = self._of_settings([setting.optimises for setting in self._plan.settings])
        if (hard_only := extra_column("hard_only")) in self._stored.extras:
            optimises |= self.rows.numbers(hard_only) == 1
        return optimises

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
            return self.limited.time(name, self._plan.limits.seconds)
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
        is_users = name in self._stored.metrics
        derive = (
            None
            if is_users
            else getattr(self, f"_derive_{self._stored.added.get(name, name)}", None)
        )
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
        for cause, over in ((_LATE, self.limited.cut_short_since), (_LARGE, self.limited.is_large)):
            causes = pc.if_else(over, cause, causes) if over.any() else causes
        return causes

    def _derive_wall_seconds(self) -> pa.Array:
        seconds = self.limited.time(extra_column("wall_seconds"), self._plan.limits.wall_seconds)
        return pa.array(seconds, from_pandas=True)

    def _derive_peak_memory(self) -> pa.Array:
        return self.rows.column(extra_column("peak_memory"))

    def _derive_verified(self) -> pa.Array:
        has_evidence = (self.rows.numbers("evidence") != NO_MODEL) & (self.status < FIRST_FAILED)
        return pa.array(has_evidence, mask=~has_evidence & ~self.is_unverified)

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
