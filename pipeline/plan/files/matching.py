"""Finding the files that the rows of a sheet are about, by GBD hash, path or name."""

import posixpath
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.plan.files.gbd import gbd_hashes, stated_hash
from pipeline.plan.identity.inputs import InputFile
from pipeline.sheets.instance_sheet import InstanceKey
from sat.errors import InputWarning, some

_NAME = re.compile(
    r"(?is)(?:[0-9a-f]{32}-)?(.*?)(\.(?:w?cnf|dimacs|sat))?(?:\.(?:gz|bz2|xz|lzma|zst))?"
)
_ANY = "any"


class _Name(NamedTuple):
    folder: str
    stem: str
    extension: str | None


def _parsed(path: str) -> _Name:
    folder, _, last = path.replace("\\", "/").rpartition("/")
    stem, extension = _NAME.fullmatch(last).groups()  # type: ignore[union-attr]
    folder = posixpath.normpath(folder or "/") if "/" in path or folder else "."
    return _Name("" if folder == "." else folder, stem, extension)


class Matches(NamedTuple):
    files: list[list[int]]  # For each row, the positions of its files.
    unmatched: list[str]
    ambiguous: list[str]

    def warn(self, sheet: str) -> None:
        for what, names in (("no file", self.unmatched), ("several files", self.ambiguous)):
            if names:
                rows = (
                    "1 row that matches" if len(names) == 1 else f"{len(names):,} rows that match"
                )
                warnings.warn(f"{sheet}: passed over {rows} {what}: {some(names)}", InputWarning, 2)


def match_rows(keys: Sequence[InstanceKey], files: Sequence[InputFile]) -> Matches:
    """Find the files that each row's key stands for.

    A file is read for its hash only if neither its name nor the hash in its name settles it.
    """
    hashes = list(map(stated_hash, files))
    by_name, by_hash = _by_name(keys, files, hashes), _positions(hashes)
    claims = defaultdict(set)
    for key, named in zip(keys, by_name):
        if key.gbd_hash not in by_hash:
            for position in named:
                claims[position].add(key.gbd_hash if len(named) == 1 else "one of several")
    open_rows = (k for k, fits in zip(keys, by_name) if len(fits) != 1 or len(claims[fits[0]]) > 1)
    if any(key.gbd_hash and key.gbd_hash not in by_hash for key in open_rows):
        is_settled = {
            p for p, claim in claims.items() if len(claim) == 1 and "one of several" not in claim
        }
        unread = [p for p, known in enumerate(hashes) if not known and p not in is_settled]
        for position, found_hash in zip(unread, gbd_hashes([files[p] for p in unread])):
            hashes[position] = found_hash
        by_hash = _positions(hashes)
    matches = Matches([], [], [])
    for key, named in zip(keys, by_name):
        possible = [p for p in named if not (key.gbd_hash and hashes[p])]
        positions = by_hash.get(key.gbd_hash) or (possible if len(named) == 1 else [])
        matches.files.append(positions)
        if not positions:
            (matches.ambiguous if possible else matches.unmatched).append(str(key))
    return matches


def _positions(hashes: Sequence[str | None]) -> dict[str | None, list[int]]:
    by_hash: dict[str | None, list[int]] = {}
    for position, known in enumerate(hashes):
        if known:
            by_hash.setdefault(known, []).append(position)
    return by_hash


def _by_name(
    keys: Sequence[InstanceKey], files: Sequence[InputFile], hashes: Sequence[str | None]
) -> list[list[int]]:
    """Return for each row the file of that very name, else those whose path ends so.

    Two files suffice to show that a name is ambiguous. Listing all of them for every row would
    take quadratic time in a library whose files share one name.
    """
    names = [_parsed(file.name) for file in files]
    # By folder or a tail of it, stem, extension and hash. _ANY lists a file whatever its hash.
    exact, by_tail = (defaultdict[tuple[str | None, ...], list[int]](list) for _ in range(2))
    for position, (file, name) in enumerate(zip(files, names)):
        whole = _parsed(f"{file.path}/{file.member}" if file.member else file.path).folder
        for known in (hashes[position], _ANY):
            exact[name.folder, name.stem, name.extension, known].append(position)
            for tail in _tails(name.folder) | _tails(whole):
                by_tail[tail, name.stem, name.extension, known].append(position)
    extensions = {name.extension for name in names}

    def positions_for(key: InstanceKey) -> list[int]:
        if not key.name:
            return []
        typed = _parsed(key.name)
        fitting = [
            (typed.folder, typed.stem, extension, known)
            for extension in ((typed.extension, None) if typed.extension else extensions)
            for known in ((key.gbd_hash, None) if key.gbd_hash else (_ANY,))
        ]
        for index in (exact, by_tail):
            if positions := [p for entry in fitting for p in index.get(entry, [])[:2]]:
                return positions
        return []

    return list(map(positions_for, keys))


def _tails(folder: str) -> set[str]:
    """Return a folder's path, and each shorter ending of it.

    >>> sorted(_tails("a/b"))
    ['', 'a/b', 'b']
    """
    return {"", folder, *(folder[slash.end() :] for slash in re.finditer("/", folder))}
