"""Recognise the files that are mistaken for formulas, so that a refusal can name them."""

import re

_SIGNS = [
    (rb"\s*PK\x03\x04", "a zip archive, which a job's `files` takes if its name ends in .zip"),
    (rb".{257}ustar", "a tar archive, which a job's `files` takes if its name has .tar"),
    (rb"\s*7z\xbc\xaf", "a 7z archive; unpack it first"),
    (rb".*[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]|\x89PNG|%PDF", "binary data"),
    (rb"\s*<", "HTML or XML, perhaps a failed download"),
    (rb"\s*p\s+(edges?|col)\b|\s*(NAME|TYPE|DIMENSION)\s*:", "a graph; see the hamiltonian family"),
    (rb"\s*[ae](\s+\d+)*\s+0\s*$", "QDIMACS, a quantified formula"),
    (rb"\s*e\s+\d+\s+\d+\s*$", "a graph; see the hamiltonian family"),
    (rb"\s*x\s*-?\d|\s*p\s+x[cn]", "an XOR clause"),
    (rb"\s*\*|\s*(min|max):|\s*[-+]?\d+\s+~?x\d", "OPB, a pseudo-Boolean problem"),
    (
        rb"\S+\.w?cnf(\.\w+)?\s*$|https?://|[0-9a-f]{32}\b",
        "a list of instances, which a job takes under `list`, beside `files`",
    ),
    (rb"version https?:", "a Git LFS pointer, not the file itself"),
]


def describe_line(line: bytes) -> str | None:
    """Say what other kind of file this line seems to be from, or return None.

    >>> describe_line(b"<!DOCTYPE html>")
    'not CNF or WCNF: this looks like HTML or XML, perhaps a failed download'
    """
    for pattern, kind in _SIGNS:
        if re.match(pattern, line[:1000], re.IGNORECASE):
            return f"not CNF or WCNF: this looks like {kind}"
    return None
