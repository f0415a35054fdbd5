"""Parameters of a family or algorithm, read from its signature and validated against it."""

import functools
import inspect
import math
import re
import typing
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import pydantic
from annotated_types import Ge, Gt, Le

from sat.errors import InputError, InputWarning, ParameterError, unknown_name

Function = TypeVar("Function", bound=Callable[..., Any])

PositiveInt = Annotated[int, Ge(1), Le(2**62)]
Count = Annotated[int, Ge(0), Le(10**9)]
Variables = Annotated[int, Ge(1), Le(10**8)]
Positive = Annotated[float, Gt(0)]
Share = Annotated[float, Ge(0), Le(1)]
Density = Annotated[float, Gt(0), Le(1)]

OUTPUT = "output"
"""Marks an argument that is no parameter, such as the file that receives a proof."""

REQUIRED: Any = inspect.Parameter.empty

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_SWITCHES = {"on": True, "yes": True, "off": False, "no": False}


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family or algorithm. Its default is REQUIRED if it has none."""

    name: str
    annotation: Any
    default: Any

    @property
    def is_file(self) -> bool:
        return self.annotation is Path or Path in typing.get_args(self.annotation)

    @property
    def is_whole(self) -> bool | None:
        """Whether it takes integers or floats, if its annotation or else its default says."""
        kinds = _kinds(self.annotation) if self.annotation is not Any else {type(self.default)}
        if float in kinds:
            return False
        return True if int in kinds else None

    @functools.cached_property
    def _adapter(self) -> pydantic.TypeAdapter[Any]:
        return pydantic.TypeAdapter(self.annotation)

    def convert(self, value: Any) -> Any:
        """Return `value` as the function expects it, or raise an error that says what fits."""
        if self.annotation is Any and isinstance(self.default, bool):
            return as_switch(value)
        if self.annotation is Any and as_switch(value) is False and isinstance(value, str):
            self._warn_of_text(value)
        try:
            # Python's cdcl(restart=None) has no other meaning than the policy named "none".
            spelt = "none" if value is None and "none" in self._choices else value
            converted = self._adapter.validate_python(spelt)
            bool_as_number = isinstance(value, bool) and not isinstance(converted, bool)
            if not bool_as_number and not (isinstance(converted, float) and math.isnan(converted)):
                return converted
        except pydantic.ValidationError:
            if self._choices:
                message = unknown_name(self.name, value, map(str, self._choices))
                raise ParameterError(message, self.name) from None
        hint = "; use a decimal point" if re.fullmatch(r"-?\d+,\d+", str(value)) else ""
        message = f"{self.name} must be {describe(self.annotation)}, not {value!r}{hint}"
        raise ParameterError(message, self.name)

    def _warn_of_text(self, value: str) -> None:
        if not isinstance(self.default, str):
            warnings.warn(
                f"{self.name} gets the text {value!r}, which Python takes as true; "
                "write false, or annotate the parameter",
                InputWarning,
                stacklevel=2,
            )

    @property
    def _choices(self) -> tuple[Any, ...]:
        is_choice = typing.get_origin(self.annotation) is Literal
        return typing.get_args(self.annotation) if is_choice else ()


def _kinds(annotation: Any) -> set[Any]:
    """Collect the classes that an annotation mentions, at any depth."""
    kinds = {kind for argument in typing.get_args(annotation) for kind in _kinds(argument)}
    if isinstance(annotation, type):
        kinds.add(annotation)
    return kinds


def checked_by(check: Callable[..., object]) -> Callable[[Function], Function]:
    """Attach a rule that spans parameters. It gets those it names, and raises InputError."""

    def attach(function: Function) -> Function:
        function.__dict__["check_parameters"] = check
        return function

    return attach


@functools.cache
def parameters_of(function: Callable[..., Any], leading: tuple[str, ...]) -> dict[str, Parameter]:
    """Return the parameters after the `leading` arguments, such as (formula, seed), by name."""
    signature = inspect.signature(function)
    name = getattr(function, "__name__", "the function")
    try:
        bound = signature.bind_partial(*leading).arguments
    except TypeError:
        raise InputError(
            f"{name}{signature} must take ({', '.join(leading)}) first, then its parameters"
        ) from None
    try:
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):
        hints = {}  # Annotations that exist only for a type checker leave the values unchecked.
    return {
        p.name: Parameter(p.name, _annotation(p, hints), p.default)
        for p in signature.parameters.values()
        if p.name not in bound
        and p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)
        and OUTPUT not in getattr(hints.get(p.name), "__metadata__", ())
    }


def _annotation(parameter: inspect.Parameter, hints: Mapping[str, Any]) -> Any:
    """Return a parameter's annotation, or Any if Pydantic cannot check values against it."""
    annotation = hints.get(parameter.name, Any)
    try:
        pydantic.TypeAdapter(annotation)
    except pydantic.PydanticSchemaGenerationError:
        return Any
    return annotation


