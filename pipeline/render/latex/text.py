"""Users' text as LaTeX, and how wide it will be."""

import functools
import math
import re
import unicodedata

from pipeline.render.terminal.messages import printable

_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"$<$",
    ">": r"$>$",
    "|": r"$|$",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After a line break or a rule, these two would be read as its argument.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "∞": r"$\infty$",
    "µ": r"$\mu$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "–": "--",
    "—": "---",
}
# Greek letters that mathematics has. Unicode spells one of them "lamda".
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_ESCAPES |= {c: f"$\\{name.title() if c.isupper() else name}$" for c, name in _GREEK.items()}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
# In ems of Computer Modern, which is wider than Times.
_WIDTHS = {
    "il.,:;'![]|·": 0.28,
    "jf -": 0.34,
    "rst()I": 0.4,
    "cez": 0.45,
    "ago0123456789/*–": 0.5,
    "SJ": 0.56,
    "LFPEZ": 0.68,
    "BCT": 0.73,
    "ADGHKNOQRUVXYw±<>≥≤×=+&": 0.78,
    "m#%ω": 0.84,
    "MW@∞—æœÆŒ": 1.03,
}
_WIDTH_OF = {character: ems for characters, ems in _WIDTHS.items() for character in characters}
_EM, _LONG_WORD = 9.25, 14


@functools.lru_cache(maxsize=10_000)
def _spelt(text: str) -> str:
    """Spell out the characters that pdflatex's fonts lack, as it would stop at them."""

    def typesettable(character: str) -> bool:
        letter, *accents = list(unicodedata.normalize("NFD", character))
        is_latin = letter.isascii() and ord(character) < 0x180
        has_known_accents = is_latin and all(accent in _ACCENTS for accent in accents)
        return has_known_accents or character in _ESCAPES or character in "ßæÆœŒøØłŁ"

    characters = unicodedata.normalize("NFC", printable(text))
    return "".join(c if typesettable(c) else f"[U+{ord(c):04X}]" for c in characters)


@functools.lru_cache(maxsize=10_000)
def latex(text: str) -> str:
    r"""Escape text for LaTeX.

    >>> print(latex("50% of max_steps ≥ 3"))
    50\% of max\_steps $\geq$ 3
    """
    escaped = "".join(_ESCAPES.get(character, character) for character in _spelt(text))
    return re.sub(r"-(?=-)", "-{}", escaped) if "--" in text else escaped  # As in --flag.


def breakable(text: str, room: float = math.inf) -> str:
    r"""Escape text for a paragraph `room` wide. A long word may break at its joints, or anywhere.

    >>> print(breakable("see instances/hard.cnf"))
    see instances/\allowbreak{}hard.\allowbreak{}cnf
    """

    def is_long(word: str) -> bool:
        return len(word) > _LONG_WORD or width(word, is_bold=True) > room

    def pieces(word: str) -> list[str]:
        joints = re.split(r"(?<=[-/_.,=])(?=\w)", word) if is_long(word) else [word]
        return [p for j in joints for p in (re.findall(".{1,4}", j) if is_long(j) else [j])]

    words = _spelt(text).split(" ")
    escaped = " ".join(r"\allowbreak{}".join(map(latex, pieces(word))) for word in words)
    return re.sub(r"(?<=\d) s(?=[.,;])", "~s", escaped)  # Or a line may hold only the unit.


def length(points: float) -> str:
    """Write a length in ems, so that it shrinks with the type.

    >>> length(18.5)
    '2.00em'
    """
    return f"{points / _EM:.2f}em"


def numerals(text: str) -> str:
    r"""Escape a number, with minus signs for hyphens and no line break inside.

    >>> print(numerals("-1.5 ± 0.2"))
    $-$1.5~$\pm$~0.2
    """
    return re.sub(r"(?<![\w-])-(?=\d|\$\\infty)", "$-$", latex(text)).replace(" ", "~")


@functools.lru_cache(maxsize=10_000)  # A layout tries the same texts many times.
def width(text: str, is_bold: bool = False) -> float:
    """Estimate a text's width in points at a size of 9, never too low."""
    ems = sum(_WIDTH_OF.get(c, 0.8 if c.isupper() else 0.56) for c in _spelt(text))
    return ems * _EM * (1.16 if is_bold else 1)


def key_part(text: str) -> str:
    """Make a text harmless in a label or a macro's name. Different texts stay different.

    >>> key_part("50% #1")
    '50+25+ +23+1'
    """
    unsafe = r"[^A-Za-z0-9_.=/ -]|^ | $| (?= )"
    return re.sub(unsafe, lambda match: f"+{ord(match[0]):X}+", text)
