"""From an estimate to its digits. The measurement comes first, whatever its interval."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pipeline.common.result_columns import Quantity
from pipeline.estimates.estimate import Estimate
from pipeline.tables.notes.caveats import SIGNS
from pipeline.tables.verdicts.leads import show_p

NOTHING = "–"
# Each unit with the power of ten that turns a stored value into it. The first is preferred.
_UNITS = {
    "seconds": {"s": 0, "ms": 3, "µs": 6},
    "bytes": {"MB": -6, "GB": -9, "kB": -3},
    "percent": {"%": 2},
    None: {"": 0},
}
_DIGITS, _WORST_ERROR = 3, 0.005
MOST_PLACES, _LARGEST = 12, 1e15  # Beyond these a float is printed with an exponent.
_NEARLY_EVEN = 0.1  # Halves of an interval that differ by no more are shown as ± the larger.


class Printed(NamedTuple):
    """One place of a printed table. A number comes in parts, so that a format can align them."""

    start: str  # A word, or a number up to its point.
    is_bold: bool = False
    end: str = ""  # The rest of the number, and any mark.
    interval: str = ""
    value: float | None = None  # The number itself, to sort by.

    @property
    def text(self) -> str:
        return f"{self.start}{self.end} {self.interval}" if self.interval else self.start + self.end


def number_field(text: str, value: float, mark: str = "") -> Printed:
    start, point, fraction = text.partition(".")
    return Printed(start, end=point + fraction + mark, value=value)


@dataclass(frozen=True)
class NumberFormat:
    """What the figures of one quantity share in a table: a unit, and a style of interval."""

    style: str = "significant"
    unit: str = ""
    power: int = 0
    digits: int | None = None  # The user's.
    decimals: int | None = None
    is_whole: bool = False  # All its values are whole numbers.
    is_even: bool = False  # All its intervals lie evenly about their values.

    @classmethod
    def for_column(
        cls,
        estimates: Sequence[Estimate],
        quantity: Quantity,
        digits: int | None = None,
        decimals: int | None = None,
    ) -> "NumberFormat":
        finite = [each for each in estimates if math.isfinite(each.value)]
        unit, power = _shortest_unit([abs(each.value) for each in finite if each.value], quantity)
        is_whole = all(each.value * 10**power % 1 == 0 for each in finite)
        is_even = quantity.digits != "places" and quantity.unit != "percent"
        is_even &= all(_is_even(each) for each in finite)
        return cls(quantity.digits, unit, power, digits, decimals, is_whole, is_even)

    @property
    def is_the_users(self) -> bool:
        return self.digits is not None or self.decimals is not None

    def places(self, estimate: Estimate, with_interval: bool = False) -> int:
        """Return how many decimals an estimate gets."""
        value = estimate.value * 10.0**self.power
        if self.decimals is not None or not math.isfinite(value):
            return self.decimals or 0
        if self.digits is not None:
            return _places_for(value, self.digits)
        places = max(0, _places_for(value, _DIGITS))
        low, high = (end * 10.0**self.power for end in _ends(estimate))
        with_interval &= 0 < high - low < math.inf and (self.style != "exact" or estimate.n > 0)
        telling = _places_for((high - low) / 2, 1) if with_interval else 0
        if self.style == "places":
            places = max(3, places)
            while places < 8 and value != 1 == round(value, places):
                places += 1
        elif self.style == "exact":
            exact = _places_of_a_count(estimate, places)
            # Beside its interval a mean cost is a measurement, and further decimals are noise.
            places = min(exact, max(places, telling)) if with_interval else exact
        elif self.is_whole:
            places = 0
        if estimate.mark in SIGNS and abs(_outwards(value, places, estimate.mark) - value) > abs(
            _WORST_ERROR * value
        ):
            places += 1
        return max(places, min(places + 2, telling))

    def field(self, estimate: Estimate, places: int, with_interval: bool) -> Printed:
        if math.isnan(estimate.value):
            return Printed(NOTHING)
        sign, mark = SIGNS.get(estimate.mark), estimate.mark
        if self.style == "p":
            return number_field(show_p(estimate.value), estimate.value, mark)
        if sign:
            value = _outwards(estimate.value * 10.0**self.power, places, mark)
            shown = estimate.exact if estimate.exact is not None else value
            printed = number_field(f"{sign} {_digits(shown, places)}", estimate.value)
        else:
            shown = estimate.for_comparing * Fraction(10) ** self.power
            printed = number_field(_digits(shown, places), estimate.value, mark)
        return (
            printed._replace(interval=self._interval(estimate, places))
            if with_interval
            else printed
        )

    def in_stored_unit(self) -> "NumberFormat":
        """Return this format without its unit. For the same digits, add `power` to the places."""
        return replace(self, unit="", power=0)

    def _interval(self, estimate: Estimate, places: int) -> str:
        value, low, high = (each * 10.0**self.power for each in (estimate.value, *_ends(estimate)))
        if not low < high:
            return ""

        def show(end: float) -> str:
            """Print an end with the value's decimals, unless those are too few or needless."""
            if self.is_the_users or not math.isfinite(end) or not end:
                return _digits(end, places if end else 0)
            telling = _places_for(abs(end - value), 1) if end != value else places
            needed = min(places, max(0, _places_for(end, _DIGITS), telling))
            return _digits(end, max(needed, _places_for(end, 2) if end % 1 else 0))

        if self.is_even:
            half = max(value - low, high - value)
            visible = places if self.is_the_users else max(places, _places_for(half, 1))
            return f"± {_digits(half, visible)}"
        return f"[{show(low)}, {show(high)}]"


