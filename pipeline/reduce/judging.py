"""Stored trials with what only their neighbours can tell: contradictions, ratios and answers."""

import copy
import json
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.plan.columns import RATIOS, Columns, log_patterns
from pipeline.reduce.about import AboutInstances
from pipeline.reduce.conditions import meet
from pipeline.reduce.current_limits import UnderCurrentLimits
from pipeline.reduce.derived_columns import DERIVED
from pipeline.reduce.evidence import Evidence
from pipeline.reduce.stopping_state import StoppingState
from pipeline.result_columns import SCORE, ResultColumn, declared
from pipeline.rows import (
    CODE,
    EXTRA_COLUMNS,
    FIRST_CENSORED,
    FIRST_FAILED,
    REFUTED,
    extra_column,
    mixed_array,
)
from pipeline.store.lookup import RawRows, as_floats
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.windows import WINDOW, windows
from sat import catalogue
from sat.arrays import Bools, Floats, Int8s

_UNREPEATABLE = "ignores its seed, or has changed: trials of one instance met different formulas"


class JudgedResults:
    """A plan, and the parts as they stand at this moment. `interim_analysis.opened` makes one."""

    def __init__(self, snapshot: Snapshot, scope: Scope) -> None:
        self.scope, plan = scope, scope.plan
        self.plan, self.columns, self.snapshot = plan, Columns(plan), snapshot
        # Under a stopping rule: by cell and setting.
        self.standings: dict[int, list[StoppingState]] = {}
        names = self.snapshot.metrics(setting.key for setting in plan.settings)
        # From each metric's result column to its column in the store.
        own = (names - {"trace"} - EXTRA_COLUMNS) | log_patterns(plan).keys()
        self.metrics = {self.columns.metric_column(name): name for name in sorted(own)}
        self.added, self.names = self.columns.added(self.metrics), names
        self.about = AboutInstances(snapshot, plan)
        described = [*self.columns.of_sheets, *self.about.from_functions]
        self.of_instances = [name for name in dict.fromkeys(described) if name not in self.metrics]
        self.remarks: dict[str, list[str]] = {}  # Those that take a pass over the store to find.
        self._whole: JudgedResults | None = None
        self._cells_read, self._found_wrong = set[int](), set[int]()
        self.has_costs = "weight" in names or any(
            setting.call.optimises for setting in plan.settings
        )

    @property
    def stored_names(self) -> list[str]:
        """The columns that the plan alone does not tell."""
        return [*self.metrics.values(), *self.of_instances]

    def needing(self, needed: dict[int, list[int]]) -> "JudgedResults":
        """The same, with only so many instances of those cells wanted."""
        narrowed = copy.copy(self)
        narrowed.scope = self.scope.needing(needed)
        narrowed._whole, narrowed._cells_read, narrowed._found_wrong = None, set(), set()
        return narrowed

    def narrowed(self, needed: dict[int, list[int]]) -> "JudgedResults":
        """Like `needing`, but wrong answers on the instances that it leaves out still count."""
        narrowed = self.needing(needed)
        narrowed._whole = self._whole or self
        return narrowed

    @property
    def disqualified(self) -> set[int]:
        """The settings that gave a wrong answer anywhere. It reads what has not been read yet."""
        if self._whole:
            return self._whole.disqualified
        for _ in self.read([c for c in range(len(self.plan.cells)) if c not in self._cells_read]):
            pass
        return self._found_wrong

    def applies(self, column: ResultColumn) -> bool:
        has = {
            "optimum": self.plan.has_optimum,
            "costs": self.has_costs,
            "files": self.plan.has_files,
            "variants": any(cell.variant for cell in self.plan.cells),
        }
        return column.needs is None or has[column.needs]

    def column_of(self, added: str) -> str:
        return next(column for column, name in self.added.items() if name == added)

    def meaning(self, column: str) -> str:
        """The name under which `result_columns` knows it."""
        return extra_column(self.added[column]) if column in self.added else column

    def read(
        self, cells: Iterable[int] | None = None, columns: Iterable[str] = (), size: int = WINDOW
    ) -> Iterator["JudgedTrials"]:
        """Those cells, or all. `columns` are read at once; any others when first used."""
        wanted = [self.metrics.get(name) or self.meaning(name) for name in columns]
        cells = list(range(len(self.plan.cells)) if cells is None else cells)
        for window in windows(self.scope, cells, size):
            trials = JudgedTrials(self, RawRows(self.snapshot, window, wanted))
            self._found_wrong.update(trials.rows.setting[trials.status == CODE["wrong"]].tolist())
            yield trials
            del trials  # Or it stays in memory while the next is read.
        self._cells_read.update(cells)


