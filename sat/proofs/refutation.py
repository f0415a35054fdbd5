"""Checking a proof whose format is not told: DRAT or LRAT, text or binary."""

from typing import IO

from sat.formula import Formula
from sat.kernel import compile_imported
from sat.proofs.drat import ProofCheck, check_proof
from sat.proofs.formats import HEAD_BYTES, format_of, heading_length, is_binary


def check_refutation(formula: Formula, file: IO[bytes]) -> ProofCheck:
    """Check that a proof refutes `formula`, in the format that its first bytes suggest.

    If that fails the other format may be tried, as a proof that checks in any sound system refutes.
    """
    head = file.read(HEAD_BYTES)
    start = heading_length(head)
    head = head[start:]
    if (form := format_of(head)) in ("FRAT", "VeriPB"):
        return ProofCheck("unreadable", f"it is {form}")
    is_lrat = form in ("LRAT", "binary LRAT")
    first = _check(formula, file, start, is_lrat)
    if first.result in ("verified", "unfinished") or not (is_lrat or is_binary(head)):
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
