"""The metrics and the trace that an algorithm reports, in the form in which they are stored."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from sat.errors import InputError

_MAX_METRICS, _MAX_TEXT, _MAX_TRACE = 200, 1000, 10_000
_PLAIN = {int, float, type(None)}
_MAPPINGS = dict, Mapping, type(None)  # `dict` first, because asking an abstract class is slow.


def storable(text: str) -> str:
    return text[:_MAX_TEXT].encode(errors="replace").decode()


def plain_metrics(metrics: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(metrics, _MAPPINGS) or len(metrics or ()) > _MAX_METRICS:
        raise InputError(f"metrics must be a mapping of at most {_MAX_METRICS} names")
    plain = {}
    for name, given in (metrics or {}).items():
        if not isinstance(name, str) or not name or not name.isprintable():
            raise InputError(f"a metric's name must be printable text, not {name!r}")
        plain[str(name)] = given if type(given) in _PLAIN else _plain_value(name, given)
    return plain


def _plain_value(name: str, given: Any) -> Any:
    value = given.item() if isinstance(given, np.generic) else given
    if isinstance(value, str | bool):
        return storable(value) if isinstance(value, str) else int(value)
    if type(value) not in _PLAIN:
        raise InputError(f"metric {name!r} must be a number or text, not {type(value).__name__}")
    return value


def trace_text(trace: Mapping[str, Any]) -> str:
    series = {str(name): np.asarray(values, np.float64) for name, values in trace.items()}
    shapes = {values.shape for values in series.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
        raise InputError("a trace must map names to series of equal length")
    stride = 1 + shape[0] // _MAX_TRACE
    return json.dumps({name: values[::stride].tolist() for name, values in series.items()})
