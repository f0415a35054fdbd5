"""A plan as the manifest holds it, in every format version.

The fields of the plan's classes are its keys, so renaming one needs a line in `plan_from_json`.
"""

import functools
from typing import Any

import pydantic

from pipeline.plan.model.calls import BuiltIn, Command, Features, Function, Recorded, WithPolicy
from pipeline.plan.model.cells import FileCell, GeneratedCell, ImportedCell, Variant
from pipeline.plan.model.plan import Plan, Proofs, Setting

Json = dict[str, Any]

_KINDS = {
    "built-in": BuiltIn,
    "function": Function,
    "command": Command,
    "generated": GeneratedCell,
    "files": FileCell,
    "features": Features,
    "with-policy": WithPolicy,
    "recorded": Recorded,
    "imported": ImportedCell,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
# The fields that hold a call or a cell, or something that does. None stands for any kind.
_NESTED: dict[type, dict[str, type | None]] = {
    Plan: {"cells": None, "settings": Setting, "proofs": Proofs},
    Setting: {"call": None},
    Proofs: {"checker": None},
    Variant: {"call": None},
    GeneratedCell: {"family": None, "variant": Variant, "features": None},
    FileCell: {"variant": Variant, "features": None},
}

_adapter: Any = functools.cache(pydantic.TypeAdapter)


def plan_to_json(plan: Plan) -> Json:
    stored: Json = _dump(plan)
    return stored


def plan_from_json(stored: Json) -> Plan:
    plan: Plan = _load(stored, Plan)
    return plan


def _dump(value: Any) -> Any:
    if value is None or isinstance(value, tuple):
        return value and list(map(_dump, value))
    kind = type(value)
    nested = {name: _dump(getattr(value, name)) for name in _NESTED.get(kind, ())}
    plain = _adapter(kind).dump_python(value, mode="json", exclude=set(nested))
    return ({"kind": _NAMES[kind]} if kind in _NAMES else {}) | plain | nested


def _load(stored: Any, kind: type | None) -> Any:
    if stored is None or isinstance(stored, list):
        return stored and [_load(item, kind) for item in stored]
    kind = kind or _KINDS[stored.get("kind") or _kind_before_format_3(stored)]
    nested = {n: _load(stored[n], of) for n, of in _NESTED.get(kind, {}).items() if n in stored}
    return _adapter(kind).validate_python(stored | nested)


def _kind_before_format_3(stored: Json) -> str:
    """Infer the kind of a call or a cell from its fields.

    Before format 3, each had the fields of all kinds.
    """
    if "count" in stored:
        return "generated" if stored.get("family") else "files"
    return "command" if stored.get("command") else "function" if stored.get("code") else "built-in"
