"""Making sure that a function's module gives in a new process what the function gives here.

The module runs definitions again. What has happened to their objects since is not in it, nor is
what the caller did to other modules. So a new process imports it, and the two states are compared.
"""

import contextlib
import functools
import importlib.util
import json
import os
import struct
import subprocess
import sys
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

from pipeline.common.interpreter import python_command
from pipeline.job.python.extract import module_for
from pipeline.job.python.state import State
from sat.errors import InputError, InputWarning

_NOT_USERS = ("__main__", "__mp_main__", "sat", "pipeline")
_CELL = "satsweep_cell"
# By module: its spec, which a reload replaces, and the file's stamp when it was imported.
_imported_from: dict[str, tuple[object, tuple[int, int] | None]] = {}


def faithful_module_for(function: Any, name: str) -> str:
    """Return the text of a module that does in a new process what the function does here.

    Raises InputError, naming the value, if no module can stand for the function.
    """
    text, (user_modules, edited) = module_for(function, name), _users_modules()
    here = State(function, name, vars(sys.modules["__main__"]), user_modules)
    for module in (m for m in edited if f"the module {m}" in here.facts.values()):
        message = f"{module} was edited after it was imported; trials use its file as that is now"
        warnings.warn(message, InputWarning, stacklevel=2)
        here.facts = {p: fact for p, fact in here.facts.items() if not p.startswith(f"{module}.")}
    differing = _differences(here, text, name, user_modules)
    if changed := _changed_class_attributes(here, differing):
        text = module_for(function, name, changed)
        differing = _differences(here, text, name, user_modules)
    if here.stale:
        raise InputError(f"{name} cannot travel to the workers: {here.stale[0]}; define it again")
    if differing:
        path, there = next(iter(differing.items()))
        raise InputError(
            f"{name} cannot travel to the workers: {path} is {here.facts[path]:.60} here, but "
            f"would be {there:.60} there. Set it where it is defined, or pass it as a parameter"
        )
    return text


def _differences(
    here: State, text: str, name: str, user_modules: tuple[str, ...]
) -> dict[str, str]:
    """Return the facts that differ in a new process, by path, as that has them.

    What differs between any two processes, such as the time of an import, is left out.
    """

    def in_new_process(attempt: int) -> dict[str, str]:
        facts = dict.fromkeys(here.class_attributes, "missing")
        return facts | _facts_elsewhere(
            text, name, user_modules, _stamps(user_modules), str(Path.cwd()), attempt
        )

    first = in_new_process(1)
    differing = {p: first[p] for p, fact in here.facts.items() if first.get(p, fact) != fact}
    if differing and not _changed_class_attributes(here, differing):
        second = in_new_process(2)
        return {path: fact for path, fact in differing.items() if second.get(path) == fact}
    return differing


def _changed_class_attributes(here: State, differing: dict[str, str]) -> list[tuple[type, str]]:
    """Return the differing attributes of the notebook's own classes, which its module can set."""
    return [
        (owner, attribute)
        for path, (owner, attribute) in here.class_attributes.items()
        if owner.__module__ == "__main__"
        and any(
            other == path or other[: len(path) + 1] in (f"{path}{c}" for c in ".['")
            for other in differing
        )
    ]


@functools.lru_cache(maxsize=64)
def _facts_elsewhere(
    text: str, name: str, user_modules: tuple[str, ...], *_: object
) -> dict[str, str]:
    """Run `describe` in a new process. The further arguments only key the cache."""
    command = python_command(__name__, describe.__name__, name, *user_modules)
    done = subprocess.run(command, input=text.encode(), capture_output=True)
    if done.returncode:
        reason = (done.stderr.decode(errors="replace").strip().splitlines() or ["it crashed"])[-1]
        raise InputError(f"{name} cannot travel to the workers: in a new process, {reason:.300}")
    facts: dict[str, str] = json.loads(done.stdout)
    return facts


def describe(name: str, *user_modules: str) -> None:
    """Run the module on standard input, and print its function's facts. This is the new process."""
    output, text = os.fdopen(os.dup(1), "w"), sys.stdin.buffer.read().decode()
    os.dup2(2, 1)
    sys.path.insert(0 if user_modules else len(sys.path), str(Path.cwd()))
    sys.dont_write_bytecode = True  # The caller reads from it when a module was imported.
    sys.modules[_CELL] = module = ModuleType(_CELL)
    exec(compile(text, _CELL, "exec"), home := vars(module))
    json.dump(State(home.get("__entry__") or home[name], name, home, user_modules).facts, output)
    output.flush()
    os._exit(0)  # Whatever threads the module has started.


def _users_modules() -> tuple[tuple[str, ...], list[str]]:
    """Return the user's imported modules: the unedited ones, and those edited since the import."""
    libraries, unedited, edited = (sys.prefix, sys.base_prefix), list[str](), list[str]()
    for name, module in sorted(sys.modules.items()):
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        is_users = file.endswith(".py") and name.partition(".")[0] not in _NOT_USERS
        if is_users and not file.startswith(libraries) and "-packages" not in file:
            spec = getattr(module, "__spec__", None)
            if name not in _imported_from or _imported_from[name][0] is not spec:
                _imported_from[name] = spec, _stamp_when_imported(file)
            (unedited if _imported_from[name][1] == _stamp(file) else edited).append(name)
    return tuple(unedited), edited


def _stamps(modules: tuple[str, ...]) -> tuple[object, ...]:
    return tuple(_stamp(str(sys.modules[name].__file__)) for name in modules)


def _stamp(file: str) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        stat = Path(file).stat()
        return stat.st_mtime_ns, stat.st_size
    return None


def _stamp_when_imported(file: str) -> tuple[int, int] | None:
    """Return the time and size that a module's file had when it was imported.

    Its cached bytecode holds them. Without any, the file is taken to be as it is now.
    """
    with (
        contextlib.suppress(OSError, struct.error),
        Path(importlib.util.cache_from_source(file)).open("rb") as pyc,
    ):
        _, flags, seconds, size = struct.unpack("<4I", pyc.read(16))
        if not flags and (now := _stamp(file)) and (now[0] // 10**9, now[1]) != (seconds, size):
            return seconds * 10**9, size
    return _stamp(file)
