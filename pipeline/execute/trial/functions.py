"""Running a Python function in this process: a built-in, or a user's."""

import contextlib
import copy
import functools
import importlib
from abc import abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pipeline.execute.limits.call_limits import CallLimits, LimitExceeded
from pipeline.execute.trial.extras import Notes
from pipeline.execute.trial.runnable import InheritedMemory, Runnable, Site, WatchedFiles
from pipeline.execute.unpacking import local_file
from pipeline.plan.code.importing import folder_chosen_on_import, import_function
from pipeline.plan.identity.fingerprints import foreign_seed
from pipeline.plan.model.calls import Call, Function, WithPolicy
from pipeline.plan.model.columns import ABOUT
from sat import catalogue
from sat.dispatch.calls import arguments_for
from sat.errors import InputError
from sat.formula import Formula
from sat.kernel import compile_imported
from sat.outcome import Outcome
from sat.parameters import validate

_IMMUTABLE = (str, int, float, bool, type(None), Path)
_USERS_GRACE = 0.05


class _InProcess(Runnable):
    """A Python function, with its parameters filled in and its kernels compiled."""

    def __init__(self, call: Call, kind: catalogue.Kind, site: Site) -> None:
        self._call, self._site, work = call, site, site.work
        paths = {name: local_file(f, work.contents) for name, f in call.files.items()}
        self.watched = WatchedFiles({paths[name]: f.digest for name, f in call.files.items()})
        if (call.name, call.revision) not in site.functions:
            site.functions[call.name, call.revision] = self._import(kind)
        function = site.functions[call.name, call.revision]
        self._values = self._arguments(function, kind, call.given | paths)
        catalogue.import_extra(call.name, self._values)
        compile_imported()
        self._function: Callable[..., Any] = functools.partial(function, **self._values)
        # A built-in is given time to stop by itself, with what it has found.
        grace = _USERS_GRACE if call.is_users else 1 + work.limits.earliest_stop / 20
        self._call_limits = work.call_limits._replace(grace=grace, is_users=call.is_users)
        self._weighed_limits = self._call_limits._replace(is_weighed=True)

    @abstractmethod
    def _import(self, kind: catalogue.Kind) -> Callable[..., Any]: ...

    def _arguments(
        self, function: Callable[..., Any], kind: catalogue.Kind, given: dict[str, Any]
    ) -> dict[str, Any]:
        return validate(function, catalogue.LEADING[kind], given)

    def _timed(
        self, solve: Callable[..., Any], formula: Formula, seed: int, notes: Notes, is_weighed: bool
    ) -> Outcome:
        watch = self._site.stopwatch
        try:
            outcome: Outcome = watch.call(
                self._weighed_limits if is_weighed else self._call_limits, solve, formula, seed
            )
        except LimitExceeded as error:
            if error.status == "memout" and watch.inherits_memory:
                raise InheritedMemory from None
            outcome = Outcome(error.status)
        except MemoryError:
            outcome = Outcome("memout")
        notes.seconds, notes.wall_seconds = watch.seconds, watch.wall_seconds
        if is_weighed:
            notes.extras["peak_memory"] = watch.peak_memory
        return outcome


class BuiltInFunction(_InProcess):
    def _import(self, kind: catalogue.Kind) -> Callable[..., Any]:
        name = self._call.name
        function = catalogue.load(kind, name)
        if not self._is_of_revision(str(catalogue.ENTRIES[kind][name].revision)):
            raise InputError(f"this machine's satsweep has another revision of {name}")
        if kind == "algorithm" and not self._call.is_bulk:
            # Libraries finish importing on first use, which would be timed with the first trial.
            function(Formula.from_clauses([[1, 2], [-1], [-2, 3], [-1, -2, 3]]), 0)
        return function

    def _is_of_revision(self, revision: str) -> bool:
        return self._call.revision == revision

    def generate(self, seed: int) -> Formula:
        formula: Formula = self._function(seed)
        return formula

    def transform(self, formula: Formula, seed: int) -> tuple[Formula, float]:
        made = self._site.make("making the variant", CallLimits(), self._function, formula, seed)
        return made, self._site.stopwatch.seconds

    def solve(self, formula: Formula, seed: int, notes: Notes, is_weighed: bool) -> Outcome:
        outcome = self._timed(self._function, formula, seed, notes, is_weighed)
        work = self._site.work
        is_to_prove = outcome.status == "unsat" and work.proofs.cover(self._call)
        if is_to_prove and not work.limits.is_late(notes.seconds, notes.wall_seconds):
            again = functools.partial(self._function, formula, seed)
            self._site.proof_checker().judge_built_in(again, formula, notes)
        return outcome


