"""Stored trials with what only their neighbours can tell: contradictions, ratios and answers."""

import copy
import json
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.plan.columns import RATIOS, Columns, log_patterns
from pipeline.plan.model import trial_prefix
from pipeline.reduce.current_limits import UnderCurrentLimits
from pipeline.reduce.evidence import ANSWERS, Evidence
from pipeline.reduce.stopping_state import StoppingState
from pipeline.rows import (
    CODE,
    EXTRA_COLUMNS,
    FIRST_CENSORED,
    FIRST_FAILED,
    NO_MODEL,
    REFUTED,
    STATUSES,
    extra_column,
    mixed_array,
)
from pipeline.store.lookup import RawRows, as_floats
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.windows import WINDOW, windows
from sat import catalogue
from sat.arrays import Bools, Floats

_UNREPEATABLE = "ignores its seed, or has changed: trials of one instance met different formulas"
_LATE = "it ended after the present time limit, under an earlier one"
_LARGE = "it used more memory than the present limit, under an earlier one"


class JudgedResults:
    """A plan, and the parts as they stand at this moment. `stopping.opened` makes one."""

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
        self.has_costs = "weight" in names or any(
            setting.call.optimises for setting in plan.settings
        )

    def needing(self, needed: dict[int, list[int]]) -> "JudgedResults":
        """The same, with only so many instances of those cells wanted."""
        narrowed = copy.copy(self)
        narrowed.scope = self.scope.needing(needed)
        return narrowed

    def column_of(self, added: str) -> str:
        return next(column for column, name in self.added.items() if name == added)

    def meaning(self, column: str) -> str:
        """Its name in `sat.metrics`."""
        return extra_column(self.added[column]) if column in self.added else column

    def read(
        self, cells: Iterable[int] | None = None, columns: Iterable[str] = (), size: int = WINDOW
    ) -> Iterator["JudgedTrials"]:
        """Those cells, or all. `columns` are read at once; any others when first used."""
        wanted = [self.metrics.get(name) or self.meaning(name) for name in columns]
        cells = range(len(self.plan.cells)) if cells is None else cells
        for window in windows(self.scope, cells, size):
            yield JudgedTrials(self, RawRows(self.snapshot, window, wanted))


