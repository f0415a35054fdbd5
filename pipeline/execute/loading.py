"""Turning a plan's calls into functions, on whichever machine the trial runs."""

import functools
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pipeline.execute.shipping import local_file, local_root
from pipeline.plan.model import Call, InputFile
from pipeline.plan.user_code import import_function
from sat import catalogue
from sat.errors import InputError, InputWarning
from sat.formula import Formula
from sat.kernel import compile_imported
from sat.parameters import validate


class Loader:
    def __init__(self, contents: Mapping[str, bytes]) -> None:
        self._contents = contents
        self._functions: dict[tuple[str, str], Callable[..., Any]] = {}
        self._roots: dict[str, Path] = {}

    def root(self, call: Call) -> Path:
        assert call.code is not None
        if call.revision not in self._roots:
            self._roots[call.revision] = local_root(call.code, self._contents)
        return self._roots[call.revision]

    def bound(self, kind: catalogue.Kind, call: Call) -> Callable[..., Any]:
        """The function with its parameters filled in, and its kernels compiled."""
        if (call.name, call.revision) not in self._functions:
            self._functions[call.name, call.revision] = self._import(kind, call)
            compile_imported()
        function = self._functions[call.name, call.revision]
        paths = {name: local_file(f, self._contents, f.digest) for name, f in call.files.items()}
        values = validate(function, catalogue.LEADING[kind], call.given | paths)
        return functools.partial(function, **values)

    def _import(self, kind: catalogue.Kind, call: Call) -> Callable[..., Any]:
        if call.code is not None:
            return import_function(call.name, call.code, self.root(call))
        function = catalogue.load(kind, call.name)
        if str(catalogue.ENTRIES[kind][call.name].revision) != call.revision:
            raise InputError(f"this machine's satsweep has another revision of {call.name}")
        if kind == "algorithm":
            # Libraries finish importing on first use, which would be timed with the first trial.
            function(Formula.from_clauses([[1, 2], [-1], [-2, 3], [-1, -2, 3]]), 0)
        return function


def read_instance(file: InputFile, contents: Mapping[str, bytes]) -> tuple[Formula, str | None]:
    """The formula, and what the reader had to say about it."""
    from sat.formats.files import read_as  # Its kernels are compiled only for jobs with files.

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        formula = read_as(local_file(file, contents, "instance"), file.name)
    return formula, "\n".join(str(w.message) for w in caught if w.category is InputWarning) or None
