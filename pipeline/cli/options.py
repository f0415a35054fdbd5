"""From the text of options to what they mean."""

import functools
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.job.conditions import parse_conditions, split_values
from pipeline.plan.code.importing import import_function
from pipeline.plan.code.modules import find_code
from sat import catalogue
from sat.calls import arguments_for
from sat.errors import InputError
from sat.parameters import parse_scalar, validate


def _users_function(target: str) -> Callable[..., Any]:
    code = find_code(target, Path.cwd(), ())
    return import_function(target, code, Path(code.root))


def with_parameters(kind: catalogue.Kind, name: str, parameters: list[str]) -> Callable[..., Any]:
    """A built-in or a user's function, with its `-p` options filled in."""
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


@dataclass
class ViewOptions:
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

    def as_keys(self, labels: Collection[str]) -> dict[str, Any]:
        """Those that were given, as the keys of a job's table. Values stay as they were typed."""
        lists = {"rows": self.rows, "columns": self.columns, "value": self.value}
        keys: dict[str, Any] = {
            k: split_values(",".join(given)) for k, given in lists.items() if given
        }
        if self.where:
            keys["where"] = parse_conditions(self.where, labels)
        if self.baseline:
            label, *parameters = split_values(self.baseline, labels) or [""]
            is_label = label in labels or "=" not in label
            pairs = (_pair(text, "--baseline") for text in [label] * (not is_label) + parameters)
            keys["baseline"] = ({"algorithm": label} if is_label else {}) | dict(pairs)
        return keys | {
            k: v for k in ("stat", "pool", "sort", "top", "order") if (v := getattr(self, k))
        }


def _pair(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option}: expected KEY=VALUE, not {text!r}")
    return key.strip(), value.strip()
