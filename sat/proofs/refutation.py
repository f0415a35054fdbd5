"""Checking a proof whose format is not told: DRAT or LRAT, text or binary."""

import re
from typing import IO

from sat.formula import Formula
from sat.kernel import compile_imported
from sat.proofs.drat import ProofCheck, check_proof

_HEADING = re.compile(rb"o proof DRU?A?[PT]\r?\n")  # Some builds of Glucose write it.
_OTHERS = {"VeriPB": rb"pseudo-Boolean proof", "FRAT": rb"o"}
_TEXT_LRAT = re.compile(rb"(?:\s*+c.*+)*+\s*+[1-9]\d*+ +(?:d |(?:-?[1-9]\d*+ +)*+0 +-?\d)")
# In binary DRAT, `a` or `d` follows each zero. In LRAT, an addition's hints follow its first.
_BINARY_DRAT = re.compile(rb"(?:[ad][^\0]*+(?:\0|\Z))*+")


def check_refutation(formula: Formula, file: IO[bytes]) -> ProofCheck:
    """Either format may be tried, because a proof that checks in any sound system refutes."""
    head = file.read(2**16)
    start = heading.end() if (heading := _HEADING.match(head)) else 0
    head = head[start:]
    for name in (name for name, sign in _OTHERS.items() if re.match(sign, head)):
        return ProofCheck("unreadable", f"it is {name}")
    is_binary = head[:1] == b"a" or (head[:1] == b"d" and b"\0" in head)
    is_lrat = not _BINARY_DRAT.fullmatch(head) if is_binary else bool(_TEXT_LRAT.match(head))
    first = _check(formula, file, start, is_lrat)
    if first.result in ("verified", "unfinished") or not (is_lrat or is_binary):
        return first
    second = _check(formula, file, start, not is_lrat)
    return second if second.result == "verified" else first


def _check(formula: Formula, file: IO[bytes], start: int, is_lrat: bool) -> ProofCheck:
    file.seek(start)
    if not is_lrat:
        return check_proof(formula, file)
    from sat.proofs.lrat import check_lrat  # Compiled only once there is such a proof.

    compile_imported()
    return check_lrat(formula, file)
