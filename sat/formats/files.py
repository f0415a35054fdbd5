"""`sat.read` and `sat.write`: telling the formats apart."""

import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from sat.errors import InputError, InputWarning, unknown_name
from sat.formats.compression import BY_SUFFIX, uncompressed_name
from sat.formats.dimacs import Header, parse_header, read_clauses
from sat.formats.foreign import describe_line
from sat.formats.jnh import read_jnh
from sat.formats.source import Source, UnendedLine, blocks, name_of
from sat.formats.writer import Dialect, dimacs_blocks
from sat.formula import Formula

_COMMENTS = re.compile(rb"(?:\s*+[cC].*+)*+\s*+")
_IS_WEIGHTED = {".cnf": False, ".dimacs": False, ".wcnf": True}


def read(path: Source) -> Formula:
    """Read CNF, WCNF or weighted jnh, compressed or not. `-` is standard input.

    Raises a ValueError that names file, line and cause if the meaning is uncertain.

    >>> write(Formula.from_clauses([[1, -2], [2]]), "small.cnf.xz")
    >>> read("small.cnf.xz").clauses()
    [[1, -2], [2]]
    """
    return read_as(path, name_of(path))


def read_as(path: Source, name: str) -> Formula:
    """Read `path`, which the user knows as `name`."""
    rest = blocks(path, name)
    first, line = _skip_comments(rest)
    if first[:1] not in (b"p", b"P"):
        return _read_headerless([first, *rest], name, line)
    header, _, first = first.partition(b"\n")
    body = itertools.chain([first], rest)
    return read_clauses(body, parse_header(header, name, line), name, line + 1)


def header_of(path: Source, name: str) -> Header | None:
    """Return the file's `p` line, or None if it has none."""
    first, line = _skip_comments(blocks(path, name))
    has_header = first[:1] in (b"p", b"P")
    return parse_header(first.partition(b"\n")[0], name, line) if has_header else None


def _skip_comments(rest: Iterator[bytes]) -> tuple[bytes, int]:
    """Return the rest of the first block that has more than comments, and its line number."""
    line = 1
    for block in rest:
        skipped = _COMMENTS.match(block)
        assert skipped is not None
        line += block.count(b"\n", 0, skipped.end())
        if skipped.end() < len(block):
            return block[skipped.end() :], line
    return b"", line


def _read_headerless(body: list[bytes], name: str, line: int) -> Formula:
    """Read a file with no `p` line, as WCNF with `h` lines, as jnh, or as its extension says."""
    first_line = body[0].partition(b"\n")[0]
    if foreign := describe_line(first_line):
        raise InputError(f"{name}:{line}: {foreign}")
    has_hard = any(re.search(rb"(?im)^[ \t]*h\s", block) for block in body)
    weighted = has_hard or _IS_WEIGHTED.get(_extension(name))
    if not has_hard and re.fullmatch(rb"\d+\s+[1-9]\d*\s*", first_line):
        try:
            return read_jnh(b"".join(body), name, line, isinstance(body[-1], UnendedLine))
        except InputError:
            # With no clause-ending 0 anywhere, this is damaged jnh, whatever its extension.
            ends_clauses = any(re.search(rb"\s0\s", block) for block in body)
            if weighted is None or not (ends_clauses or body == [first_line + b"\n"]):
                raise
    if weighted is None:
        raise InputError(
            f"{name}:{line}: no 'p' header, so CNF cannot be told from WCNF; "
            "add one, or name the file .cnf or .wcnf"
        )
    if not first_line:
        warnings.warn(f"{name}: holds no header and no clauses", InputWarning, stacklevel=2)
    return read_clauses(body, Header(weighted), name, line)


def _extension(name: str) -> str:
    return Path(uncompressed_name(name.lower())).suffix


def write(
    formula: Formula, path: Source, *, comments: Sequence[str] = (), dialect: Dialect = "classic"
) -> None:
    """Write DIMACS CNF, or WCNF if there are weights. A name such as .gz or .xz compresses.

    The `classic` WCNF dialect has a `p wcnf` header. `2022` has `h` lines and no header, so it
    cannot declare variables beyond the highest one used.

    >>> write(Formula.from_clauses([[1, -2], [2]]), "small.cnf")
    >>> open("small.cnf").read().splitlines()
    ['p cnf 2 2', '1 -2 0', '2 0']
    """
    if dialect not in ("classic", "2022"):
        raise InputError(unknown_name("dialect", dialect, ("classic", "2022")))
    compression = BY_SUFFIX.get(Path(path).suffix)
    with (compression.open if compression else open)(path, "wb") as file:
        file.writelines(dimacs_blocks(formula, comments, dialect))