class JudgedTrials:
    """One window. `status` holds positions in STATUSES, under the job's limits as they
    are now. What a trial showed about its instance counts however long it took.
    """

    def __init__(self, stored: JudgedResults, rows: RawRows) -> None:
        self.rows, self.results, self._plan = rows, stored, stored.plan
        self._reported = rows.codes("status", CODE).astype(np.int8)
        self.evidence: Evidence = Evidence(rows, self._reported, stored.names)
        self.overruled: dict[str, Bools] = {}
        cell = rows.window.cell
        if cell.is_hashed and not cell.input_files:
            mixed = self.evidence.met_other_formulas()
            self._overrule("error", {f"{cell.label} {_UNREPEATABLE}": mixed})
        self._overrule("wrong", self.evidence.contradictions())
        # Editing the sheet runs no trial again, so those that only it condemns are not retried.
        self.is_to_retry: Bools = self._reported >= FIRST_FAILED
        self._claims_unsat: Bools = self._reported == CODE["unsat"]
        self._overrule("wrong", self.evidence.against_the_sheet())
        self.limited: UnderCurrentLimits = UnderCurrentLimits(rows, self._reported)
        self.status: Int8s = self.limited.status

    def _overrule(self, status: str, by_cause: dict[str, Bools]) -> None:
        for cause, overruled in by_cause.items():
            if overruled.any():
                self._reported[overruled], self.overruled[cause] = CODE[status], overruled

    @cached_property
    def lacks_its_check(self) -> Bools:
        """Answers on trust, whose proofs the job now asks for or allows more for."""
        proofs = self._plan.proofs
        lacking = self._of_settings([proofs.cover(s.call) for s in self._plan.settings])
        if lacking.any():
            checked_under = self.rows.column(extra_column("proof_check")).cast(pa.string())
            lacking &= self._claims_unsat & ~self.limited.is_late & ~self.limited.is_large
            lacking &= (self.evidence.own != REFUTED) & (
                checked_under.to_numpy(False) != proofs.key
            )
        return lacking

    @cached_property
    def is_outdated(self) -> Bools:
        """Trials that must run again under the job as it is now. They are as good as missing."""
        return self.limited.hit_a_lower_limit | self.lacks_its_check

    @cached_property
    def is_to_redo(self) -> Bools:
        """They stand until their new rows are stored."""
        found = np.zeros(len(self.rows), np.bool_)
        for redo in (redo for redo in self.results.scope.redos if not redo.is_done):
            known = self.rows.column(extra_column("redos")).cast(pa.string()).fill_null("")
            is_older = ~pc.match_substring(known, redo.id).to_numpy(zero_copy_only=False)
            found |= is_older & meet(self.column, redo.where) & self.is_own
        return found

    @cached_property
    def is_own(self) -> Bools:
        return self._of_settings(self._plan.is_own)

    @cached_property
    def is_unverified(self) -> Bools:
        unsat: Bools = self.status == CODE["unsat"]
        return unsat & (self.rows.numbers("evidence") != REFUTED) if unsat.any() else unsat

    def on_trust(self) -> tuple[Bools, Bools]:
        """The `unsat` answers that have no proof, and those of them that another's proof covers."""
        if not (trusted := self.is_unverified).any():
            return trusted, trusted
        trusted = trusted & self._of_settings([not s.call.is_recorded for s in self._plan.settings])
        trusted = trusted & (self.rows.numbers("known_satisfiable") != 0)
        return trusted, trusted & self.evidence.is_proved_unsat

    def _of_settings(self, values: list[bool]) -> Bools:
        by_trial: Bools = np.array(values)[self.rows.setting]
        return by_trial

    @cached_property
    def _optimum(self) -> tuple[Floats, Bools]:
        names = (setting.call.name for setting in self._plan.settings)
        return self.evidence.optimum(self._of_settings([n == catalogue.OPTIMUM for n in names]))

    def _is_ratio(self, name: str) -> bool:
        return name in RATIOS and self._plan.has_optimum

    def is_bound(self, name: str) -> Bools:
        """Where the value only bounds the true one."""
        if name in self.results.of_instances:
            return np.zeros(len(self.rows), np.bool_)
        if self.results.meaning(name) == SCORE:
            return self._may_be_outscored()
        censored: Bools = self.status >= FIRST_CENSORED
        if name in ("cost", "weight") or (name == "ratio" and self._is_ratio(name)):
            censored = censored & ~self.evidence.is_optimal if censored.any() else censored
        return censored | self._optimum[1] if self._is_ratio(name) else censored

    def _may_be_outscored(self) -> Bools:
        """A setting that has not run on the instance might find a better cost than any so far."""
        rows, evidence = self.rows, self.evidence
        present = np.bincount(rows.offset[~self.is_outdated], minlength=len(rows.window))
        lacks_rivals: Bools = present[rows.offset] < self._plan.trials_per_instance
        if not lacks_rivals.any():
            return lacks_rivals
        is_settled = evidence.has_proved_optimum | evidence.has_listed_cost
        return lacks_rivals & ~is_settled & ~np.isnan(evidence.costs)

    def is_undetermined(self, name: str) -> Bools:
        """The trials for which this column could read otherwise, had all trials finished."""
        column = declared(self.results.meaning(name))
        if column is None or column.settled_by == "trial":
            return self.is_bound(name)
        if column.settled_by == "job":
            return np.zeros(len(self.rows), np.bool_)
        values = self.column(name)
        is_open = values.is_null() if column.settled_by == "instance" else pc.equal(values, "open")
        undetermined: Bools = is_open.to_numpy(zero_copy_only=False)
        return undetermined

    def exact(self, name: str, values: Floats) -> Any:
        """Its `values` as Python's own numbers, if a float has rounded any of them. Else None."""
        if name not in self.results.metrics or not np.fmax.reduce(values, initial=0) >= 2**53:
            return None
        exact = self.rows.exact(self.results.metrics[name])
        return exact if exact.dtype == object else None

    def is_believed(self) -> Bools:
        """Trials of settings that never gave a wrong answer."""
        return ~np.isin(self.rows.setting, list(self.results.disqualified))

    def numbers(self, name: str) -> Floats:
        if self._is_ratio(name):
            achieved, optimum = self.rows.numbers(RATIOS[name]), self._optimum[0]
            with np.errstate(invalid="ignore", divide="ignore"):
                return np.where((optimum == 0) & (achieved == 0), 1.0, achieved / optimum)
        if name == "seconds":
            return self.limited.time(name)
        if name in self.results.metrics:
            return self.rows.numbers(self.results.metrics[name])
        return as_floats(self.column(name))

    def column(self, name: str) -> pa.Array:
        """Any result column."""
        columns, rows = self.results.columns, self.rows
        if name in columns.of_cells:
            return mixed_array([columns.cells[c][name] for c in rows.window.cells]).take(
                rows.member
            )
        if name in columns.of_settings:
            return mixed_array([setting[name] for setting in columns.settings]).take(rows.setting)
        if self._is_ratio(name) or name == "seconds":
            return pa.array(self.numbers(name), from_pandas=True)
        if name in self.results.of_instances:
            return self.results.about.by_offset(name, rows.window).take(rows.offset)
        if name == "instance" and rows.window.files:
            return pa.array([file.name for file in rows.window.files]).take(rows.offset)
        column = None if name in self.results.metrics else declared(self.results.meaning(name))
        if column and column.name in DERIVED:
            return DERIVED[column.name](self)
        return rows.column(self.results.metrics.get(name) or self.results.meaning(name))

    def scores(self) -> Floats:
        """The MaxSAT Evaluation's. It is 0 with no solution, and NaN if nobody has one."""
        solved = ~np.isnan(costs := self._costs_in_time()) & (self.status < FIRST_FAILED)
        best = self.evidence.best_cost
        return np.where(solved, (1 + best) / (1 + costs), 0 * best)

    def _costs_in_time(self) -> Floats:
        """Under a lowered limit, a trial has what it had found by then."""
        costs = self.evidence.costs.copy()
        for row in np.flatnonzero(self.limited.is_late | self.limited.is_large).tolist():
            costs[row] = min((cost for _, cost in self.improvements(row)), default=np.nan)
        return costs

    def improvements(self, row: int) -> list[tuple[float, float]]:
        """When a trial reached each cost. Without a trace, it reached its last one at its end."""
        final, (traces, ends) = self.evidence.costs[row], self._histories
        if np.isnan(final) or self.status[row] >= FIRST_FAILED or self.limited.is_large[row]:
            return []
        trace = json.loads(traces[row].as_py() or "{}")
        points = [p for p in zip(trace.get("seconds", ()), trace.get("cost", ())) if p[1] >= final]
        limit = self._plan.limits.earliest_stop
        is_late = self.limited.is_late[row]
        return [p for p in (*points, (ends[row], final)) if p[0] <= limit or not is_late]

    @cached_property
    def _histories(self) -> tuple[pa.Array, Floats]:
        wall = self.rows.numbers(extra_column("wall_seconds"))
        return self.rows.column("trace"), np.where(
            np.isnan(wall), self.rows.numbers("seconds"), wall
        )
