"""Finding the files that the rows of a sheet are about, by GBD hash, path or name."""

import posixpath
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.job.instance_sheet import InstanceKey
from pipeline.plan.files.gbd import gbd_hashes, stated_hash
from pipeline.plan.inputs import InputFile
from sat.errors import InputWarning, some

_NAME = re.compile(
    r"(?is)(?:[0-9a-f]{32}-)?(.*?)(\.(?:w?cnf|dimacs|sat))?(?:\.(?:gz|bz2|xz|lzma|zst))?"
)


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
    """A file is read for its hash only if neither its name nor the hash in its name settles it."""
    hashes = list(map(stated_hash, files))
    by_name, by_hash = _by_name(keys, files, hashes), _positions(hashes)
    claims = defaultdict(set)
    for key, found in zip(keys, by_name):
        for position in found if key.gbd_hash not in by_hash else ():
            claims[position].add(key.gbd_hash if len(found) == 1 else "one of several")
    open_rows = (k for k, own in zip(keys, by_name) if len(own) != 1 or len(claims[own[0]]) > 1)
    if any(key.gbd_hash and key.gbd_hash not in by_hash for key in open_rows):
        is_settled = {
            p for p, own in claims.items() if len(own) == 1 and "one of several" not in own
        }
        unread = [p for p, known in enumerate(hashes) if not known and p not in is_settled]
        for position, found_hash in zip(unread, gbd_hashes([files[p] for p in unread])):
            hashes[position] = found_hash
        by_hash = _positions(hashes)
    matches = Matches([], [], [])
    for key, named in zip(keys, by_name):
        possible = [p for p in named if not (key.gbd_hash and hashes[p])]
        found = by_hash.get(key.gbd_hash) or (possible if len(possible) == 1 else [])
        matches.files.append(found)
        if not found:
            (matches.ambiguous if possible else matches.unmatched).append(str(key))
    return matches


def _positions(hashes: Sequence[str | None]) -> dict[str | None, list[int]]:
    found: dict[str | None, list[int]] = {}
    for position, known in enumerate(hashes):
        if known:
            found.setdefault(known, []).append(position)
    return found


def _by_name(
    keys: Sequence[InstanceKey], files: Sequence[InputFile], hashes: Sequence[str | None]
) -> list[list[int]]:
    """The file of that very name, else those whose path ends so."""
    names = [_parsed(file.name) for file in files]
    by_stem, by_path = defaultdict(list), defaultdict(list)
    for position, name in enumerate(names):
        by_stem[name.stem].append(position)
        by_path[name.folder, name.stem].append(position)

    def ends_with(position: int, folder: str) -> bool:
        file = files[position]
        whole = _parsed(f"{file.path}/{file.member}" if file.member else file.path).folder
        paths = names[position].folder, whole
        return any(path == folder or path.endswith(f"/{folder}") for path in paths)

    def found(key: InstanceKey) -> list[int]:
        if not key.name or (typed := _parsed(key.name)).stem not in by_stem:
            return []

        def fitting(positions: Sequence[int]) -> list[int]:
            return [
                p
                for p in positions
                if len({typed.extension, names[p].extension} - {None}) < 2
                and len({key.gbd_hash, hashes[p]} - {None}) < 2
            ]

        return fitting(by_path.get((typed.folder, typed.stem), ())) or [
            p
            for p in fitting(by_stem[typed.stem])
            if not typed.folder or ends_with(p, typed.folder)
        ]

    return list(map(found, keys))
