"""Changing a job from the command line, with `--set KEY=VALUE`."""

import copy
from typing import Any

from pipeline.job.document import Document, Place, parse
from pipeline.job.schema import Job
from sat.errors import InputError


def apply_override(document: Document, setting: str) -> None:
    """Put the value of one `KEY=VALUE` into the document.

    In a dotted key, a list is entered by number or by name; otherwise all its entries are.
    """
    key, equals, text = setting.partition("=")
    origin = f"--set {setting}"
    keys = key.strip().split(".")
    if not equals or not all(keys):
        raise InputError(f"{origin}: expected KEY=VALUE, as in count=1000 or limits.seconds=5")
    if keys[0] not in (*Job.model_fields, "count") and (path := _path_to(keys[0], document)):
        raise InputError(f"{origin}: give the whole path, as in --set {path}={text}")
    value = parse(text, origin, tuple(keys)).data

    def assign(holder: Any, keys: list[str], place: Place) -> None:
        if isinstance(holder, list):
            chosen, rest = _entries(holder, keys, origin)
            for position in chosen:
                put(holder, position, rest, place)
        elif isinstance(holder, dict) and place[-1:] == ("where",):
            put(holder, ".".join(keys), [], place)  # As in where.algorithm.restart.
        elif isinstance(holder, dict):
            put(holder, keys[0], keys[1:], place)
        else:
            raise InputError(f"{origin}: {place[-1]} is a single value, with no {keys[0]!r} in it")

    def put(holder: Any, key: Any, rest: list[str], place: Place) -> None:
        here = (*place, key)
        if not rest:
            holder[key] = copy.deepcopy(value)
            kept = {p: line for p, line in document.origins.items() if p[: len(here)] != here}
            document.origins = kept | {here: origin}
            document.overridden.add(here)
            return
        if isinstance(holder, dict) and holder.get(key) is None:
            holder[key], document.origins[here] = {}, origin
        elif isinstance(holder[key], str) and _names_a_call(here):
            holder[key] = {"name": holder[key]}
        assign(holder[key], rest, here)

    assign(document.data, ["instances", "count"] if keys == ["count"] else keys, ())


def _names_a_call(place: Place) -> bool:
    """Whether a bare name at `place` is short for `{name: ...}`."""
    return (place[0] == "algorithms" and len(place) <= 2) or "variants" in place[-2:]


def _path_to(key: str, document: Document) -> str | None:
    """Return the dotted path of the first place in the job that has this key."""
    places = (place for place in document.origins if place[-1:] == (key,))
    return next((".".join(k for k in place if isinstance(k, str)) for place in places), None)


def _entries(entries: list[Any], keys: list[str], origin: str) -> tuple[list[int], list[str]]:
    """Return the positions of the entries that `keys` lead into, and the keys that are left.

    A name may hold dots, as 4.10 does. A bare number is a position, if there is one.
    """
    if keys[0].isdecimal() and int(keys[0]) < len(entries):
        lengths = range(len(keys), 1, -1)
    else:
        lengths = range(len(keys), 0, -1)
    for length in lengths:
        name = ".".join(keys[:length])
        if named := [position for position, entry in enumerate(entries) if name in _names(entry)]:
            return named, keys[length:]
    if not keys[0].isdecimal():
        return list(range(len(entries))), keys
    if int(keys[0]) >= len(entries):
        raise InputError(f"{origin}: there are only {len(entries)} entries, numbered from 0")
    return [int(keys[0])], keys[1:]


def _names(entry: Any) -> list[Any]:
    if isinstance(entry, dict):
        return [entry.get(key) for key in ("name", "label", "family")]
    return [entry]