def validate(
    function: Callable[..., Any], leading: tuple[str, ...], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Check the given parameters, and return every parameter's value, defaults included.

    >>> def walk(formula, seed, *, noise: Share = 0.5, max_steps: PositiveInt = 100): ...
    >>> validate(walk, ("formula", "seed"), {"noise": 1})
    {'noise': 1.0, 'max_steps': 100}
    """
    parameters = parameters_of(function, leading)
    for name in given:
        if name not in parameters:
            raise ParameterError(unknown_name("parameter", name, parameters), name)
    values = {
        name: parameter.convert(given[name]) if name in given else parameter.default
        for name, parameter in parameters.items()
    }
    if missing := [name for name, value in values.items() if value is REQUIRED]:
        raise ParameterError(f"missing parameter {', '.join(missing)}")
    if check := getattr(function, "check_parameters", None):
        check(**{name: values[name] for name in _signature(check).parameters})
    return values


_signature = functools.cache(inspect.signature)


def exactly_one(**alternatives: object) -> None:
    """Raise ParameterError unless exactly one of these parameters is not None."""
    if sum(value is not None for value in alternatives.values()) != 1:
        raise ParameterError(f"give exactly one of {' and '.join(alternatives)}")


def parse_scalar(text: str) -> Any:
    """Parse a value as it is typed in a job file or on the command line.

    >>> [parse_scalar(text) for text in ("1e6", "100.0", "4.26", "True", "null", "off")]
    [1000000, 100, 4.26, True, None, 'off']
    """
    if _NUMBER.fullmatch(text):
        number = Decimal(text.replace("_", ""))
        return int(number) if number == int(number) and abs(number) < 10**30 else float(number)
    return _WORDS.get(text.lower(), text)


def as_switch(value: Any) -> Any:
    """Read `yes`, `no`, `on` and `off` as bools, where a value is known to be true or false.

    >>> as_switch("Off"), as_switch("luby")
    (False, 'luby')
    """
    return _SWITCHES.get(value.lower(), value) if isinstance(value, str) else value


def describe(annotation: Any) -> str:
    """Put an annotation into words, for messages and `satsweep list`.

    >>> describe(Share), describe(PositiveInt | None)
    ('a number >= 0 and <= 1', 'an integer >= 1')
    """
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        return " | ".join(map(str, arguments))
    if origin is Annotated:
        limits = [
            f"{sign} {getattr(limit, attribute):,}"
            for limit in arguments[1:]
            for attribute, sign in (("ge", ">="), ("gt", ">"), ("le", "<="), ("lt", "<"))
            if hasattr(limit, attribute) and getattr(limit, attribute) != 2**62
        ]
        return f"{describe(arguments[0])} {' and '.join(limits)}".strip()
    if type(None) in arguments:
        return " or ".join(describe(a) for a in arguments if a is not type(None))
    words = {int: "an integer", float: "a number", bool: "true or false", str: "text"}
    return (words | {Path: "a file", Any: "any value"}).get(annotation, str(annotation))
