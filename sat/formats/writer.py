"""Formulas as DIMACS text."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from sat.arrays import Bytes, Literals, Offsets, Words
from sat.formula import Formula, exact_sum
from sat.kernel import inline, kernel, signed, word

Dialect = Literal["classic", "2022"]

_MAX_TOP = 2**64 - 1
_CLAUSES_PER_BLOCK = 1 << 16
_SPACE, _NEWLINE, _MINUS, _ZERO, _H = b" \n-0h"


def dimacs_blocks(
    formula: Formula, comments: Sequence[str] = (), dialect: Dialect = "classic"
) -> Iterator[bytes]:
    """Yield a formula's text: its comments, its header if it has one, then blocks of clauses."""
    lines = (line for text in comments for line in text.splitlines())
    yield "".join(f"c {line}\n" for line in lines).encode(errors="replace")
    size = f"{formula.num_variables} {formula.num_clauses}"
    weights = np.empty(0, np.uint64)
    if formula.weights is None or formula.hard is None:
        yield f"p cnf {size}\n".encode()
    else:
        top = min(_MAX_TOP, exact_sum(formula.weights) + 1) if dialect == "classic" else _MAX_TOP
        weights = np.where(formula.hard, np.uint64(top), formula.weights.astype(np.uint64))
        if dialect == "classic":
            yield f"p wcnf {size} {top}\n".encode()
    for first in range(0, formula.num_clauses, _CLAUSES_PER_BLOCK):
        offsets = formula.offsets[first : first + _CLAUSES_PER_BLOCK + 1]
        text = np.empty(11 * (offsets[-1] - offsets[0]) + 23 * len(offsets), np.uint8)
        length = _print(formula.literals, offsets, weights[first:], dialect != "classic", text)
        yield text[:length].tobytes()


@kernel
def _print(literals: Literals, offsets: Offsets, weights: Words, h_lines: bool, text: Bytes) -> int:
    """Write clauses to `text`, and return its length. `weights` is empty for plain CNF."""
    end = 0
    for clause in range(len(offsets) - 1):
        if len(weights) and h_lines and weights[clause] == word(_MAX_TOP):
            text[end], text[end + 1] = _H, _SPACE
            end += 2
        elif len(weights):
            end = _print_number(weights[clause], text, end)
        for literal in literals[offsets[clause] : offsets[clause + 1]]:
            text[end] = _MINUS
            end = _print_number(word(abs(literal)), text, end + (literal < 0))
        text[end], text[end + 1] = _ZERO, _NEWLINE
        end += 2
    return end


@inline
def _print_number(value: int, text: Bytes, start: int) -> int:
    """Write a number and a space at `start`, and return where they end."""
    end, rest = start + 1, value
    while rest >= word(10):
        end, rest = end + 1, rest // word(10)
    for position in range(end - 1, start - 1, -1):
        text[position] = _ZERO + signed(value % word(10))
        value //= word(10)
    text[end] = _SPACE
    return end + 1
