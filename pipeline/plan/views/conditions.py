"""Checking that a condition suits its column, before anything runs."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal

from pipeline.job.conditions import (
    ORDERINGS,
    is_among,
    nearest_form,
    plain_values,
    predicates,
    quantity,
)
from pipeline.job.fields import show_key
from sat.errors import InputError, InputWarning, nearest, some
from sat.parameters import as_switch, parse_scalar

Holds = Literal["numbers", "seconds", "bytes", "text"]


def check_condition(
    name: str,
    wanted: Sequence[Any],
    present: Sequence[Any] = (),
    holds: Holds | None = None,
    may_be_absent: bool = False,
) -> None:
    """Raise InputError if conditions do not suit the column `name`.

    `present` are all the values that the column has, if they are known.
    """
    kinds = {type(value) for value in present} - {type(None)}
    if kinds and not holds:
        holds = "numbers" if kinds <= {int, float} else None if kinds & {int, float} else "text"
    plain = [("=", plain_values(wanted))] if plain_values(wanted) else []
    for sign, operands in [*plain, *((c.sign, c.operands) for c in predicates(wanted))]:
        if present and sign in ("=", "!="):
            check_values(name, operands, present, may_be_absent or sign == "!=")
        elif holds and sign != "~":
            _check_kind(name, sign, list(map(show_key, operands)), holds)


def _check_kind(name: str, sign: str, operands: Sequence[str], holds: Holds) -> None:
    if holds == "text" and sign in ORDERINGS:
        advice = f"did you mean {name}={operands[0]} or {name}~*{operands[0]}*?"
        raise InputError(f"{name} is text, which has no order; {advice}")
    if holds == "text":
        return
    for text in operands:
        number, unit = quantity(text)
        if number is None and isinstance(as_switch(parse_scalar(text)), str):
            raise InputError(
                f"{name} is a number, and {text!r} is not; {nearest_form(name, sign, text)}"
            )
        if unit not in (None, holds):
            raise InputError(f"{name} is not in {unit}; write a plain number, as in {name}{sign}10")


def check_values(
    name: str, wanted: Sequence[Any], present: Sequence[Any], may_be_absent: bool = False
) -> None:
    """Raise if none of `wanted` is present, or one is a near miss. Warn of any other absent one."""
    absent = [v for v in wanted if not any(is_among(value, [v]) for value in present)]
    words = [value for value in present if isinstance(value, str)] if absent else []
    for value in map(show_key, absent):
        meant = nearest(value, words)
        hint = (
            f"did you mean {meant!r}?"
            if meant
            else f"there are {some(list(map(show_key, present)))}"
        )
        problem = f"unknown {name} {value!r}; {hint}"
        if nearest(value, words, 0.8) or (len(absent) == len(wanted) and not may_be_absent):
            raise InputError(problem)
        if not may_be_absent:
            warnings.warn(f"where: {problem}", InputWarning, stacklevel=2)
