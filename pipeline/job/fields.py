"""The types that values in a job file have, and the base of its sections."""

import re
from decimal import Decimal
from typing import Annotated, Any, ClassVar, TypeVar

import pydantic
from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_core import PydanticCustomError

from sat.errors import nearest, unknown_name
from sat.parameters import parse_scalar

Item = TypeVar("Item")

_MEMORY = re.compile(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i?))?b?", re.IGNORECASE)


def listed(value: Any) -> Any:
    """Return a list as it is, a single value as a list of one, and None as an empty list."""
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def show_key(value: Any) -> str:
    """Write a parameter's value as a job file would have it.

    >>> show_key(True), show_key(4.0), show_key(None)
    ('true', '4', '')
    """
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def size_in_bytes(text: str) -> int | None:
    """Read a size such as `2GB`. Return None for other text.

    >>> size_in_bytes("2GB"), size_in_bytes("2GiB")
    (2000000000, 2147483648)
    """
    if not (match := _MEMORY.fullmatch(text.strip())):
        return None
    power = " kmgt".index((match[2] or " ").lower())
    return int(Decimal(match[1]) * (1024 if match[3] else 1000) ** power)


def _unquoted(value: Any) -> Any:
    return parse_scalar(value) if isinstance(value, str) else value


def _bytes(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if (size := size_in_bytes(value)) is None:
        raise ValueError(f"expected a size such as 4GB or 512 MiB, not {value!r}")
    return size


def _plausible_memory(size: int) -> int:
    if not 10**6 <= size <= 10**15:
        raise ValueError(f"a memory limit of {size} bytes is out of range; give a unit, as in 4GB")
    return size


Many = Annotated[list[Item], BeforeValidator(listed)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Whole = Annotated[int, Field(strict=True, ge=1, le=10**9), BeforeValidator(_unquoted)]
Places = Annotated[int, Field(strict=True, ge=0, le=17), BeforeValidator(_unquoted)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_unquoted)]
Memory = Annotated[int, BeforeValidator(_bytes), AfterValidator(_plausible_memory)]
Seconds = Annotated[Number, Field(gt=0)]
Size = Annotated[int, BeforeValidator(_bytes), Field(gt=0)]
Seed = Annotated[int, Field(strict=True, ge=-(2**63), lt=2**64), BeforeValidator(_unquoted)]


class Section(pydantic.BaseModel, frozen=True):
    misplaced: ClassVar[dict[str, str]] = {}  # Keys that people try here, and where they belong.

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                context = {"problem": cls._unknown_key(key), "key": key}
                raise PydanticCustomError("unknown_key", "{problem}", context)
        return {key: value for key, value in data.items() if value is not None}

    @classmethod
    def _unknown_key(cls, key: str) -> str:
        if key in cls.misplaced:
            return f"unknown key {key!r}; {cls.misplaced[key]}"
        problem = unknown_name("key", key, cls.model_fields)
        if "params" in cls.model_fields and not nearest(key, cls.model_fields):
            return f"{problem}. Parameters go under 'params'"
        return problem
