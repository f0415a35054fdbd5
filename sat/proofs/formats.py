"""Telling the format of a proof from its first bytes."""

import re
from typing import Literal

Format = Literal["DRAT", "LRAT", "binary LRAT", "FRAT", "VeriPB", "unknown"]

HEAD_BYTES = 2**16  # Enough to tell by.

# Some builds of Glucose write the first, and PicoSAT the second.
_HEADING = re.compile(rb"(?:o proof DRU?A?[PT]\r?|%RUPD32 .*)\n")
_COMMENTS = rb"(?:\s*+c.*+)*+\s*+"
_TEXT_LRAT = re.compile(_COMMENTS + rb"[1-9]\d*+ +(?:d |(?:-?[1-9]\d*+ +)*+0 +-?\d)")
_TEXT_DRAT = re.compile(_COMMENTS + rb"(?:d\s|-?\d|\Z)")
# In binary DRAT, `a` or `d` follows each zero. In LRAT, an addition's hints follow its first.
_BINARY_DRAT = re.compile(rb"(?:[ad][^\0]*+(?:\0|\Z))*+")


def heading_length(head: bytes) -> int:
    """Return the length of the line that some solvers write before a DRAT proof, or 0."""
    return heading.end() if (heading := _HEADING.match(head)) else 0


def is_binary(head: bytes) -> bool:
    """Whether a DRAT or LRAT proof that starts so is binary, with a 0 byte after each step."""
    return head[:1] == b"a" or (head[:1] == b"d" and b"\0" in head)


def format_of(head: bytes) -> Format:
    """Return the format of a proof that starts so. A heading or compression makes it unknown.

    >>> format_of(b"1 -2 0"), format_of(b"5 1 0 1 2 0"), format_of(b"o 1 1 2 0")
    ('DRAT', 'LRAT', 'FRAT')
    """
    if heading_length(head):
        return "unknown"
    if head.startswith(b"pseudo-Boolean proof"):
        return "VeriPB"
    if re.match(_COMMENTS + b"o", head):
        return "FRAT"
    if is_binary(head):
        return "DRAT" if _BINARY_DRAT.fullmatch(head) else "binary LRAT"
    if _TEXT_LRAT.match(head):
        return "LRAT"
    return "DRAT" if _TEXT_DRAT.match(head) else "unknown"
