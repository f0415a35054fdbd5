"""Stored trials with what only their neighbours can tell: contradictions, ratios and answers."""

import copy
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.result_columns import RATIOS, SCORE, ResultColumn, declared
from pipeline.common.rows import (
    CODE,
    EXTRA_COLUMNS,
    FIRST_CENSORED,
    FIRST_FAILED,
    REFUTED,
    extra_column,
    mixed_array,
)
from pipeline.plan.model.columns import Columns, log_patterns
from pipeline.plan.model.plan import Plan
from pipeline.plan.views.questions import cut_off
from pipeline.store.lookup import RawRows, as_floats
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.stopping_state import StoppingState
from pipeline.store.windows import WINDOW, windows
from pipeline.trials.about import AboutInstances
from pipeline.trials.conditions import meet
from pipeline.trials.cross_check import CrossCheck
from pipeline.trials.current_limits import UnderCurrentLimits
from pipeline.trials.derived_columns import DERIVED
from pipeline.trials.labels import Labels
from sat import catalogue
from sat.arrays import Bools, Floats, Int8s

_UNREPEATABLE = "ignores its seed, or has changed: trials of one instance met different formulas"


def score_of(cost: Any, best: Any) -> Any:
    """Return the MaxSAT Evaluation's score of a cost, given the best known one.

    Both may be arrays.
    """
    return (1 + best) / (1 + cost)


class JudgedResults:
    """A folder's results: a plan, and the parts as they stand at this moment.

    `interim_analysis.opened` makes one, and `read` yields its trials.
    """

    def __init__(self, snapshot: Snapshot, scope: Scope) -> None:
        self.scope, plan = scope, scope.plan
        self.plan, self.columns, self.snapshot = plan, Columns(plan), snapshot
        # Under a stopping rule: by cell and setting.
        self.standings: dict[int, list[StoppingState]] = {}
        names = self.snapshot.metrics(setting.key for setting in plan.settings)
        # From each metric's result column to its column in the store.
        metrics = (names - {"trace"} - EXTRA_COLUMNS) | log_patterns(plan).keys()
        self.metrics = {self.columns.metric_column(name): name for name in sorted(metrics)}
        self.added, self.names = self.columns.added(self.metrics), names
        self.about = AboutInstances(snapshot, plan)
        described = [*self.columns.of_sheets, *self.about.from_functions]
        self.of_instances = [name for name in dict.fromkeys(described) if name not in self.metrics]
        self.of_each_instance = ["instance", *self.of_instances]  # Known without a trial.
        self.labels = Labels(plan, self.columns, self.stored_names)
        self.remarks: dict[str, list[str]] = {}  # Cached, as they take a pass over the store.
        self._whole: JudgedResults | None = None
        self._cells_read, self._found_wrong = set[int](), set[int]()
        self.has_costs = "weight" in names or plan.has_costs

    @property
    def stored_names(self) -> list[str]:
        """The columns that the plan alone does not tell."""
        return [*self.metrics.values(), *self.of_instances]

    def viewed_as(self, plan: Plan) -> "JudgedResults":
        """Return the same trials, under a plan that differs only in its names, tables and plots."""
        viewed = copy.copy(self)
        viewed.plan, viewed.scope = plan, replace(self.scope, plan=plan)
        viewed.labels = Labels(plan, self.columns, self.stored_names)
        return viewed

    def needing(self, needed: dict[int, list[int]]) -> "JudgedResults":
        """Return these results with only so many instances of those cells wanted."""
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

    def common_cut_off(self, settings: Iterable[int], name: str) -> float | None:
        """The limit on that column at which all those settings are cut off, if they share one."""
        rivals = [self.columns.settings[setting] for setting in settings]
        is_users = name == "wall_seconds" and name not in self.added
        return None if is_users else cut_off(self.plan, rivals, self.added.get(name, name))

    def applies(self, column: ResultColumn) -> bool:
        """Whether this job has what the column needs, such as costs or files."""
        has = {
            "optimum": self.plan.has_optimum,
            "costs": self.has_costs,
            "files": self.plan.has_files,
            "variants": any(cell.variant for cell in self.plan.cells),
        }
        return column.needs is None or has[column.needs]

    def column_of(self, added: str) -> str:
        """Return the name here of a column that satsweep adds. A user's may have taken its own."""
        return next(column for column, name in self.added.items() if name == added)

    def meaning(self, column: str) -> str:
        """Return the name under which `result_columns` knows a column."""
        return extra_column(self.added[column]) if column in self.added else column

    def read(
        self, cells: Iterable[int] | None = None, columns: Iterable[str] = (), size: int = WINDOW
    ) -> Iterator["JudgedTrials"]:
        """Yield the trials of those cells, or of all, a window at a time.

        `columns` are read at once, and any others when first used.
        """
        wanted = [self.metrics.get(name) or self.meaning(name) for name in columns]
        cells = list(range(len(self.plan.cells)) if cells is None else cells)
        for window in windows(self.scope, cells, size):
            trials = JudgedTrials(self, RawRows(self.snapshot, window, wanted))
            self._found_wrong.update(trials.rows.setting[trials.status == CODE["wrong"]].tolist())
            yield trials
            del trials  # Or it stays in memory while the next is read.
        self._cells_read.update(cells)


