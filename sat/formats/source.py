"""A file's text in blocks of whole lines, whatever its compression, encoding and line ends."""

import codecs
import contextlib
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from sat.errors import InputError
from sat.formats.compression import DAMAGE, TOO_DENSE, decompressed, is_too_dense, uncompressed_name

Source = str | os.PathLike[str]

_BLOCK = 1 << 20
_MAX_LINE = 1 << 30


class UnendedLine(bytes):
    """The last block of a file that has no final newline: its last line, with one added."""


def name_of(path: Source) -> str:
    """Return what messages call a file."""
    return "standard input" if path == "-" else os.fspath(path)


def blocks(path: Source, name: str) -> Iterator[bytes]:
    """Yield a file's text in blocks that end with a newline.

    `-` is standard input, and `name` is for messages.
    """
    try:
        with contextlib.ExitStack() as files:
            raw: IO[bytes]
            raw = sys.stdin.buffer if path == "-" else files.enter_context(Path(path).open("rb"))
            if not raw.seekable():
                raw = io.BytesIO(raw.read())
            yield from _whole_lines(_as_ascii(_expanded(raw, name)), name)
    except DAMAGE as error:
        raise InputError(f"{name}: the archive is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error})") from None


def _expanded(raw: IO[bytes], name: str) -> Iterator[bytes]:
    start, stream, total = raw.tell(), decompressed(raw), 0
    while block := stream.read(_BLOCK):
        total += len(block)
        if is_too_dense(total, raw.tell() - start):
            raise InputError(f"{name}: the archive {TOO_DENSE}")
        yield block
    if stream is raw and not total and uncompressed_name(name) != name:
        raise EOFError("it has 0 bytes")


def _as_ascii(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Drop a byte-order mark, and turn UTF-16 into UTF-8, so that a digit is one byte."""
    first = next(chunks, b"")
    encoding = _utf16(first)
    if encoding is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    yield decoder.decode(first).encode()
    yield from (decoder.decode(chunk).encode() for chunk in chunks)


def _utf16(start: bytes) -> str | None:
    """Name the kind of UTF-16 that a file starts in, or return None if it is not UTF-16."""
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a byte-order mark, plain characters show as alternating zero bytes.
    zeros = "".join("x" if byte else "0" for byte in start[:6])
    return {"x0x0x0": "utf-16-le", "0x0x0x": "utf-16-be"}.get(zeros)


def _whole_lines(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Cut the chunks again at the ends of lines, and make every line end a plain newline."""
    unfinished: list[bytes] = []
    after_return = False
    for chunk in chunks:
        split_pair, after_return = after_return and chunk[:1] == b"\n", chunk[-1:] == b"\r"
        text = chunk[split_pair:]
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if end := text.rfind(b"\n") + 1:
            yield b"".join([*unfinished, text[:end]])
            unfinished = []
        elif text.count(0) > len(text) // 2:
            raise InputError(f"{name}: this looks like binary data")
        elif len(unfinished) * _BLOCK > _MAX_LINE:
            raise InputError(f"{name}: a line is longer than {_MAX_LINE:,} bytes")
        unfinished.append(text[end:])
    if any(unfinished):
        yield UnendedLine(b"".join([*unfinished, b"\n"]))
