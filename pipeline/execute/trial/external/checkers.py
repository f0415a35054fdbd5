"""What proof checkers say: drat-trim, lrat-check, cake_lpr, frat-rs and VeriPB."""

import re
from typing import Literal

from sat.proofs.formats import Format

Verdict = Literal["verified", "failed", "unfinished", "unreadable"]

# The first that fits decides. A checker that has run out of memory often says "not verified" too.
_SIGNS: dict[Verdict, str] = {
    "unfinished": (
        r"^s TIMEOUT|\bMEMOUT\b|(?i:out of memory|memory allocation|(heap|stack) space exhausted)"
        r"|MemoryError|bad_alloc|has overflowed its stack|failed to allocate sufficient CakeML"
    ),
    "unreadable": (
        r"(?i:syntax error|pars(e|ing) (error|fail)|failed to parse|couldn't open)|^c failed type"
    ),
    "failed": (
        r"^[sc] (NOT VERIFIED|INVALID)|^c (FAILED|failed while checking)|Checking (failed|error)"
        r"|empty clause not derived|Verification failed|[Uu]nit propagation stuck"
        r"|did not find empty clause|^s VERIFIED (NO CONCLUSION|SAT|BOUNDS)"
    ),
    "verified": r"^([sc] )?VERIFIED( UNSAT(ISFIABLE)?)? *$|^Verification succeeded\.? *$",
}


def verdict_in(log: str) -> Verdict | None:
    """Return a checker's verdict from its log. None if it gave none.

    >>> verdict_in("s VERIFIED"), verdict_in("s NOT VERIFIED")
    ('verified', 'failed')
    """
    text = log.replace("\r", "\n")
    signs = [verdict for verdict, sign in _SIGNS.items() if re.search(sign, text, re.MULTILINE)]
    # A warning about its input does not undo a checker's own conclusion.
    return "verified" if "verified" in signs and "failed" not in signs else next(iter(signs), None)


def formats_implied_by(rejection: str) -> set[Format]:
    """Return the formats that a checker of unknown name reads, by the words of its rejection."""
    if re.search(r"[Uu]nit propagation stuck|did not find empty clause", rejection):
        return {"FRAT"}
    if re.search(r"Verification failed|Checking error|VERIFIED (NO CONC|SAT|BOUNDS)", rejection):
        return {"VeriPB"}
    if "c parsing input formula with" in rejection:  # drat-trim's greeting.
        return {"DRAT"}
    return {"DRAT", "LRAT", "binary LRAT"}
