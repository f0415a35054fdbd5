"""The ways in which instance files are compressed."""

import bz2
import functools
import gzip
import lzma
import sys
import zlib
from collections.abc import Callable
from typing import IO, Any, NamedTuple

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

DAMAGE = (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile, zstd.ZstdError)
_FREE_EXPANSION = 1 << 26
_MAX_EXPANSION = 500
TOO_DENSE = (
    f"expands to more than {_MAX_EXPANSION} times its size; if that is right, unpack it first"
)


class Compression(NamedTuple):
    magic: bytes | tuple[bytes, ...]
    open: Callable[..., Any]


BY_SUFFIX = {
    ".gz": Compression(b"\x1f\x8b", gzip.open),
    ".bz2": Compression(b"BZh", bz2.open),
    ".xz": Compression(b"\xfd7zXZ\0", lzma.open),
    ".lzma": Compression(b"]\0\0", functools.partial(lzma.open, format=lzma.FORMAT_ALONE)),
    ".zst": Compression((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"), zstd.open),
}


def decompressed(raw: IO[bytes]) -> IO[bytes]:
    """Return a stream that unpacks `raw`, or `raw` itself if it is not compressed.

    The first bytes decide, because names mislead.
    """
    start = raw.tell()
    head = raw.read(6)
    raw.seek(start)
    return next((kind.open(raw) for kind in BY_SUFFIX.values() if head.startswith(kind.magic)), raw)


def is_too_dense(expanded: int, packed: int) -> bool:
    """Whether an archive has expanded so much that it may be meant to exhaust memory."""
    return expanded > max(_FREE_EXPANSION, _MAX_EXPANSION * packed)


def uncompressed_name(name: str) -> str:
    """Return a file's name without its suffix of compression, if it has one.

    >>> uncompressed_name("uf20.cnf.xz"), uncompressed_name("uf20.cnf")
    ('uf20.cnf', 'uf20.cnf')
    """
    stem, dot, suffix = name.rpartition(".")
    return stem if dot + suffix.lower() in BY_SUFFIX else name
