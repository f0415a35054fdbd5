"""Small text files, in the encodings that editors and spreadsheets save."""

import codecs
import contextlib
from collections.abc import Collection
from pathlib import Path

from sat.errors import InputError

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp932", "gbk", "cp949", "big5")


def read_bytes(path: Path, most: int) -> bytes:
    """Read a whole file. Raises InputError if it cannot be read, or has over `most` bytes."""
    try:
        with path.open("rb") as file:
            raw = file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if len(raw) > most:
        raise InputError(f"{path}: larger than the limit of {most:,} bytes")
    return raw


def unicode_encoding(raw: bytes) -> str:
    """Tell the encoding from a byte order mark, or from a zero byte at the start. Else UTF-8."""
    if marked := [encoding for mark, encoding in _MARKED if raw.startswith(mark)]:
        return marked[0]
    if raw[:2].count(0) == 1:
        return "utf-16-le" if raw[0] else "utf-16-be"
    return "utf-8-sig"


def decode_expecting(raw: bytes, words: Collection[str]) -> str:
    """Decode text as Unicode, or else in the legacy code page in which most of `words` appear.

    Nothing in a file marks its code page.
    """
    with contextlib.suppress(UnicodeDecodeError):
        return raw.decode(unicode_encoding(raw))
    telling = [word.casefold() for word in words if not word.isascii()]
    readings = [raw.decode(page, errors="replace") for page in _CODE_PAGES]
    damaged = raw.decode(unicode_encoding(raw), errors="replace")
    if sum(not character.isascii() for character in damaged) > 2 * damaged.count("\ufffd"):
        readings.insert(0, damaged)  # Unicode after all, with a stray byte.
    return max(readings, key=lambda text: sum(map(text.casefold().__contains__, telling)))
