"""From a `params` mapping to the points of its grid."""

import itertools
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pipeline.job.document import Document, Place
from sat.errors import unknown_name

MAX_POINTS = 100_000
_RANGE_KEYS = ("from", "to", "step")

Point = dict[str, tuple[Any, Place]]
"""Each parameter's value, and where the job gives it."""


def grid(params: dict[str, Any], place: Place, document: Document) -> Iterator[Point]:
    axes = [_axis(value, (*place, name), document) for name, value in params.items()]
    if (points := math.prod(map(len, axes))) > MAX_POINTS:
        raise document.error(place, f"this grid has {points:,} points; the limit is {MAX_POINTS:,}")
    return (dict(zip(params, values)) for values in itertools.product(*axes))


def _axis(value: Any, place: Place, document: Document) -> list[tuple[Any, Place]]:
    if not isinstance(value, list):
        return _values(value, place, document)
    if not value:
        raise document.error(place, f"{place[-1]} has an empty list of values")
    axis = []
    for position, item in enumerate(value):
        axis += _values(item, (*place, position), document)
        if len(axis) > MAX_POINTS:
            raise document.error(place, f"this axis is past the limit of {MAX_POINTS:,} values")
    return axis


def _values(value: Any, place: Place, document: Document) -> list[tuple[Any, Place]]:
    if not isinstance(value, dict) or not ("from" in value or "to" in value):
        return [(value, place)]
    for key in value:
        if key not in _RANGE_KEYS:
            raise document.error((*place, key), unknown_name("key", key, _RANGE_KEYS))
    numbers = {"step": 1} | value
    for key in _RANGE_KEYS:
        if type(numbers.get(key)) not in (int, float) or not math.isfinite(numbers[key]):
            problem = f"a range needs a number for {key!r}, not {numbers.get(key)!r}"
            raise document.error((*place, key), problem)
    # In decimal, 0.1 + 0.2 is 0.3.
    start, end, step = (Decimal(str(numbers[key])) for key in _RANGE_KEYS)
    if not step or (end - start) / step < 0:
        raise document.error(place, f"steps of {step} do not lead from {start} to {end}")
    if (count := int((end - start) / step) + 1) > MAX_POINTS:
        raise document.error(place, f"this range has {count:,} values; the limit is {MAX_POINTS:,}")
    points = (start + step * position for position in range(count))
    return [(int(point) if point == int(point) else float(point), place) for point in points]
