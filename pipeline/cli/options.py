"""From the text of options to what they mean."""

import functools
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.plan.code.importing import import_function
from pipeline.plan.code.modules import find_code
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

    def as_keys(self, labels: Collection[str]) -> dict[str, Any]:
        """Those that were given, as the keys of a job's table. Values stay as they were typed."""
        lists = {"rows": self.rows, "columns": self.columns, "value": self.value}
        keys: dict[str, Any] = {k: _split(",".join(given)) for k, given in lists.items() if given}
        if self.where:
            pairs = (_pair(condition, "--where") for condition in self.where)
            keys["where"] = {name: _split(text, labels) or [None] for name, text in pairs}
        if self.baseline:
            label, *parameters = _split(self.baseline, labels) or [""]
            pairs = (_pair(parameter, "--baseline") for parameter in parameters)
            keys["baseline"] = {"algorithm": label} | dict(pairs)
        keys |= {"stat": self.stat} if self.stat else {}
        return keys | ({"pool": True} if self.pool else {})


def _split(text: str, labels: Collection[str] = ()) -> list[str]:
    """At the commas, other than those within a label."""
    with_commas = sorted((label for label in labels if "," in label), key=len, reverse=True)
    item = "|".join([*map(re.escape, with_commas), "[^,]*"])
    return [name.strip() for name in re.findall(rf"\s*({item})\s*(?:,|$)", text) if name.strip()]


def _pair(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option}: expected KEY=VALUE, not {text!r}")
    return key.strip(), value.strip()