def show_estimate(estimate: Estimate) -> str:
    """Print a figure that stands alone, with the ends of its interval.

    >>> show_estimate(Estimate(20, 20, 0, 0, value=1.23456, low=1.1, high=1.5))
    '1.23 [1.10, 1.50]'
    """
    form = NumberFormat()
    return form.field(estimate, form.places(estimate, with_interval=True), with_interval=True).text


def _shortest_unit(sizes: Sequence[float], quantity: Quantity) -> tuple[str, int]:
    """Choose a unit. An unusual one must save two characters, and suit the typical value."""
    usual, *others = _UNITS[quantity.unit].items()
    typical = statistics.median_low(sizes) if sizes else math.nan
    units = [usual, *(unit for unit in others if 0.1 <= typical * 10.0 ** unit[1] < 1000)]

    def length(unit: tuple[str, int]) -> int:
        ends = (size * 10.0 ** unit[1] for size in (min(sizes), max(sizes)))
        longest = max(len(f"{end:.{max(0, _places_for(end, _DIGITS))}f}") for end in ends)
        return 2 * longest + 3 * (unit != usual)

    return min(units, key=length) if sizes else usual


def _ends(estimate: Estimate) -> tuple[float, float]:
    """Return the interval to print. For a mean that is a bound, it is of the values reached."""
    return (estimate.low, estimate.high) if math.isnan(estimate.reached[0]) else estimate.reached


def _is_even(estimate: Estimate) -> bool:
    low, high = _ends(estimate)
    if not low < high:
        return True
    is_ratio = math.isnan(estimate.sd)  # Or another figure that no mean stands behind.
    halves = estimate.value - low, high - estimate.value
    return not is_ratio and math.isclose(*halves, rel_tol=_NEARLY_EVEN) and high - low < math.inf


def _places_for(value: float, digits: int) -> int:
    """The decimals that give so many significant digits. Negative for tens, hundreds and so on.

    >>> _places_for(0.01234, 3), _places_for(12345, 3)
    (4, -2)
    """
    return digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]) if value else 0


def _places_of_a_count(estimate: Estimate, significant: int) -> int:
    """Return a count's decimals: none if it is whole, one if that is exact, else two or more."""
    if not estimate.n and estimate.low < estimate.high:  # Under a budget it is only an estimate.
        return 0 if estimate.value % 1 == 0 else significant
    rest = float(estimate.for_comparing % 1)
    if abs(rest - round(rest)) < 1e-9 and (round(estimate.value) or not rest):
        return 0
    return 1 if abs(rest - round(rest, 1)) < 1e-9 < round(rest, 1) else max(2, significant)


def _outwards(value: float, places: int, side: str) -> float:
    """Round a bound away from the true value, so that it stays true.

    >>> _outwards(1.29, 1, ">"), _outwards(1.21, 1, "<")
    (1.2, 1.3)
    """
    if not math.isfinite(value) or places > MOST_PLACES:
        return value
    rounding = math.floor if side == ">" else math.ceil
    return rounding(round(value * 10.0**places, 6)) / 10.0**places


def _digits(value: float | Fraction, places: int) -> str:
    """Write a number to so many places, with commas from 10,000 on.

    >>> _digits(9999.0, 0), _digits(12345.678, 1)
    ('9999', '12,345.7')
    """
    if isinstance(value, Fraction) and abs(value) < 1e40:
        whole, rest = divmod(round(abs(value) * 10 ** max(0, places)), 10 ** max(0, places))
        fraction = f".{rest:0{places}}" if places > 0 else ""
        whole = round(whole, min(0, places))
        return f"{'-' * (value < 0)}{whole:{',' if whole >= 10_000 else ''}}{fraction}"
    if isinstance(value, Fraction):
        return f"{Decimal(value.numerator) / value.denominator:.{_DIGITS}g}"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= _LARGEST or places > MOST_PLACES:
        return f"{value:.{_DIGITS}g}"
    rounded = round(value, places) + 0.0
    return f"{rounded:{',' if abs(rounded) >= 10_000 else ''}.{max(0, places)}f}"
