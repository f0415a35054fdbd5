"""A dict as the text of a job file, so that it is checked, stored and resumed like any other."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from pipeline.job.document import Place, python_place
from pipeline.job.python.extract import import_path
from pipeline.job.python.verify import faithful_module_for
from pipeline.job.source import JobSource
from sat.errors import InputError
from sat.parameters import parse_scalar

_NAME = "study"
_FUNCTION_KEYS = {"instances": "family", "algorithms": "name"}
_TAKING_FUNCTIONS = {"about", "variants", "restart"}


def job_from(data: Mapping[str, Any], overrides: Sequence[str] = ()) -> JobSource:
    """Turn a dict into a job's source. Its paths are relative to the working directory."""
    job, modules = {"name": _NAME} | dict(data), dict[str, str]()
    for section, key in _FUNCTION_KEYS.items():
        if (given := job.get(section)) is not None:
            entries = given if isinstance(given, list | tuple) else [given]
            job[section] = [
                _with_named_function(entry, key, (section, position), modules)
                for position, entry in enumerate(entries)
            ]
    text = as_yaml(_plain(job, (), modules))
    return JobSource(_NAME, text, str(Path.cwd()), tuple(overrides), modules=modules)


def as_yaml(data: Any) -> str:
    return str(yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True))


def _with_named_function(entry: Any, key: str, place: Place, modules: dict[str, str]) -> Any:
    """Return the entry with a target in place of the function under `key`, if it has one."""
    entry = {key: entry} if callable(entry) else entry
    if not isinstance(entry, Mapping) or not callable(function := entry.get(key)):
        return entry
    try:
        target = _target(function, modules)
    except InputError as error:
        raise InputError(f"{python_place(place)}: {error}") from None
    return {**entry, key: target, "label": entry.get("label") or function.__name__}


def _target(function: Callable[..., Any], modules: dict[str, str]) -> str:
    """Return a `module:name` for the function. If it has no module, add one to `modules`.

    Editing a function leaves its target as it was, and with it the seeds of its trials.
    """
    if not (name := getattr(function, "__name__", "")).isidentifier():
        raise InputError(
            f"{function!r:.60} has no name; define a function with def, "
            "and give its arguments under 'params'"
        )
    if path := import_path(function):
        return ":".join(path)
    text, number = faithful_module_for(function, name), 1
    while modules.setdefault(target := f"<cell {number}>:{name}", text) != text:
        number += 1  # Another function has the same name.
    return target


def _plain(value: Any, place: Place, modules: dict[str, str]) -> Any:
    """Convert a value to what YAML can hold."""
    if callable(value) and _TAKING_FUNCTIONS.intersection(place):
        if place[-1] == "variants" or place[-2] == "variants":
            return _with_named_function(value, "name", place, modules)
        return _with_named_function(value, "name", place, modules)["name"]
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's and pandas's.
    if isinstance(value, Mapping):
        keeps_none = {"params", "where", "baseline"}.intersection(place)
        pairs = ((str(key), item) for key, item in value.items() if keeps_none or item is not None)
        return {key: _plain(item, (*place, key), modules) for key, item in pairs}
    if isinstance(value, list | tuple | range):
        return [_plain(item, (*place, position), modules) for position, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or type(value) in (bool, int, float, str):
        return value
    raise InputError(
        f"{python_place(place)}: expected numbers, text, lists or dicts, not {value!r:.60}"
    )


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quote all but plain words: a job would take a bare `1e6` for a number."""
        is_word = re.fullmatch(r"[A-Za-z][\w.-]*", text) and parse_scalar(text) == text
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_word else '"')


_Dumper.add_representer(str, _Dumper.represent_text)
