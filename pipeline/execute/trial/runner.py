"""One trial: make its instance, run the algorithm, check the answer, and write a row."""

import contextlib
import gc
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING

from pipeline.common.rows import ALL_CLAUSES, HARD_CLAUSES, NO_MODEL, REFUTED, Block, Row
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.extras import Notes
from pipeline.execute.trial.instances import Instance, make_instance
from pipeline.execute.trial.loading import Loader
from pipeline.execute.trial.reported import plain_metrics, storable, trace_text
from pipeline.execute.trial.runnable import InheritedMemory
from pipeline.execute.work import Batch, StopRun, Work, under_limits
from pipeline.plan.code.importing import describe_exception, forget_imports
from pipeline.plan.model.plan import Setting, cell_of, trial_seed, within_cell
from sat.check import Checked, WrongAnswerError, check
from sat.errors import InputError
from sat.formula import bytes_held
from sat.outcome import SOLVED, Outcome

if TYPE_CHECKING:
    from pipeline.execute.trial.bulk import Bulk

_NO_INSTANCE = -1, ""


class TrialRunner:
    """Runs trials in this process. With `catch` off, exceptions reach the caller's debugger.

    A trial that needs a new process raises InheritedMemory, if this one is `replaceable`.
    """

    def __init__(
        self, work: Work, stopwatch: Stopwatch, catch: bool = True, replaceable: bool = False
    ) -> None:
        self.work, self.loader = work, Loader(work, stopwatch)
        self._stopwatch, self._is_replaceable = stopwatch, replaceable
        self._uncaught = (KeyboardInterrupt, StopRun, InheritedMemory) if catch else BaseException
        self._current: tuple[int, Instance | str] = _NO_INSTANCE
        self._bulk: Bulk | None = None
        # For `replay`, which turns `catch` off: the last trial's outcome and notes.
        self._keeps_outcome = not catch
        self.outcome: Outcome | None = None
        self.notes = Notes()
        # Told of an instance with a warning, and its number, before any trial on it can die.
        self.on_warning: Callable[[int, Instance], object] = lambda number, made: None

    def rows(self, batch: Batch) -> Generator[Row | Block, None, None]:
        """Yield the batch's rows in its order, made in bulk where they can be."""
        if not self.work.is_bulk:
            yield from self.one_by_one(batch)
            return
        from pipeline.execute.trial.bulk import Bulk  # Its kernels are compiled only for this.

        self._bulk = self._bulk or Bulk(self)
        with self._running():
            yield from self._bulk.results(batch)

    def one_by_one(self, batch: Batch) -> Generator[Row, None, None]:
        with self._running():
            parts = (part.tolist() for part in self.work.split(batch.trials))
            for trial, instance, setting, run in zip(batch.trials.tolist(), *parts):
                yield self.alone(batch, trial, instance, setting, run)

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        try:
            with self._stopwatch.ticking(self.work.call_limits.is_limited):
                yield
        finally:
            self._current = _NO_INSTANCE

    def alone(self, batch: Batch, trial: int, instance: int, setting: int, run: int) -> Row:
        if self._stopwatch.is_spoilt:
            self._start_afresh()
        try:
            if isinstance(made := self.made(batch, instance), str):
                return Row(trial, "error", made)
            return self._run(trial, made, self.work.settings[setting], run)
        except InheritedMemory:
            if self._is_replaceable:
                raise
        self._start_afresh()
        return self.alone(batch, trial, instance, setting, run)

    def made(self, batch: Batch, instance: int) -> Instance | str:
        """Return the instance, or the error if making it failed. The last one is cached."""
        if self._current[0] != instance:
            self.hold(*_NO_INSTANCE)  # Frees the last one first.
            try:
                self.hold(instance, self.instance(batch, instance))
            except self._uncaught:
                raise
            except BaseException as error:
                self.hold(instance, _cause(error))
        return self._current[1]

    def hold(self, instance: int, made: Instance | str) -> None:
        self._current = instance, made
        if isinstance(made, Instance) and made.warning:
            self.on_warning(instance, made)
        self._stopwatch.baseline.instance_bytes = (
            0 if isinstance(made, str) else bytes_held(made.formula)
        )

    def instance(self, batch: Batch, instance: int) -> Instance:
        cell = batch.cells[cell_of(instance)]
        return make_instance(cell, within_cell(instance), self.loader)

    def _start_afresh(self) -> None:
        """Reload users' code. The caller's process cannot be replaced, as a sandbox would be."""
        forget_imports()
        self.loader = Loader(self.work, self._stopwatch)
        gc.collect()
        self._stopwatch.start_afresh()

    def _run(self, trial: int, made: Instance, setting: Setting, run: int) -> Row:
        formula, seed, warning, digest, is_file, of_the_instance = made
        notes, evidence, metrics, trace = Notes(), NO_MODEL, None, None
        self.notes, limits = notes, self.work.limits
        try:
            algorithm = self.loader.load("algorithm", setting.call)
            algorithm.watched.check()
            outcome = algorithm.solve(formula, trial_seed(seed, setting, run), notes, is_file)
            algorithm.watched.check()
            self.outcome = outcome if self._keeps_outcome else None
            checked = check(formula, outcome)
            given = outcome.metrics
            metrics = plain_metrics(given) if setting.call.is_users else dict(given)
            trace = None if outcome.trace is None else trace_text(outcome.trace)
        except WrongAnswerError as error:
            status, notes.cause, metrics = "wrong", str(error), None
        except self._uncaught:
            raise
        except BaseException as error:
            status, notes.cause, metrics = "error", _cause(error), None
        else:
            warning = notes.warning or warning
            if isinstance(outcome.model, dict):
                warning = f"{setting.label} gave a dict as its model; metrics need `metrics=`"
            evidence = _evidence(checked, notes)
            if checked.cost is not None:
                metrics |= {"weight": checked.weight, "cost": checked.cost}
            is_late = outcome.status in SOLVED and limits.is_late(notes.seconds, notes.wall_seconds)
            status = "timeout" if is_late else outcome.status
        if digest:
            notes.extras["formula"] = digest
        if of_the_instance:
            notes.extras |= of_the_instance
        facts = formula.num_variables, formula.num_clauses, formula.satisfiable, evidence
        row = Row(
            trial, status, notes.cause, notes.seconds, *facts,
            metrics, trace, warning, notes.wall_seconds, notes.extras or None,
        )  # fmt: skip
        return under_limits(row, limits)


def _evidence(checked: Checked, notes: Notes) -> int:
    if checked.satisfies_all:
        return ALL_CLAUSES
    return HARD_CLAUSES if checked.cost is not None else REFUTED if notes.is_refuted else NO_MODEL


def _cause(error: BaseException) -> str:
    return storable(str(error) if isinstance(error, InputError) else describe_exception(error))
