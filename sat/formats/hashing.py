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


def gbd_hash(formula: Formula) -> str:
    """The Global Benchmark Database's, for WCNF too."""
    if formula.hard is None:
        return formula_hash(formula)
    md5, has_met_soft = hashlib.md5(usedforsecurity=False), False
    for block in itertools.islice(dimacs_blocks(formula, dialect="2022"), 1, None):
        # GBD puts no space before a clause until it has met a soft one.
        start = 0
        while not has_met_soft and start < len(block):
            end = block.index(b"\n", start)
            md5.update(block[start:end])
            has_met_soft, start = block[start] != ord("h"), end + 1
        if start < len(block):
            md5.update(b" " + block[start:-1].replace(b"\n", b" "))
    return md5.hexdigest()