class JudgedTrials:
    """The trials of one window, cross-checked and under the job's present limits.

    `status` holds positions in STATUSES. What a trial showed about its instance counts however long
    it took.
    """

    def __init__(self, stored: JudgedResults, rows: RawRows) -> None:
        self.rows, self.results, self._plan = rows, stored, stored.plan
        self._reported = rows.codes("status", CODE).astype(np.int8)
        self.cross_check: CrossCheck = CrossCheck(rows, self._reported, stored.names)
        self.overruled: dict[str, Bools] = {}
        self._by_instance: dict[str, pa.Array] = {}
        cell = rows.window.cell
        if cell.is_hashed and not cell.input_files:
            mixed = self.cross_check.met_other_formulas()
            self._overrule("error", {f"{cell.label} {_UNREPEATABLE}": mixed})
        self._overrule("wrong", self.cross_check.contradictions())
        # Editing the sheet runs no trial again, so those that only it condemns are not retried.
        self.is_to_retry: Bools = self._reported >= FIRST_FAILED
        self._claims_unsat: Bools = self._reported == CODE["unsat"]
        self._overrule("wrong", self.cross_check.against_the_sheet())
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
            lacking &= (self.cross_check.evidence != REFUTED) & (
                checked_under.to_numpy(False) != proofs.key
            )
        return lacking

    @cached_property
    def is_outdated(self) -> Bools:
        """Trials that must run again under the job as it is now. They are as good as missing."""
        return self.limited.hit_a_lower_limit | self.lacks_its_check

    @cached_property
    def is_to_redo(self) -> Bools:
        """Trials that an open redo asks for. They stand until their new rows are stored."""
        to_redo = np.zeros(len(self.rows), np.bool_)
        for redo in (redo for redo in self.results.scope.redos if not redo.is_done):
            known = self.rows.column(extra_column("redos")).cast(pa.string()).fill_null("")
            is_older = ~pc.match_substring(known, redo.id).to_numpy(zero_copy_only=False)
            to_redo |= is_older & meet(self.column, redo.where) & self.is_own
        return to_redo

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
        return trusted, trusted & self.cross_check.is_proved_unsat

    def _of_settings(self, values: list[bool]) -> Bools:
        by_trial: Bools = np.array(values)[self.rows.setting]
        return by_trial

    @cached_property
    def _optimum(self) -> tuple[Floats, Bools]:
        names = (setting.call.name for setting in self._plan.settings)
        return self.cross_check.optimum(self._of_settings([n == catalogue.OPTIMUM for n in names]))

    def _is_ratio(self, name: str) -> bool:
        return name in RATIOS and self._plan.has_optimum

    def is_bound(self, name: str) -> Bools:
        """Return the trials whose value in this column only bounds the true one."""
        if name in self.results.of_instances:
            return np.zeros(len(self.rows), np.bool_)
        if self.results.meaning(name) == SCORE:
            return self._may_be_outscored()
        censored: Bools = self.status >= FIRST_CENSORED
        is_achieved = name in ("cost", "weight") or (name == "ratio" and self._is_ratio(name))
        if is_achieved and censored.any():
            # What it had found by the limit is an anytime solver's result.
            ran_out = (self.status == CODE["timeout"]) & ~np.isnan(self._costs_in_time)
            censored &= ~ran_out & ~self.cross_check.is_optimal
        return censored | self._optimum[1] if self._is_ratio(name) else censored

    def _may_be_outscored(self) -> Bools:
        """Return the trials whose score may fall, as a setting has yet to run on the instance."""
        rows, cross_check = self.rows, self.cross_check
        present = np.bincount(rows.offset[~self.is_outdated], minlength=len(rows.window))
        lacks_rivals: Bools = present[rows.offset] < self._plan.trials_per_instance
        if not lacks_rivals.any():
            return lacks_rivals
        is_settled = cross_check.has_proved_optimum | cross_check.has_listed_cost
        return lacks_rivals & ~is_settled & ~np.isnan(cross_check.costs)

    def is_undetermined(self, name: str) -> Bools:
        """Return the trials for which this column could read otherwise, had all trials finished."""
        column = declared(self.results.meaning(name))
        if column is None or column.settled_by == "trial":
            return self.is_bound(name)
        if column.settled_by == "job":
            return np.zeros(len(self.rows), np.bool_)
        values = self.column(name)
        is_open = pc.equal(values, "open") if column.words else values.is_null()
        undetermined: Bools = is_open.to_numpy(zero_copy_only=False)
        return undetermined

    def exact(self, name: str, values: Floats) -> Any:
        """Return a column's `values` as Python's numbers if a float has rounded any, else None."""
        if not np.fmax.reduce(values, initial=0) >= 2**53:
            return None
        if name in self.results.metrics:
            exact = self.rows.exact(self.results.metrics[name])
        elif self.results.added.get(name) == "best_cost":
            exact = self.cross_check.exact_best_costs()
        else:
            return None
        is_same = exact.astype(np.float64) == values  # A lowered limit may have changed it.
        return np.where(is_same, exact, values) if exact.dtype == object else None

    def is_believed(self) -> Bools:
        """Trials of settings that never gave a wrong answer."""
        return ~np.isin(self.rows.setting, list(self.results.disqualified))

    def numbers(self, name: str) -> Floats:
        if self._is_ratio(name):
            achieved, optimum = self._in_time(RATIOS[name]), self._optimum[0]
            with np.errstate(invalid="ignore", divide="ignore"):
                return np.where((optimum == 0) & (achieved == 0), 1.0, achieved / optimum)
        if name == "seconds":
            return self.limited.time(name)
        if name in self.results.metrics:
            return self._in_time(self.results.metrics[name])
        return as_floats(self.column(name))

    def _in_time(self, stored_name: str) -> Floats:
        """Return a stored metric.

        Under a lowered limit, `cost` and `weight` are those reached by then.
        """
        values = self.rows.numbers(stored_name)
        if stored_name not in ("cost", "weight") or not self.limited.is_late.any():
            return values
        gained_since = self._costs_in_time - self.cross_check.costs
        change = gained_since if stored_name == "cost" else -gained_since
        return np.where(self.limited.is_late, values + change, values)

    def column(self, name: str) -> pa.Array:
        """Return any result column, stored or derived."""
        columns, rows = self.results.columns, self.rows
        if name in columns.of_cells:
            return mixed_array([columns.cells[c][name] for c in rows.window.cells]).take(
                rows.member
            )
        if name in columns.of_settings:
            return mixed_array([setting[name] for setting in columns.settings]).take(rows.setting)
        if self._is_ratio(name) or name == "seconds":
            return pa.array(self.numbers(name), from_pandas=True)
        if name in self.results.of_each_instance:
            return self.by_instance(name).take(rows.offset)
        column = None if name in self.results.metrics else declared(self.results.meaning(name))
        if column and column.name in DERIVED:
            return DERIVED[column.name](self)
        return rows.column(self.results.metrics.get(name) or self.results.meaning(name))

    def by_instance(self, name: str) -> pa.Array:
        """Return one of the columns `of_each_instance`, by offset in the window."""
        window = self.rows.window
        if name not in self._by_instance and name == "instance":
            self._by_instance[name] = pa.array([f.name for f in window.files] or window.positions())
        elif name not in self._by_instance:
            self._by_instance[name] = self.results.about.by_offset(name, window)
        return self._by_instance[name]

    def scores(self) -> Floats:
        """Return the MaxSAT Evaluation's scores: 0 with no solution, and NaN if nobody has one."""
        solved = ~np.isnan(costs := self._costs_in_time) & (self.status < FIRST_FAILED)
        best = self.cross_check.best_cost
        return np.where(solved, score_of(costs, best), 0 * best)

    @cached_property
    def _costs_in_time(self) -> Floats:
        """Each trial's cost. Under a lowered limit, it is what the trial had found by then."""
        costs = self.cross_check.costs.copy()
        for row in np.flatnonzero(self.limited.is_late | self.limited.is_large).tolist():
            costs[row] = min((cost for _, cost in self.improvements(row)), default=np.nan)
        return costs

    def improvements(self, row: int) -> list[tuple[float, float]]:
        """Return (seconds, cost) for each cost that a trial reached.

        Without a trace, it reached its last one at its end.
        """
        final, (traces, ends) = self.cross_check.costs[row], self._histories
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