class JudgedTrials:
    """One window. `status` holds positions in STATUSES, under the job's limits as they
    are now. What a trial showed about its instance counts however long it took.
    """

    def __init__(self, stored: JudgedResults, rows: RawRows) -> None:
        self.rows, self._stored, self._plan = rows, stored, stored.plan
        self._reported = rows.codes("status", CODE).astype(np.int8)
        self.evidence = Evidence(rows, self._reported, stored.names)
        self._causes: dict[str, Bools] = {}
        cell = rows.window.cell
        if cell.is_hashed and not cell.input_files:
            mixed = self.evidence.met_other_formulas()
            self._overrule("error", {f"{cell.label} {_UNREPEATABLE}": mixed})
        self._overrule("wrong", self.evidence.contradictions())
        # Editing the sheet runs no trial again, so those that only it condemns are not retried.
        self.is_to_retry: Bools = self._reported >= FIRST_FAILED
        self._claims_unsat: Bools = self._reported == CODE["unsat"]
        self._overrule("wrong", self.evidence.against_the_sheet())
        self.limited = UnderCurrentLimits(rows, self._reported)
        self.status = self.limited.status

    def _overrule(self, status: str, by_cause: dict[str, Bools]) -> None:
        for cause, overruled in by_cause.items():
            if overruled.any():
                self._reported[overruled], self._causes[cause] = CODE[status], overruled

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
    def is_unverified(self) -> Bools:
        unsat: Bools = self.status == CODE["unsat"]
        return unsat & (self.rows.numbers("evidence") != REFUTED) if unsat.any() else unsat

    def on_trust(self) -> tuple[Bools, Bools]:
        """The `unsat` answers that have no proof, and those of them that another's proof covers."""
        if not (trusted := self.is_unverified).any():
            return trusted, trusted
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
        censored: Bools = self.status >= FIRST_CENSORED
        return censored | self._optimum[1] if self._is_ratio(name) else censored

    def numbers(self, name: str) -> Floats:
        if self._is_ratio(name):
            achieved, optimum = self.rows.numbers(RATIOS[name]), self._optimum[0]
            with np.errstate(invalid="ignore", divide="ignore"):
                return np.where((optimum == 0) & (achieved == 0), 1.0, achieved / optimum)
        if name == "seconds":
            return self.limited.time(name)
        if name in self._stored.metrics:
            return self.rows.numbers(self._stored.metrics[name])
        return as_floats(self.column(name))

    def column(self, name: str) -> pa.Array:
        """Any result column."""
        columns, rows = self._stored.columns, self.rows
        if name in columns.of_cells:
            return mixed_array([columns.cells[c][name] for c in rows.window.cells]).take(
                rows.member
            )
        if name in columns.of_settings:
            return mixed_array([setting[name] for setting in columns.settings]).take(rows.setting)
        if self._is_ratio(name) or name == "seconds":
            return pa.array(self.numbers(name), from_pandas=True)
        if name == "instance" and rows.window.files:
            return pa.array([file.name for file in rows.window.files]).take(rows.offset)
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
        rows, cells, settings = self.rows, self._plan.cells, self._plan.settings
        by_pair = [trial_prefix(cells[c], s) for c in rows.window.cells for s in settings]
        prefixes = pa.array(by_pair).take(rows.member * len(settings) + rows.setting)
        numbers = (self.rows.column(name).cast(pa.string()) for name in ("instance", "run"))
        return pc.binary_join_element_wise(prefixes, *numbers, "-")

    def _derive_cause(self) -> pa.Array:
        causes = self.rows.column("cause").cast(pa.string())
        for cause, wrong in self._causes.items():
            causes = pc.if_else(wrong, cause, causes)
        for cause, over in ((_LATE, self.limited.cut_short_since), (_LARGE, self.limited.is_large)):
            causes = pc.if_else(over, cause, causes) if over.any() else causes
        return causes

    def _derive_wall_seconds(self) -> pa.Array:
        seconds = self.limited.time("wall_seconds")
        return pa.array(seconds, from_pandas=True)

    def _derive_peak_memory(self) -> pa.Array:
        return self.rows.column(extra_column("peak_memory"))

    def _derive_verified(self) -> pa.Array:
        has_evidence = (self.rows.numbers("evidence") != NO_MODEL) & (self.status < FIRST_FAILED)
        return pa.array(has_evidence, mask=~has_evidence & ~self.is_unverified)

    def _derive_ratio_is_bound(self) -> pa.Array:
        return pa.array(self.is_bound("ratio"), mask=np.isnan(self.numbers("ratio")))

    def _derive_answer(self) -> pa.Array:
        return pa.array(ANSWERS).take(self.evidence.answers)

    def _derive_score(self) -> pa.Array:
        return pa.array(self.score_of(self._costs_in_time()), from_pandas=True)

    def score_of(self, costs: Floats) -> Floats:
        """The MaxSAT Evaluation's. It is 0 with no solution, and NaN if nobody has one."""
        solved = ~np.isnan(costs) & (self.status < FIRST_FAILED)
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

    def _derive_gbd_hash(self) -> pa.Array:
        """From any trial on the instance: those of an older release have none."""
        digests = self.rows.column(extra_column("formula")).cast(pa.string())
        is_cnf = pc.equal(pc.utf8_length(digests), 32).fill_null(False).to_numpy(False)
        holders = self.evidence.best_per_instance(np.where(is_cnf, np.arange(len(is_cnf)), -1), -1)
        return digests.take(pa.array(holders, mask=holders < 0))

    @property
    def is_open(self) -> Bools:
        undecided: Bools = self.evidence.answers == ANSWERS.index("open")
        return undecided
