"""A formula's identity, apart from its comments, header, spacing and compression."""

import hashlib
import itertools
from typing import TYPE_CHECKING

from sat.formats.writer import dimacs_blocks
from sat.formula import Formula, clause_weights, trusted

if TYPE_CHECKING:  # Generated formulas are hashed without loading the reader.
    from sat.formats.dimacs import Header

WEIGHTED = "w"  # Starts the hash of a formula with weights.


def formula_hash(formula: Formula) -> str:
    """Return the MD5 of all the formula's numbers, joined by spaces, after `w` if it has weights.

    For CNF, that is the Global Benchmark Database's hash.
    """
    is_weighted, md5 = formula.weights is not None, hashlib.md5(usedforsecurity=False)
    lines = dimacs_blocks(formula, dialect="2022")
    for number, block in enumerate(itertools.islice(lines, 1 if is_weighted else 2, None)):
        if number:
            md5.update(b" ")
        md5.update(block[:-1].replace(b"\n", b" "))
    return WEIGHTED + md5.hexdigest() if is_weighted else md5.hexdigest()


def gbd_hash(formula: Formula, header: "Header | None" = None) -> str:
    """Return the Global Benchmark Database's hash, for WCNF too.

    That differs between the dialects of WCNF, so it needs the file's `header`, if there was one.
    """
    if formula.weights is None:
        return formula_hash(formula)
    if header is None:
        return _hash_of_headerless_wcnf(formula)
    if not header.top and formula.num_clauses:
        formula = _as_gbd_reads_it_without_a_top(formula)
    return formula_hash(formula).removeprefix(WEIGHTED)


def _hash_of_headerless_wcnf(formula: Formula) -> str:
    """Hash WCNF as GBD does, which puts no space before a clause until it has met a soft one."""
    md5, has_met_soft = hashlib.md5(usedforsecurity=False), False
    for block in itertools.islice(dimacs_blocks(formula, dialect="2022"), 1, None):
        start = 0
        while not has_met_soft and start < len(block):
            end = block.index(b"\n", start)
            md5.update(block[start:end])
            has_met_soft, start = block[start] != ord("h"), end + 1
        if start < len(block):
            md5.update(b" " + block[start:-1].replace(b"\n", b" "))
    return md5.hexdigest()


def _as_gbd_reads_it_without_a_top(formula: Formula) -> Formula:
    """Drop the first clause and take its weight as the top, as GBD does if none is declared."""
    weights, start = clause_weights(formula)[0], formula.offsets[1]
    hard = weights[1:] >= weights[0]
    literals, offsets = formula.literals[start:], formula.offsets[1:] - start
    return trusted(formula.num_variables, literals, offsets, weights=weights[1:] * ~hard, hard=hard)
