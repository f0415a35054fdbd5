"""From the text of options to what they mean."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipeline.plan.user_code import find_code, import_function
from sat import catalogue
from sat.errors import InputError
from sat.parameters import parse_scalar, validate


def with_parameters(kind: catalogue.Kind, name: str, parameters: list[str]) -> Callable[..., Any]:
    """A built-in or a user's function, with its `-p` options filled in."""
    if ":" in name:
        code = find_code(name, Path.cwd(), ())
        function = import_function(name, code, Path(code.root))
    else:
        function = catalogue.load(kind, name)
    given = {}
    for key, equals, text in (parameter.partition("=") for parameter in parameters):
        if not equals or key in given:
            raise InputError(f"-p {key}: give each parameter once, as KEY=VALUE")
        given[key] = parse_scalar(text)
    return functools.partial(function, **validate(function, catalogue.LEADING[kind], given))


def view_options(
    rows: list[str] | None,
    columns: list[str] | None,
    value: list[str] | None,
    stat: str | None,
    where: list[str] | None,
    baseline: str | None,
    pool: bool,
) -> dict[str, Any]:
    """The options that were given, as the keys of a job's table."""
    lists = {"rows": rows, "columns": columns, "value": value}
    changes: dict[str, Any] = {
        key: _split(",".join(given)) for key, given in lists.items() if given
    }
    if where:
        pairs = (_pair(condition, "--where") for condition in where)
        changes["where"] = {name: list(map(parse_scalar, _split(text))) for name, text in pairs}
    if baseline:
        label, *parameters = _split(baseline) or [""]
        pairs = (_pair(parameter, "--baseline") for parameter in parameters)
        changes["baseline"] = {"algorithm": label} | {
            key: parse_scalar(text) for key, text in pairs
        }
    return changes | ({"stat": stat} if stat else {}) | ({"pool": True} if pool else {})


def _split(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _pair(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option}: expected KEY=VALUE, not {text!r}")
    return key.strip(), value
