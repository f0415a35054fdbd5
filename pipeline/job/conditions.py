"""The one language that picks trials or instances, as in `status=timeout,memout` or `seconds>0.1`.

Conditions are held by column. A column's list has the values that it may equal, and any number of
`Predicate`s, all of which must hold too. `render/page/conditions.js` reads the same language.
"""

import fnmatch
import operator
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator

from pipeline.job.fields import listed, show_key, size_in_bytes
from sat.errors import InputError
from sat.parameters import as_switch, parse_scalar

Where = Mapping[str, Sequence[Any]]

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"(?s)\s*+([^=!<>~]*?)\s*+(!=|<=|>=|[=<>~])(.*)")
_SECONDS = {"ms": 1e-3, "s": 1, "min": 60, "h": 3600}


@dataclass(frozen=True)
class Predicate:
    """Any condition on a column but plain equality, such as `> 0.1` or `~ *sat*`."""

    sign: str
    operands: tuple[Any, ...]

    @cached_property
    def bound(self) -> Any:
        """The number that `<` and its like compare with. None if the operand is no number."""
        return quantity(show_key(self.operands[0]))[0] if len(self.operands) == 1 else None

    def holds(self, value: Any) -> bool:
        if self.sign in ORDERINGS:
            number = _parsed(value) if isinstance(value, str) else value  # Huge integers are text.
            return type(number) in (int, float) and ORDERINGS[self.sign](number, self.bound)
        if self.sign == "~":
            patterns = map(show_key, self.operands)
            return any(fnmatch.fnmatchcase(show_key(value), pattern) for pattern in patterns)
        return _equals_one(value, self.operands) == (self.sign == "=")

    def __str__(self) -> str:
        return f"{self.sign} {', '.join(map(show_key, self.operands))}"


def quantity(text: str) -> tuple[Any, str | None]:
    """Return the number in `text`, or None, and its unit: None, "seconds" or "bytes".

    >>> quantity("0.1"), quantity("5min"), quantity("2GB"), quantity("sat")
    ((0.1, None), (300, 'seconds'), (2000000000, 'bytes'), (None, None))
    """
    if type(number := _parsed(text.strip())) in (int, float):
        return number, None
    timed = re.fullmatch(r"\s*([\d.]+) *(ms|s|min|h)\s*", text)
    if timed and type(number := _parsed(timed[1])) in (int, float):
        return number * _SECONDS[timed[2]], "seconds"
    size = size_in_bytes(text)
    return size, None if size is None else "bytes"


def parse_conditions(given: Any, labels: Collection[str] = ()) -> dict[str, list[Any]]:
    """Read a condition, a list of them, or a mapping of columns to their values.

    The commas within `labels` do not separate values.

    >>> parse_conditions(["status=timeout,memout", "seconds>1"])
    {'status': ['timeout', 'memout'], 'seconds': [Predicate(sign='>', operands=('1',))]}
    """
    if isinstance(given, Mapping):
        return {str(name): _values(values) for name, values in given.items()}
    where: dict[str, list[Any]] = {}
    for text in _rejoined(listed(given)):
        name, sign, operands = _parts(text, labels)
        wanted = operands if sign == "=" else [Predicate(sign, tuple(operands))]
        where[name] = both(where.get(name, []), wanted)
    return where


def both(first: Sequence[Any], second: Sequence[Any]) -> list[Any]:
    """Join two lists of conditions on one column, so that a value must meet both.

    >>> both([1, 2], [2, 3])
    [1, 2, Predicate(sign='=', operands=(2, 3))]
    """
    if plain_values(first) and plain_values(second):
        return [*first, Predicate("=", tuple(plain_values(second))), *predicates(second)]
    return [*first, *second]


Conditions = Annotated[dict[str, list[Any]], BeforeValidator(lambda given: parse_conditions(given))]


def _values(given: Any) -> list[Any]:
    """Return one column's conditions as a list. A manifest holds each predicate as a mapping."""
    return [
        Predicate(value["sign"], tuple(value["operands"]))
        if isinstance(value, dict) and value.keys() == {"sign", "operands"}
        else value
        for value in ([None] if given is None else listed(given))
    ]


def _rejoined(texts: Sequence[Any]) -> list[str]:
    """Join again what YAML has split at its comma, as it does `[status=timeout,memout]`."""
    joined: list[str] = []
    for text in texts:
        if isinstance(text, Mapping | list):
            raise InputError(f"expected a condition such as status=sat, not {text!r:.60}")
        if joined and not re.search("[=<>~]", text := show_key(text)):
            joined[-1] += f",{text}"
        else:
            joined.append(show_key(text))
    return joined


