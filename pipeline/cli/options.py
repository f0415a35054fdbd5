"""From the text of options to what they mean."""

import functools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.job.conditions import parse_conditions, split_values
from pipeline.job.document import parse
from pipeline.plan.code.importing import import_function
from pipeline.plan.code.modules import find_code
from sat import catalogue
from sat.dispatch.calls import arguments_for
from sat.errors import InputError
from sat.parameters import parse_scalar, validate


def _users_function(target: str) -> Callable[..., Any]:
    code = find_code(target, Path.cwd(), ())
    return import_function(target, code, Path(code.root))


def with_parameters(kind: catalogue.Kind, name: str, parameters: list[str]) -> Callable[..., Any]:
    """Return a built-in or a user's function, with its `-p` options filled in."""
    function = _users_function(name) if ":" in name else catalogue.load(kind, name)
    given = {}
    for key, equals, text in (parameter.partition("=") for parameter in parameters):
        if not equals or key in given:
            raise InputError(f"-p {key}: give each parameter once, as KEY=VALUE")
        given[key] = parse_scalar(text)
    if catalogue.names_a_policy(name, target := given.get(catalogue.POLICY)):
        values = arguments_for(name, given | {catalogue.POLICY: _users_function(str(target))})
    else:
        values = validate(function, catalogue.LEADING[kind], given)
    catalogue.import_extra(name, values)
    return functools.partial(function, **values)


@dataclass(kw_only=True)
class ViewOptions:
    """The flags of `table` that ask for a new view."""

    rows: list[str] | None
    columns: list[str] | None
    value: list[str] | None
    stat: str | None
    where: list[str] | None
    baseline: str | None
    pool: bool
    sort: str | None = None
    top: int | None = None
    order: str | None = None
    show: list[str] | None = None
    total: bool = False
    settings: list[str] | None = None

    def as_keys(self, labels: Collection[str]) -> dict[str, Any]:
        """Return the given options as the keys of a job's table. Values stay as they were typed."""
        lists = {"rows": self.rows, "columns": self.columns, "value": self.value, "show": self.show}
        keys: dict[str, Any] = {
            k: split_values(",".join(given)) for k, given in lists.items() if given
        }
        if self.where:
            keys["where"] = parse_conditions(self.where, labels)
        if self.baseline:
            label, *parameters = split_values(self.baseline, labels) or [""]
            is_label = label in labels or "=" not in label
            texts = parameters if is_label else [label, *parameters]
            pairs = (_pair(text, "--baseline") for text in texts)
            keys["baseline"] = ({"algorithm": label} if is_label else {}) | dict(pairs)
        plain = "stat", "pool", "sort", "top", "order", "total"
        keys |= {key: value for key in plain if (value := getattr(self, key))}
        return keys | keys_of(self.settings or [])


def keys_of(settings: Sequence[str]) -> dict[str, Any]:
    """Return the keys of a table or a plot, from `--set`.

    >>> keys_of(["y.scale=log", "rows=family,n"])
    {'y': {'scale': 'log'}, 'rows': ['family', 'n']}
    """
    keys: dict[str, Any] = {}
    for setting in settings:
        key, text = _pair(setting, "--set")
        outer, _, inner = key.partition(".")
        if outer in ("title", "caption") or inner == "label":  # Prose need not be valid YAML.
            value: Any = text
        elif outer in ("rows", "columns", "value", "show") and not text.startswith("["):
            value = split_values(text)
        else:
            value = parse(text, f"--set {setting}", (outer,)).data
        if inner:
            earlier = keys.get(outer)
            value = (earlier if isinstance(earlier, dict) else {}) | {inner: value}
        keys[outer] = value
    return keys


def _pair(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option}: expected KEY=VALUE, not {text!r}")
    return key.strip(), value.strip()
