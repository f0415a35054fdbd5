"""Resolving a built-in or a user's function into calls: one for each point of its grid."""

import functools
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from pipeline.job.document import Document, Place
from pipeline.job.schema import AlgorithmEntry, InstancesEntry, VariantEntry
from pipeline.job.solvers import known_solvers
from pipeline.plan.calls.policies import Policies
from pipeline.plan.code.importing import import_function
from pipeline.plan.code.modules import find_code
from pipeline.plan.entries.axes import grid
from pipeline.plan.entries.mistakes import located
from pipeline.plan.files.paths import matching, named_file
from pipeline.plan.identity.fingerprints import canonical, fingerprint
from pipeline.plan.model.calls import BuiltIn, Call, Features, Function
from sat import catalogue
from sat.errors import InputError, nearest
from sat.parameters import parameters_of, validate


def function_calls(
    kind: catalogue.Kind,
    name: str,
    entry: InstancesEntry | AlgorithmEntry | VariantEntry,
    place: Place,
    document: Document,
    base: Path,
) -> Iterator[Call]:
    """Yield a call for each point of the entry's grids, with its parameters validated."""
    with located(document, (*place, "family" if kind == "family" else "name")):
        function, make = _resolve(kind, name, entry.include, base, document)
        parameters = parameters_of(function, catalogue.LEADING[kind])
    with located(document, (*place, "params")):
        policies = Policies(name, entry.params, included(entry.include, base), base, document)
    file_parameters = {key for key, parameter in parameters.items() if parameter.is_file}
    typed = parameters | policies.parameters
    whole = {key: p.is_whole for key, p in typed.items() if p.is_whole is not None}
    describe_file = functools.cache(functools.partial(named_file, base=base))
    cpus = getattr(entry, "cpus", 1)
    for point in grid(entry.params, (*place, "params"), document, whole):
        raw = {key: value for key, (value, _) in point.items()}
        files = {}
        for key in file_parameters & {key for key in raw if raw[key] is not None}:
            with located(document, point[key][1]):
                files[key] = describe_file(str(raw[key]))
        with located(document, place, point):
            raw, policy = policies.split(raw, parameters)
            paths = {key: file.path for key, file in files.items()}
            converted = validate(function, catalogue.LEADING[kind], raw | paths)
        catalogue.import_extra(name, converted)
        values = {k: files[k].name if k in files else _plain(v) for k, v in converted.items()}
        given = {
            key: canonical(values[key])
            for key in raw
            if _differ(values[key], _plain(parameters[key].default))
        }
        call = make(values=values, given=given, files=files, cpus=cpus)
        yield policy.within(call) if policy else call


def features_call(name: str, include: list[str], base: Path, document: Document) -> Call:
    """Resolve a name under `about`: the built-in `profile`, or a user's function of a formula."""
    if name == catalogue.PROFILE:
        return _resolve("algorithm", name, [], base, document)[1]()
    code = find_code(name, base, included(include, base), document.modules.get(name))
    validate(import_function(name, code, Path(code.root)), catalogue.LEADING["features"], {})
    return Features(name=name, revision=code.revision, code=code)


def _differ(value: Any, default: Any) -> bool:
    """Whether a value is not the default. Unequal numbers skip the hashing, for large grids."""
    if type(value) in (int, float) and value != default:
        return True
    return fingerprint(value) != fingerprint(default)


def _plain(value: Any) -> Any:
    if value is None or type(value) in (int, str, bool):
        return value
    return to_jsonable_python(
        value, fallback=lambda other: getattr(other, "__name__", type(other).__name__)
    )


def _resolve(
    kind: catalogue.Kind, name: str, include: list[str], base: Path, document: Document
) -> tuple[Callable[..., Any], Callable[..., Call]]:
    """Return the function of that name, and what makes a call of it from parameters."""
    if ":" not in name:
        if name not in catalogue.ENTRIES[kind]:
            _refuse_own_code(kind, name, base)
        function, entry = catalogue.load(kind, name), catalogue.ENTRIES[kind][name]
        return function, functools.partial(BuiltIn, name=name, revision=str(entry.revision))
    code = find_code(name, base, included(include, base), document.modules.get(name))
    make = functools.partial(Function, name=name, revision=code.revision, code=code)
    return import_function(name, code, Path(code.root)), make


def _refuse_own_code(kind: catalogue.Kind, name: str, base: Path) -> None:
    """Raise with advice if an unknown built-in is a user's file, a program or a misspelt solver."""
    file = name.removesuffix(".py") + ".py"
    if name == file or os.path.isfile(base / file):  # noqa: PTH113
        raise InputError(f"name the file and the function, as in {file}:solve")
    if kind != "algorithm":
        return
    for known, solver in known_solvers().items():
        if solver.program == name:
            raise InputError(f"satsweep knows {name} by the name {known!r}")
    if shutil.which(base / name if "/" in name else name):
        raise InputError(f'{name} is a program; write {{command: [{name}, "{{file}}"]}}')
    if (meant := nearest(name, [*catalogue.ENTRIES[kind], *known_solvers()])) in known_solvers():
        raise InputError(f"unknown algorithm {name!r}; did you mean {meant!r}?")


def included(patterns: list[str], base: Path) -> list[str]:
    """Return the paths that the patterns of `include` match."""
    return [str(path) for pattern in patterns for path in matching(pattern, base).values()]
