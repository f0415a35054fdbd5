"""A formula's identity, apart from its comments, header, spacing and compression."""

import hashlib
import itertools

from sat.formats.writer import dimacs_blocks
from sat.formula import Formula

WEIGHTED = "w"  # Starts the hash of a formula with weights.


def formula_hash(formula: Formula) -> str:
    """For CNF, the Global Benchmark Database's: the MD5 of all its numbers, joined by spaces."""
    is_weighted, md5 = formula.weights is not None, hashlib.md5(usedforsecurity=False)
    lines = dimacs_blocks(formula, dialect="2022")
    for number, block in enumerate(itertools.islice(lines, 1 if is_weighted else 2, None)):
        md5.update(b" " * (number > 0) + block[:-1].replace(b"\n", b" "))
    return WEIGHTED * is_weighted + md5.hexdigest()
