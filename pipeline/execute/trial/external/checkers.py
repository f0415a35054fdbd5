"""What proof checkers say: drat-trim, lrat-check, cake_lpr, frat-rs and VeriPB."""

import re
from typing import Literal

Verdict = Literal["verified", "failed", "unfinished", "unreadable"]

# The first that fits decides. A checker that has run out of memory often says "not verified" too.
_SIGNS: dict[Verdict, str] = {
    "unfinished": (
        r"^s TIMEOUT|\bMEMOUT\b|(?i:out of memory|memory allocation|(heap|stack) space exhausted)"
        r"|MemoryError|bad_alloc|has overflowed its stack"
    ),
    "unreadable": (
        r"(?i:syntax error|pars(e|ing) (error|fail)|failed to parse|couldn't open)|^c failed type"
    ),
    "failed": (
        r"^[sc] (NOT VERIFIED|INVALID)|^c (FAILED|failed while checking)|Checking (failed|error)"
        r"|empty clause not derived|Verification failed|[Uu]nit propagation stuck"
        r"|did not find empty clause|^s VERIFIED (NO CONCLUSION|SAT|BOUNDS)"
    ),
    "verified": r"^[sc] VERIFIED( UNSAT(ISFIABLE)?)? *$",
}


def verdict_in(log: str) -> Verdict | None:
    text = log.replace("\r", "\n")
    found = [verdict for verdict, sign in _SIGNS.items() if re.search(sign, text, re.MULTILINE)]
    # A warning about its input does not undo a checker's own conclusion.
    return "verified" if "verified" in found and "failed" not in found else next(iter(found), None)
