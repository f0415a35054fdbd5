"""Turning a plan's calls into functions, on whichever machine the trial runs."""

import contextlib
import copy
import functools
import platform
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline.execute.trial.unpacking import local_file, local_root
from pipeline.execute.trial.watchlist import Watchlist
from pipeline.execute.work import Work
from pipeline.plan.code.importing import folder_chosen_on_import, import_function
from pipeline.plan.identity import fingerprint
from pipeline.plan.model import Call, InputFile
from sat import catalogue
from sat.errors import InputError, InputWarning
from sat.formula import Formula
from sat.kernel import compile_imported
from sat.parameters import validate

if TYPE_CHECKING:
    from pipeline.execute.trial.proving import Referee

_IMMUTABLE = (str, int, float, bool, type(None), Path)


@dataclass
class Loaded:
    """A family or an algorithm, ready to run on this machine."""

    function: Callable[..., Any]
    mutable: dict[str, Any]  # The parameters that it could change.
    watchlist: Watchlist

    def fresh(self) -> Callable[..., Any]:
        """For one trial, which gets parameters of its own."""
        if not self.mutable:
            return self.function
        return functools.partial(self.function, **copy.deepcopy(self.mutable))


class Loader:
    def __init__(self, work: Work) -> None:
        self._contents, self._is_drivers_host = work.contents, work.drivers_host == platform.node()
        self._work = work
        self._functions: dict[tuple[str, str], Callable[..., Any]] = {}
        self._roots: dict[str, Path] = {}

    def _root(self, call: Call) -> Path:
        assert call.code is not None
        if (key := fingerprint(call.code.root, call.code.files)) not in self._roots:
            self._roots[key] = local_root(call.code, self._contents)
        return self._roots[key]

    def referee(self) -> "Referee":
        from pipeline.execute.trial.external.launch import Command
        from pipeline.execute.trial.proving import Referee

        call = self._work.proofs.checker
        return Referee(self._work.proofs, Command(call, self._root(call)) if call else None)

    def _command(self, kind: catalogue.Kind, call: Call) -> Callable[..., Any]:
        # Imported late, because they bring in the writer's kernels.
        from pipeline.execute.trial.external.command import run_solver
        from pipeline.execute.trial.external.launch import Command

        if kind == "family":
            from pipeline.execute.trial.external.generator import Generator

            return Generator(Command(call, self._root(call)))
        referee = self.referee() if call.asks_for("proof") else None
        command = Command(call, self._root(call))
        return functools.partial(run_solver, command, self._work.limits, referee)

    def load(self, kind: catalogue.Kind, call: Call) -> Loaded:
        """With its parameters filled in, and its kernels compiled."""
        paths = {name: local_file(f, self._contents, f.digest) for name, f in call.files.items()}
        watchlist = self._watchlist(call, paths)
        if call.command:
            return Loaded(self._command(kind, call), {}, watchlist)
        if (call.name, call.revision) not in self._functions:
            self._functions[call.name, call.revision] = self._import(kind, call)
        function = self._functions[call.name, call.revision]
        values = validate(function, catalogue.LEADING[kind], call.given | paths)
        catalogue.import_extra(call.name, values)
        compile_imported()
        mutable = {
            name: value
            for name, value in values.items()
            if _needs_copying(value, name in call.given)
        }
        bound: Callable[..., Any] = functools.partial(function, **values)
        if call.is_foreign and (folder := folder_chosen_on_import(call.name, self._root(call))):
            bound = functools.partial(_call_in, folder, bound)
        return Loaded(bound, mutable, watchlist)

    def _watchlist(self, call: Call, paths: Mapping[str, Path]) -> Watchlist:
        """A module that has been imported stays as it was. All else is read again by each trial."""
        files = {paths[name]: file.digest for name, file in call.files.items()}
        for name, digest in call.code.files.items() if call.code else ():
            if call.command or not name.endswith(".py"):
                files[self._root(call) / name] = digest
        watchlist = Watchlist(files)
        watchlist.add_installed(call.programs, self._is_drivers_host)
        return watchlist

    def _import(self, kind: catalogue.Kind, call: Call) -> Callable[..., Any]:
        if call.code is not None:
            return import_function(call.name, call.code, self._root(call))
        function = catalogue.load(kind, call.name)
        if str(catalogue.ENTRIES[kind][call.name].revision) != call.revision:
            raise InputError(f"this machine's satsweep has another revision of {call.name}")
        if kind == "algorithm":
            # Libraries finish importing on first use, which would be timed with the first trial.
            function(Formula.from_clauses([[1, 2], [-1], [-2, 3], [-1, -2, 3]]), 0)
        return function


def _needs_copying(value: Any, is_given: bool) -> bool:
    """A default of another kind, such as a sentinel or a lock, is meant to be shared."""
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


class Instance(NamedTuple):
    formula: Formula
    seed: int
    warning: str | None = None  # What the reader had to say.
    digest: str | None = None  # Of one that was read, and so may not be what it seems.


def as_read(formula: Formula, seed: int, warning: str | None = None) -> Instance:
    from sat.formats.hashing import formula_hash

    return Instance(formula, seed, warning, formula_hash(formula))


def read_instance(file: InputFile, contents: Mapping[str, bytes], seed: int) -> Instance:
    from sat.formats.files import read_as  # Its kernels are compiled only for jobs with files.

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        formula = read_as(local_file(file, contents, "instance"), file.name)
    said = "\n".join(str(w.message) for w in caught if w.category is InputWarning)
    return as_read(formula, seed, said or None)