def _parts(text: str, labels: Collection[str]) -> tuple[str, str, list[Any]]:
    """Split one condition into its column, its sign and its operands."""
    if not (match := _CONDITION.fullmatch(text)) or not match[1]:
        raise InputError(
            f"expected COLUMN=VALUE, as in status=timeout, seconds>0.1 or instance~*sat*, "
            f"not {text!r}"
        )
    name, sign, rest = match.groups()
    if sign in ORDERINGS and quantity(rest)[0] is None:
        raise InputError(
            f"{text.strip()} compares with no number; {nearest_form(name, sign, rest)}"
        )
    return name, sign, [rest.strip()] if sign in ORDERINGS else split_values(rest, labels) or [None]


def nearest_form(name: str, sign: str, operand: str) -> str:
    """Suggest what to write, for an operand that should have been a number.

    >>> nearest_form("seconds", "=", ">1")
    'did you mean seconds>=1?'
    """
    typed = re.sub(r"\s", "", sign + operand)
    for slip, meant in (("=>", ">="), ("=<", "<="), ("==", "="), ("<>", "!=")):
        if typed.startswith(slip):
            return f"did you mean {name}{meant}{typed[2:]}?"
    if re.fullmatch(r"\s*\d+,\d+\s*", operand):
        return f"did you mean {name}{typed.replace(',', '.')}?"
    if sign in ORDERINGS:
        return f"write {name}{sign}1 with a number, or {name}={operand.strip()} for text"
    return f"write {name}{sign}1 or {name}>1, with a number"


def split_values(text: str, labels: Collection[str] = ()) -> list[str]:
    """Split `text` at its commas, other than those within a label or within double quotes.

    >>> split_values('a, "b,c", d,e', labels=["d,e"])
    ['a', 'b,c', 'd,e']
    """
    with_commas = sorted((label for label in labels if "," in label), key=len, reverse=True)
    item = "|".join([*map(re.escape, with_commas), '"[^"]*"', "[^,]*"])
    values = (value.strip() for value in re.findall(rf"\s*({item})\s*(?:,|$)", text))
    return [v if v in labels else re.sub(r'^"(.*)"$', r"\1", v) for v in values if v]


def plain_values(wanted: Sequence[Any]) -> list[Any]:
    return [value for value in wanted if not isinstance(value, Predicate)]


def predicates(wanted: Sequence[Any]) -> list[Predicate]:
    return [value for value in wanted if isinstance(value, Predicate)]


def in_words(name: str, wanted: Sequence[Any]) -> str:
    """Write one column's conditions for a reader.

    >>> in_words("k", [3, 4, Predicate("<", (9,))])
    'k = 3 or 4 and < 9'
    """
    values = " or ".join(dict.fromkeys(map(show_key, plain_values(wanted))))
    parts = [f"= {values}"] if plain_values(wanted) else []
    parts += map(str, predicates(wanted))
    return f"{name} {' and '.join(parts)}"


def matches(row: Mapping[str, Any], wanted: Where) -> bool:
    """Whether `row` meets the conditions on those columns that it has.

    >>> matches({"seconds": 90}, parse_conditions(["seconds>1min", "status=sat"]))
    True
    """
    return all(is_among(row[name], values) for name, values in wanted.items() if name in row)


def is_among(value: Any, wanted: Sequence[Any]) -> bool:
    """Whether `value` meets all of one column's conditions."""
    if not (others := predicates(wanted)):
        return _equals_one(value, wanted)
    plain = plain_values(wanted)
    return all(other.holds(value) for other in others) and (not plain or _equals_one(value, plain))


def _equals_one(value: Any, wanted: Sequence[Any]) -> bool:
    """Whether `value` is one of `wanted`, whose text is read as the kind of value that it is."""
    if isinstance(value, str):
        return any(value == show_key(other) for other in wanted)
    meant = [_parsed(other) if isinstance(other, str) else other for other in wanted]
    if isinstance(value, bool):
        return any(value == as_switch(other) for other in meant)
    numbers = (quantity(other)[0] or other if isinstance(other, str) else other for other in meant)
    return any(value == other and not isinstance(other, bool) for other in numbers)


_parsed = lru_cache(maxsize=1024)(parse_scalar)
