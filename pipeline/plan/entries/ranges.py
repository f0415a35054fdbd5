"""The values of a range: in steps, by a factor, or drawn. In decimal, so 0.1 + 0.2 is 0.3."""

import math
from decimal import Decimal
from typing import Any

from pipeline.plan.identity.fingerprints import number_from
from sat.errors import InputError, unknown_name
from sat.parameters import as_switch

MAX_POINTS = 100_000
_FORMS = ("step", "factor", "sample")
_KEYS = ("from", "to", *_FORMS, "log", "whole")


class RangeError(InputError):
    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


def is_range(value: Any) -> bool:
    return isinstance(value, dict) and ("from" in value or "to" in value)


def values_of(spec: dict[str, Any], seed: str, is_whole: bool | None) -> list[int | float]:
    """Return the values of a range. `is_whole` is what the parameter's type says, if anything.

    >>> values_of({"from": 0.1, "to": 0.3, "step": 0.1}, seed="", is_whole=None)
    [0.1, 0.2, 0.3]
    >>> values_of({"from": 10, "to": 40, "factor": 1.5}, seed="", is_whole=True)
    [10, 15, 22, 34]
    """
    for key in spec:
        if key not in _KEYS:
            raise RangeError(unknown_name("key", key, _KEYS), key)
    form, *others = [key for key in _FORMS if key in spec] or ["step"]
    if others:
        raise RangeError(f"a range takes {form!r} or {others[0]!r}, not both", others[0])
    start, end, amount = (_number({"step": 1} | spec, key) for key in ("from", "to", form))
    is_log = _switch(spec, "log", applies=form == "sample")
    is_whole = _switch(spec, "whole", applies=form != "step") if "whole" in spec else is_whole
    if (is_log or form == "factor") and min(start, end) <= 0:
        raise RangeError(f"with {'log' if is_log else 'factor'!r}, 'from' and 'to' must be above 0")
    if form == "step":
        points = _steps(start, end, amount)
    elif form == "factor":
        points = _powers(start, end, amount)
    else:
        if is_whole is None:
            is_whole = start == int(start) and end == int(end) and end - start > 1
        points = _draws(start, end, amount, seed, is_log, is_whole)
    if is_whole and form == "factor":
        points = list(dict.fromkeys(point.to_integral_value() for point in points))
    return [int(point) if point == int(point) else float(point) for point in points]


def _number(spec: dict[str, Any], key: str) -> Decimal:
    if type(spec.get(key)) not in (int, float) or not math.isfinite(spec[key]):
        raise RangeError(f"a range needs a number for {key!r}, not {spec.get(key)!r}", key)
    return Decimal(str(spec[key]))


def _switch(spec: dict[str, Any], key: str, applies: bool) -> bool:
    if key in spec and not applies:
        raise RangeError(f"{key!r} goes with 'sample'; 'factor' gives a geometric range", key)
    if not isinstance(value := as_switch(spec.get(key, False)), bool):
        raise RangeError(f"{key} must be true or false, not {value!r}", key)
    return value


def _counted(count: int) -> range:
    if count > MAX_POINTS:
        raise RangeError(f"this range has {count:,} values; the limit is {MAX_POINTS:,}")
    return range(count)


def _steps(start: Decimal, end: Decimal, step: Decimal) -> list[Decimal]:
    if not step or (end - start) / step < 0:
        raise RangeError(f"steps of {step} do not lead from {start} to {end}")
    return [start + step * position for position in _counted(int((end - start) / step) + 1)]


def _powers(start: Decimal, end: Decimal, factor: Decimal) -> list[Decimal]:
    if factor <= 0 or factor == 1 or (span := (end / start).ln() / factor.ln()) < 0:
        raise RangeError(f"a factor of {factor} does not lead from {start} to {end}")
    powers = _counted(int(span + Decimal("1e-9")) + 1)
    return [Decimal(f"{start * factor**power:.12g}") for power in powers]


def _draws(
    start: Decimal, end: Decimal, count: Decimal, seed: str, is_log: bool, is_whole: bool
) -> list[Decimal]:
    """Draw `count` values. Each depends on its own number, so a larger sample keeps the smaller."""
    if count < 1 or count != int(count):
        raise RangeError(f"sample must be a whole number from 1, not {count}", "sample")
    if start >= end or (is_whole and math.ceil(start) > end):
        raise RangeError(f"there is nothing to draw from {start} to {end}")
    low, high = (
        (Decimal(math.ceil(start)), Decimal(math.floor(end) + 1)) if is_whole else (start, end)
    )
    points = []
    for number in _counted(int(count)):
        unit = Decimal(number_from(f"sample/{seed}/{number}")) / 2**63
        point = low * (high / low) ** unit if is_log else low + (high - low) * unit
        # Short enough to read, and to type into the next job.
        digit = min(high - low, point if is_log else high - low).adjusted() - 3
        rounded = round(point.scaleb(-digit)) * Decimal(10) ** digit
        points.append(Decimal(math.floor(point)) if is_whole else min(end, max(start, rounded)))
    return points
