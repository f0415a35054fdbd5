"""One trial: make its instance, run the algorithm, check the answer, and write a row."""

import contextlib
import functools
import json
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.execute.limits.housekeeping import Housekeeper
from pipeline.execute.limits.stopwatch import Allowance, LimitExceeded, Stopwatch
from pipeline.execute.trial.loading import Instance, Loaded, Loader, as_read, read_instance
from pipeline.execute.trial.notes import Notes
from pipeline.execute.work import Batch, StopRun, Work, under_limits
from pipeline.plan.code.importing import describe_exception, forget_imports
from pipeline.plan.identity import foreign_seed
from pipeline.plan.model import Call, Setting, cell_of, instance_seed, trial_seed, within_cell
from pipeline.rows import ALL_CLAUSES, HARD_CLAUSES, NO_MODEL, REFUTED, Block, Row
from sat.catalogue import Kind
from sat.check import Checked, WrongAnswerError, check
from sat.errors import InputError
from sat.formula import Formula
from sat.outcome import SOLVED, Outcome

if TYPE_CHECKING:
    from pipeline.execute.trial.bulk import Bulk

_MAX_METRICS, _MAX_TEXT, _MAX_TRACE = 200, 1000, 10_000
_PLAIN = {int, float, type(None)}
_MAPPINGS = dict, Mapping, type(None)  # `dict` first, because asking an abstract class is slow.
_NO_INSTANCE = -1, ""


class TrialRunner:
    """With `catch` off, exceptions reach the caller and its debugger."""

    def __init__(self, work: Work, stopwatch: Stopwatch, catch: bool = True) -> None:
        self._work, self._stopwatch = work, stopwatch
        self._uncaught = (KeyboardInterrupt, StopRun) if catch else BaseException
        self._loader = Loader(work)
        self._loaded: dict[str, Loaded] = {}
        self._current: tuple[int, Instance | str] = _NO_INSTANCE
        self._bulk: Bulk | None = None
        limits = work.limits
        seconds, memory = limits.seconds or math.inf, limits.memory or math.inf
        wall = limits.wall_seconds or math.inf
        own = Allowance(seconds, memory, 1 + min(seconds, wall) / 20, wall=wall)
        foreign = own._replace(grace=0.05, is_foreign=True)
        self._limited = own.is_limited
        # By whether the algorithm is a user's, and whether its instance is a file.
        self._allowances = [(a, a._replace(is_weighed=True)) for a in (own, foreign)]
        # Making an instance is not the algorithm's time, but a user's family must end too.
        self._family_allowance = Allowance(
            max(30, 10 * min(seconds, wall)), memory, is_foreign=True
        )
        # For `replay`: the last trial's outcome, and the last solver's notes.
        self.outcome: Outcome | None = None
        self.notes = Notes()

    def rows(self, batch: Batch) -> Iterator[Row | Block]:
        """In the batch's order."""
        if self._work.is_bulk and not batch.files:
            from pipeline.execute.trial.bulk import Bulk  # Its kernels are compiled only for this.

            self._bulk = self._bulk or Bulk(self._work, self._made, self._trial)
            with self._running():
                yield from self._bulk.results(batch)
        else:
            yield from self.one_by_one(batch)

    def one_by_one(self, batch: Batch) -> Iterator[Row]:
        with self._running():
            parts = (part.tolist() for part in self._work.split(batch.trials))
            for trial, instance, setting, run in zip(batch.trials.tolist(), *parts):
                yield self._trial(batch, trial, instance, setting, run)

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        self._current = _NO_INSTANCE
        with self._stopwatch.ticking(self._limited):
            yield

    def _trial(self, batch: Batch, trial: int, instance: int, setting: int, run: int) -> Row:
        if self._stopwatch.is_spoilt:
            self._start_afresh()
        if isinstance(made := self._made(batch, instance), str):
            return Row(trial, "error", made)
        return self._run(trial, made, self._work.settings[setting], run, bool(batch.files))

    def _made(self, batch: Batch, instance: int) -> Instance | str:
        """Or why it could not be made. The last one is kept for its other trials."""
        if self._current[0] != instance:
            self._current = _NO_INSTANCE  # Frees it first.
            self._current = instance, self._instance_or_cause(batch, instance)
        return self._current[1]

    def _instance_or_cause(self, batch: Batch, instance: int) -> Instance | str:
        try:
            return self.instance(batch, instance)
        except LimitExceeded as error:
            return f"making the instance ended in a {error.status}"
        except self._uncaught:
            raise
        except BaseException as error:
            return _cause(error)

    def _start_afresh(self) -> None:
        """A sandbox is replaced instead. This is the most that the caller's process can do."""
        forget_imports()
        self._loader, self._loaded, self._stopwatch.is_spoilt = Loader(self._work), {}, False

    def instance(self, batch: Batch, instance: int) -> Instance:
        cell, file = batch.cells[cell_of(instance)], batch.files.get(instance)
        family, seed = cell.family, instance_seed(cell, within_cell(instance), file)
        if file is not None:
            return read_instance(file, batch.contents, seed)
        assert family is not None
        loaded = self._load("family", family)
        loaded.watchlist.check()
        generate = loaded.fresh()
        if not family.is_foreign:
            return Instance(generate(seed), seed)
        if family.command:
            return as_read(generate(self._family_allowance, foreign_seed(seed)), seed)
        formula = self._stopwatch.call(self._family_allowance, False, generate, foreign_seed(seed))
        if not isinstance(formula, Formula):
            raise InputError(f"{family.name} returned {type(formula).__name__}, not a sat.Formula")
        return Instance(formula, seed)

    def _load(self, kind: Kind, call: Call) -> Loaded:
        if call.key not in self._loaded:
            housekeeper = Housekeeper()  # Importing runs users' code too.
            try:
                self._loaded[call.key] = self._loader.load(kind, call)
            finally:
                housekeeper.restore()
                self._stopwatch.may_have_children = True
            if self._work.limits.memory:
                self._stopwatch.zero_memory()
        return self._loaded[call.key]

    def _run(self, trial: int, made: Instance, setting: Setting, run: int, is_file: bool) -> Row:
        formula, seed, warning, digest = made
        notes, evidence, metrics, trace = Notes(), NO_MODEL, None, None
        try:
            seed = trial_seed(seed, setting, run)
            outcome = self.outcome = self._solve(setting.call, formula, seed, notes, is_file)
            checked = check(formula, outcome)
            given = outcome.metrics
            metrics = _plain_metrics(given) if setting.call.is_foreign else dict(given)
            trace = None if outcome.trace is None else _trace_text(outcome.trace)
        except WrongAnswerError as error:
            status, notes.cause, metrics = "wrong", str(error), None
        except self._uncaught:
            raise
        except BaseException as error:
            status, notes.cause, metrics = "error", _cause(error), None
        else:
            warning = self._loaded[setting.key].watchlist.warning or notes.warning or warning
            if isinstance(outcome.model, dict):
                warning = f"{setting.label} gave a dict as its model; metrics need `metrics=`"
            evidence = _evidence(checked, notes)
            if checked.cost is not None:
                metrics |= {"weight": checked.weight, "cost": checked.cost}
            is_late = outcome.status in SOLVED and notes.is_late(self._work.limits)
            status = "timeout" if is_late else outcome.status
        if digest:
            notes.extras = (notes.extras or {}) | {"formula": digest}
        facts = formula.num_variables, formula.num_clauses, formula.satisfiable, evidence
        row = Row(
            trial, status, notes.cause, notes.seconds, *facts,
            metrics, trace, warning, notes.wall_seconds, notes.extras,
        )  # fmt: skip
        return under_limits(row, self._work.limits)

    def _solve(
        self, call: Call, formula: Formula, seed: int, notes: Notes, is_file: bool
    ) -> Outcome:
        seed = foreign_seed(seed) if call.is_foreign else seed
        loaded, watch = self._load("algorithm", call), self._stopwatch
        loaded.watchlist.check()
        solve = loaded.fresh()
        if call.command:  # It keeps its own time. The stopwatch only lets --workers 0 store rows.
            self.notes = notes
            outcome: Outcome = watch.call(Allowance(), True, solve, formula, seed, notes)
            loaded.watchlist.check()
            return outcome
        try:
            outcome = watch.call(
                self._allowances[call.is_foreign][is_file], True, solve, formula, seed
            )
        except LimitExceeded as error:
            outcome = Outcome(error.status)
        except MemoryError:
            outcome = Outcome("memout")
        notes.seconds, notes.wall_seconds = watch.seconds, watch.wall_seconds
        if is_file:
            notes.extras = {"peak_memory": watch.peak_memory}
        loaded.watchlist.check()
        proofs = self._work.proofs
        is_to_prove = proofs.of_built_ins and proofs.cover(call) and outcome.status == "unsat"
        if is_to_prove and not notes.is_late(self._work.limits):
            again = functools.partial(solve, formula, seed)
            self._loader.referee().judge_built_in(again, formula, notes)
        return outcome


