"""Instances within zip and tar archives. A member's name is only ever a label, never a path."""

import contextlib
import hashlib
import re
import tarfile
import warnings
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO

from pipeline.plan.files.paths import natural_order, require_printable
from pipeline.plan.identity.fingerprints import short_digest
from pipeline.plan.identity.inputs import InputFile
from sat.errors import InputError, InputWarning
from sat.formats.compression import DAMAGE, TOO_DENSE, decompressed, is_too_dense, uncompressed_name

_BLOCK = 1 << 20
_ARCHIVE = re.compile(r"(?i).*\.(zip|tar|tgz|tbz2?|txz|tzst)")
_INSTANCE = re.compile(r"(?i).*\.(w?cnf|dimacs|sat)")
_HEADER = re.compile(rb"(?i)(?:\s*+c.*+)*+\s*+(p\s+w?cnf\s+\d|h\s+-?\d)")


def is_archive(name: str) -> bool:
    return bool(_ARCHIVE.fullmatch(uncompressed_name(name)))


def instances_in(name: str, path: Path) -> list[InputFile]:
    """List the members that are named like a formula, or begin like one. Of namesakes, the last."""
    by_member = {}
    for member, blocks in _members(name, path):
        first = next(blocks, b"")
        if _INSTANCE.fullmatch(uncompressed_name(member)) or _HEADER.match(first):
            digest = hashlib.sha256(first)
            for block in blocks:
                digest.update(block)
            require_printable(label := f"{name}/{member}")
            by_member[member] = InputFile(label, str(path), short_digest(digest), member)
    if not by_member:
        raise InputError(f"{name} holds no CNF or WCNF file")
    return [by_member[member] for member in sorted(by_member, key=natural_order)]


def unpack(path: Path, files: Collection[InputFile], folder: Path) -> None:
    """Copy these members into `folder`, each named by its digest, in one pass over the archive."""
    digests = {file.member: file.digest for file in files}
    for member, blocks in _members(str(path), path):
        if member in digests:
            with (folder / digests[member]).open("wb") as copy:
                copy.writelines(blocks)


def _members(name: str, path: Path) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield the name and the blocks of each member that is not hidden."""
    total = 0

    def blocks(stream: IO[bytes]) -> Iterator[bytes]:
        nonlocal total
        with _explaining(name):
            while block := stream.read(_BLOCK):
                total += len(block)
                if is_too_dense(total, size):
                    raise InputError(f"{name}: the archive {TOO_DENSE}")
                yield block

    with _explaining(name), path.open("rb") as raw:
        size, is_zip = path.stat().st_size, path.suffix.lower() == ".zip"
        for member, stream in _of_zip(raw) if is_zip else _of_tar(raw, name):
            parts = [part for part in member.split("/") if part not in ("", ".")]
            if not any(re.match(r"\.[^.]|__MACOSX$", part) for part in parts):
                yield "/".join(parts), blocks(stream)


def _of_zip(raw: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(raw) as archive:
        for entry in archive.infolist():
            if not entry.is_dir():
                with archive.open(entry) as stream:
                    yield entry.filename, stream


def _of_tar(raw: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=decompressed(raw), mode="r|", bufsize=1 << 16) as archive:
        for entry in archive:
            if entry.isfile() and (stream := archive.extractfile(entry)):
                yield entry.name, stream
            elif not entry.isdir() and _INSTANCE.fullmatch(uncompressed_name(entry.name)):
                message = f"{name}: passed over {entry.name}, which is a link"
                warnings.warn(message, InputWarning, stacklevel=2)


@contextlib.contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        yield
    except (*DAMAGE, tarfile.TarError, zipfile.BadZipFile) as error:
        raise InputError(f"{name}: the archive is damaged or cut off ({error})") from None
    except RuntimeError:  # What zipfile raises for a password, or a method that it lacks.
        raise InputError(
            f"{name} is encrypted or packed in an unusual way; unpack it first"
        ) from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error})") from None
