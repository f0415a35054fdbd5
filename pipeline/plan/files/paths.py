"""Finding the files that a job's paths and patterns name."""

import fnmatch
import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from pipeline.plan.identity.digests import digest_of
from pipeline.plan.identity.inputs import InputFile
from sat.errors import InputError

_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|([A-Za-z_]\w*))")
PACKED = "packed-files"  # Where `satsweep pack` puts what lay outside the job's folder.
_OUTSIDE = re.compile(r"(\./)*((\.\./)+|/+|~\w*/+|\$\w+/+|\$\{\w+\}/+)")


def matching(pattern: str, base: Path) -> dict[str, Path]:
    """Return the files that match, by name, in natural order. A file's own name is no pattern.

    A leading variable stays in the names, so that trials keep their ids where its value differs.
    """
    if moved := _in_a_pack(pattern, base):
        head, folder = moved
        return {head + name: path for name, path in matching(pattern[len(head) :], folder).items()}
    homed = os.path.expanduser(pattern)  # noqa: PTH111
    if files := _named(homed, base):
        return files
    expanded = expand(homed)
    if leading := re.match(rf"(?:{_VARIABLE.pattern})/+", homed):
        files = _named(expand(homed[leading.end() :]), base / expand(leading[0]))
        files = {leading[0] + name: path for name, path in files.items()}
    if files := files or (expanded != homed and _named(expanded, base)) or {}:
        return files
    hint = "; for a folder's files, add /*" if os.path.isdir(base / expanded) else ""  # noqa: PTH112
    meaning = f", which is {expanded!r}," if expanded != pattern else ""
    raise InputError(f"no file matches {pattern!r}{meaning} in {base}{hint}")


def packed_as(name: str) -> tuple[str, str] | None:
    """Return the head of a path that leaves the job's folder, and its place in a pack, or None.

    >>> packed_as("../../lib/a.cnf")
    ('../../', 'packed-files/up-2')
    """
    if not (head := _OUTSIDE.match(name)):
        return None
    ups = head[0].count("../")
    folder = f"up-{ups}" if ups else re.sub(r"\W", "", head[0].replace("~", "home")) or "root"
    return head[0], f"{PACKED}/{folder}"


def _in_a_pack(name: str, base: Path) -> tuple[str, Path] | None:
    place = packed_as(name)
    return (place[0], base / place[1]) if place and (base / place[1]).is_dir() else None


def expand(path: str) -> str:
    """Fill in `~` and variables. Raises InputError for a variable that is not set."""

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if not os.environ.get(name):
            raise InputError(f"{path!r} needs the variable {name}, which is not set")
        return os.environ[name]

    return os.path.expanduser(_VARIABLE.sub(value, path))  # noqa: PTH111


def _named(pattern: str, base: Path) -> dict[str, Path]:
    if os.path.isfile(base / pattern):  # noqa: PTH113
        return {pattern: base / pattern}
    names, parts = ["/" if pattern.startswith("/") else ""], list(filter(None, pattern.split("/")))
    for part in [*parts, "*"] if parts[-1:] == ["**"] else parts:
        step = _folders_below if part == "**" else _entries
        names = list(dict.fromkeys(below for name in names for below in step(base, name, part)))
    files = (name for name in names if os.path.isfile(base / name))  # noqa: PTH113
    return {name: base / name for name in sorted(files, key=natural_order)}


def _entries(base: Path, folder: str, part: str) -> list[str]:
    """List the entries of a folder that match one part of a pattern.

    Brackets are a class of characters if that matches anything, and else themselves.
    """
    names = [part]
    if re.search(r"[*?[]", part):
        listed = [name for name in _listing(base / folder) if name[0] != "." or part[0] == "."]
        names = fnmatch.filter(listed, part) or fnmatch.filter(listed, part.replace("[", "[[]"))
        names += [part] if part in listed else []
    return [os.path.join(folder, name) for name in names]  # noqa: PTH118


def _folders_below(base: Path, top: str, _: str) -> Iterator[str]:
    """Yield each folder once, however many links lead to it, under its own name if it has one."""
    seen, real, linked = set(), deque([top]), deque[str]()
    while real or linked:
        folder = (real or linked).popleft()
        if (identity := os.path.realpath(base / folder)) not in seen:
            seen.add(identity)
            yield folder
            for name in _entries(base, folder, "*"):
                if os.path.isdir(base / name):  # noqa: PTH112
                    (linked if (base / name).is_symlink() else real).append(name)


def _listing(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208
    except OSError:
        return []


def natural_order(text: str) -> list[tuple[str, int]]:
    """Return a key that sorts the numbers within names by value.

    >>> sorted(["uf100", "uf20"], key=natural_order)
    ['uf20', 'uf100']
    """
    pieces = re.findall(r"(\D*)(\d{0,18})", text)
    return [*((word, int(digits or -1)) for word, digits in pieces), (text, 0)]


def require_printable(name: str) -> None:
    if not name.isprintable():
        raise InputError(f"the file name {name!r} has unprintable characters; rename it")


def input_file(name: str, path: Path) -> InputFile:
    require_printable(name)
    try:
        return InputFile(name, str(path), digest_of(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def named_file(name: str, base: Path) -> InputFile:
    return input_file(name, path_of(name, base))


def path_of(name: str, base: Path) -> Path:
    """Return the path of a single file that the job names."""
    if moved := _in_a_pack(name, base):
        return moved[1] / name[len(moved[0]) :]
    return base / (name if os.path.lexists(base / name) else expand(name))