def _evidence(checked: Checked, notes: Notes) -> int:
    if checked.satisfies_all:
        return ALL_CLAUSES
    return HARD_CLAUSES if checked.cost is not None else REFUTED if notes.is_refuted else NO_MODEL


def _cause(error: BaseException) -> str:
    cause = str(error) if isinstance(error, InputError) else describe_exception(error)
    return _storable(cause)


def _storable(text: str) -> str:
    return text[:_MAX_TEXT].encode(errors="replace").decode()


def _plain_metrics(metrics: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(metrics, _MAPPINGS) or len(metrics or ()) > _MAX_METRICS:
        raise InputError(f"metrics must be a mapping of at most {_MAX_METRICS} names")
    plain = {}
    for name, given in (metrics or {}).items():
        if not isinstance(name, str) or not name or not name.isprintable():
            raise InputError(f"a metric's name must be printable text, not {name!r}")
        plain[str(name)] = given if type(given) in _PLAIN else _plain_value(name, given)
    return plain


def _plain_value(name: str, given: Any) -> Any:
    value = given.item() if isinstance(given, np.generic) else given
    if isinstance(value, str | bool):
        return _storable(value) if isinstance(value, str) else int(value)
    if type(value) not in _PLAIN:
        raise InputError(f"metric {name!r} must be a number or text, not {type(value).__name__}")
    return value


def _trace_text(trace: Mapping[str, Any]) -> str:
    series = {str(name): np.asarray(values, np.float64) for name, values in trace.items()}
    shapes = {values.shape for values in series.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
        raise InputError("a trace must map names to series of equal length")
    stride = 1 + shape[0] // _MAX_TRACE
    return json.dumps({name: values[::stride].tolist() for name, values in series.items()})
