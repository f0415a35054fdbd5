"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from sat.errors import InputError

_GAPS = " '’_"
_NUMERAL = re.compile(
    rf"(?P<side>[<>]?) ?(?P<sign>[-+−–]?)(?P<digits>[.,]?\d[\d.,{_GAPS}]*?)"
    r"(?P<power>[eE][-+]?\d{1,3})?\s?(?P<percent>%?)"
)
_OTHER = {".": ",", ",": "."}


def _numeral(text: str) -> re.Match[str] | None:
    return _NUMERAL.fullmatch(unicodedata.normalize("NFKC", text))


def _readings(digits: str) -> dict[str, str]:
    """Return what `digits` say under each decimal mark with which they make sense.

    >>> _readings("1,234")
    {'.': '1234', ',': '1.234'}
    """
    by_mark = {}
    for mark, other in _OTHER.items():
        whole, _, fraction = digits.partition(mark)
        grouped = rf"[1-9]\d{{0,2}}(\{other}\d\d)*([{other}{_GAPS}]\d{{3}})+"
        if re.fullmatch(rf"\d*|{grouped}", whole) and re.fullmatch(r"\d*", fraction):
            by_mark[mark] = re.sub(r"\D", "", whole) + (f".{fraction}" if fraction else "")
    return by_mark


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some of these numbers cannot be read without.

    >>> decimal_marks(["1,234", "0,5"])
    {','}
    """
    matches = filter(None, map(_numeral, texts))
    readings = (_readings(match["digits"]) for match in matches)
    return {mark for by_mark in readings if len(by_mark) == 1 for mark in by_mark}


def plain_number(text: str, mark: str | None) -> str:
    """Rewrite a number with a decimal point and no grouping. Other text stays as it is.

    `mark` is the decimal mark, if it is known. Without it, 1,234 is refused.

    >>> plain_number("1.234,5", None), plain_number("1,234", "."), plain_number("5%", None)
    ('1234.5', '1234', '0.05')
    """
    match = _numeral(text)
    if not match or not (readings := _readings(match["digits"])):
        return text
    if len(set(readings.values())) > 1 and mark is None:
        options = " or ".join(sorted(readings.values()))
        advice = "drop the thousands mark, or add a 0 to the decimals"
        raise InputError(f"{text!r} could be {options}; {advice}")
    digits = readings.get(mark or ".") or next(iter(readings.values()))
    number = ("-" if match["sign"] not in "+" else "") + digits + (match["power"] or "")
    return match["side"] + (format(Decimal(number).scaleb(-2), "f") if match["percent"] else number)
