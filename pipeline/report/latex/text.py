"""Users' text as LaTeX, and how wide it will be."""

import re
import unicodedata

from pipeline.report.terminal.messages import printable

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
    "–": "--",
    "—": "---",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
# In ems of Computer Modern, which is wider than Times.
_WIDTHS = {"ijl.,:;'![]|": 0.3, "frst() -I": 0.41, "mw±<>=+&#": 0.84, "MW%@—æœÆŒ": 1.06}
_WIDTH_OF = {character: ems for characters, ems in _WIDTHS.items() for character in characters}
_EM, _LONG_WORD = 9.25, 14


def _spelt(text: str) -> str:
    """pdflatex stops at a character that its fonts lack, so those are spelt out."""

    def typesettable(character: str) -> bool:
        letter, *accents = list(unicodedata.normalize("NFD", character))
        is_latin = letter.isascii() and ord(character) < 0x180
        return character in "ßæÆœŒøØłŁ±–—" or (is_latin and all(a in _ACCENTS for a in accents))

    characters = unicodedata.normalize("NFC", printable(text))
    return "".join(c if typesettable(c) else f"[U+{ord(c):04X}]" for c in characters)


def latex(text: str) -> str:
    escaped = "".join(_ESCAPES.get(character, character) for character in _spelt(text))
    return re.sub(r"-(?=-)", "-{}", escaped) if "--" in text else escaped  # As in --flag.


def breakable(text: str) -> str:
    """For a paragraph. A long word, such as a path, may break at its joints, or else anywhere."""

    def pieces(word: str) -> list[str]:
        joints = re.split(r"(?<=[-/_.,=])(?=\w)", word) if len(word) > _LONG_WORD else [word]
        return [
            p for j in joints for p in (re.findall(".{1,4}", j) if len(j) > _LONG_WORD else [j])
        ]

    words = _spelt(text).split(" ")
    return " ".join(r"\allowbreak{}".join(map(latex, pieces(word))) for word in words)


def length(points: float) -> str:
    """In ems, so that it shrinks with the type."""
    return f"{points / _EM:.2f}em"


def numerals(text: str) -> str:
    """With minus signs for hyphens, and no line break inside."""
    return re.sub(r"(?<![\w-])-(?=\d|inf)", "$-$", latex(text)).replace(" ", "~")


def width(text: str, is_bold: bool = False) -> float:
    """In points at a size of 9, and never too little."""
    ems = sum(
        _WIDTH_OF.get(c, 0.8 if c.isupper() else 0.53 + 0.03 * c.isalpha()) for c in _spelt(text)
    )
    return ems * 9 * (1.15 if is_bold else 1)


def key_part(text: str) -> str:
    """Harmless in a label or a macro's name. Different texts stay different."""
    unsafe = r"[^A-Za-z0-9_.=/ -]|^ | $| (?= )"
    return re.sub(unsafe, lambda match: f"+{ord(match[0]):X}+", text)
