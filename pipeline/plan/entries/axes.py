"""From an entry's `params` to the points of its grids."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pipeline.job.document import Document, Place
from pipeline.plan.entries.ranges import MAX_POINTS, RangeError, is_range, values_of
from sat.parameters import parse_scalar

Point = dict[str, tuple[Any, Place]]
"""Each parameter's value, and where the job gives it."""


@dataclass
class _Grid:
    document: Document
    whole: Mapping[str, bool] = field(default_factory=dict)

    def points(self, params: dict[str, Any], place: Place) -> Iterator[Point]:
        axes = {name: self._axis(name, value, (*place, name)) for name, value in params.items()}
        sampled = [name for name, value in params.items() if is_range(value) and "sample" in value]
        if len({len(axes[name]) for name in sampled}) > 1:
            problem = f"{' and '.join(sampled)} are drawn together, so they need the same 'sample'"
            raise self.document.error(place, problem)
        groups = [[name] for name in params if name not in sampled] + ([sampled] if sampled else [])
        factors = [[dict(zip(g, v)) for v in zip(*(axes[name] for name in g))] for g in groups]
        if (count := math.prod(map(len, factors))) > MAX_POINTS:
            problem = f"this grid has {count:,} points; the limit is {MAX_POINTS:,}"
            raise self.document.error(place, problem)
        for parts in itertools.product(*factors):
            point = {name: value for part in parts for name, value in part.items()}
            yield {name: point[name] for name in params}

    def _axis(self, name: str, value: Any, place: Place) -> list[tuple[Any, Place]]:
        if not isinstance(value, list):
            return self._values(name, value, place)
        if not value:
            raise self.document.error(place, f"{name} has an empty list of values")
        axis = []
        for position, item in enumerate(value):
            axis += self._values(name, item, (*place, position))
            if len(axis) > MAX_POINTS:
                problem = f"this axis is past the limit of {MAX_POINTS:,} values"
                raise self.document.error(place, problem)
        return axis

    def _values(self, name: str, value: Any, place: Place) -> list[tuple[Any, Place]]:
        if not is_range(value):
            return [(value, place)]
        seed = parse_scalar(str(self.document.data.get("seed") or 0))
        try:
            return [(v, place) for v in values_of(value, f"{seed}/{name}", self.whole.get(name))]
        except RangeError as error:
            raise self.document.error((*place, *error.keys), str(error)) from None


def grid(
    grids: list[dict[str, Any]], place: Place, document: Document, whole: Mapping[str, bool]
) -> Iterator[Point]:
    """Yield the points of all the grids.

    `whole` is true for a parameter that is declared an integer, and false for a float.
    """
    for position, params in enumerate(grids or [{}]):
        is_listed = (*place, position) in document.origins
        yield from _Grid(document, whole).points(params, (*place, position) if is_listed else place)