class BuiltInWithPolicy(BuiltInFunction):
    _call: WithPolicy

    def _is_of_revision(self, revision: str) -> bool:
        return True  # Its own covers the policy too, and the host's code has been checked.

    def _arguments(
        self, function: Callable[..., Any], kind: catalogue.Kind, given: dict[str, Any]
    ) -> dict[str, Any]:
        code = self._call.code
        policy = import_function(given[catalogue.POLICY], code, self._site.root_of(code))
        return arguments_for(self._call.name, given | {catalogue.POLICY: policy})


class BuiltInSearch(BuiltInFunction):
    """A search of `sat.bulk`. Alone it runs in the same kernel as in bulk, on the same clock."""

    def __init__(self, call: Call, kind: catalogue.Kind, site: Site) -> None:
        from sat.bulk import running  # Its kernels are compiled only for jobs that have a search.

        importlib.import_module(catalogue.bulk_module(call.name))
        super().__init__(call, kind, site)
        self.search, self._solve_one = running.search_of(call.name, self._values), running.solve_one

    def solve(self, formula: Formula, seed: int, notes: Notes, is_weighed: bool) -> Outcome:
        times: list[float] = []

        def search(formula: Formula, seed: int) -> Outcome:
            outcome, seconds, wall_seconds = self._solve_one(self.search, formula, seed)
            times[:] = seconds, wall_seconds
            return outcome

        outcome = self._timed(search, formula, seed, notes, is_weighed)
        if outcome.status not in ("timeout", "memout"):  # Limits go by the stopwatch.
            notes.seconds, notes.wall_seconds = times
        notes.extras["kernel_timed"] = True
        return outcome


class UsersFunction(_InProcess):
    _call: Function

    def __init__(self, call: Function, kind: catalogue.Kind, site: Site) -> None:
        super().__init__(call, kind, site)
        root = site.root_of(call.code)
        # A module that has been imported stays as it was. All else is read again by each trial.
        self.watched.add({root / n: d for n, d in call.code.files.items() if not n.endswith(".py")})
        self._mutable = {
            n: v for n, v in self._values.items() if _needs_copying(v, n in call.given)
        }
        if folder := folder_chosen_on_import(call.name, root):
            self._function = functools.partial(_call_in, folder, self._function)

    def _import(self, kind: catalogue.Kind) -> Callable[..., Any]:
        code = self._call.code
        return import_function(self._call.name, code, self._site.root_of(code))

    def _for_one_trial(self) -> Callable[..., Any]:
        """Return the function, with its own copy of any parameter that it could change."""
        if not self._mutable:
            return self._function
        return functools.partial(self._function, **copy.deepcopy(self._mutable))

    def generate(self, seed: int) -> Formula:
        return self._made("making the instance", self._site.family_limits, foreign_seed(seed))

    def transform(self, formula: Formula, seed: int) -> tuple[Formula, float]:
        made = self._made("making the variant", self._call_limits, formula, foreign_seed(seed))
        return made, self._site.stopwatch.seconds

    def _made(self, what: str, call_limits: CallLimits, *arguments: Any) -> Formula:
        formula = self._site.make(what, call_limits, self._for_one_trial(), *arguments)
        if not isinstance(formula, Formula):
            kind = type(formula).__name__
            raise InputError(f"{self._call.name} returned {kind}, not a sat.Formula")
        return formula

    def solve(self, formula: Formula, seed: int, notes: Notes, is_weighed: bool) -> Outcome:
        return self._timed(self._for_one_trial(), formula, foreign_seed(seed), notes, is_weighed)


class UsersFeatures(UsersFunction):
    """A function under `about`, run as an algorithm that only measures its instance."""

    def __init__(self, call: Function, kind: catalogue.Kind, site: Site) -> None:
        super().__init__(call, "features", site)

    def solve(self, formula: Formula, seed: int, notes: Notes, is_weighed: bool) -> Outcome:
        def measure(formula: Formula, _seed: int) -> Outcome:
            if not isinstance(facts := self._for_one_trial()(formula), Mapping):
                raise InputError(f"{self._call.name} returned {type(facts).__name__}, not a dict")
            return Outcome("measured", metrics={f"{ABOUT}{k}": v for k, v in facts.items()})

        return self._timed(measure, formula, seed, notes, is_weighed)


def _needs_copying(value: Any, is_given: bool) -> bool:
    """Whether each trial gets its own copy. A default such as a sentinel or a lock is shared."""
    if isinstance(value, _IMMUTABLE) or not (is_given or isinstance(value, list | dict | set)):
        return False
    try:
        copy.deepcopy(value)
    except Exception:
        return False
    return True


def _call_in(folder: str, function: Callable[..., Any], *arguments: Any, **values: Any) -> Any:
    with contextlib.chdir(folder):
        return function(*arguments, **values)
