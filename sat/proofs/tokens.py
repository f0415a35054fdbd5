"""A proof file, text or binary, as a stream of tokens.

Variable v gives the literals 2v and 2v + 1. END closes a clause, and DELETE opens a deletion.
"""

from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from sat.arrays import Indices, Text
from sat.formula import Formula
from sat.kernel import kernel, new_record
from sat.proofs import formats

END, DELETE = 0, 1
_BLOCK = 1 << 20
_LARGEST = 2**32 - 1
_SPACE, _NEWLINE, _MINUS, _ZERO, _NINE, _A, _C, _D, _PERCENT = b" \n-09acd%"


class UnreadableProofError(Exception):
    """The file is no DRAT proof from some point on."""


class _Scan:
    """What a block leaves unfinished."""

    value: int
    digits: int
    is_negative: bool
    in_comment: bool
    in_clause: bool
    fault: int  # One past the position of a byte that does not belong.


def formula_tokens(formula: Formula) -> Indices:
    """Return a formula's clauses as the tokens of steps that add them.

    >>> formula_tokens(Formula.from_clauses([[1, -2], [2]])).tolist()
    [2, 5, 0, 4, 0]
    """
    codes = 2 * np.abs(formula.literals).astype(np.uint32) + (formula.literals < 0)
    return np.insert(codes, formula.offsets[1:], END)


def blocks_of(
    file: IO[bytes], looks_binary: Callable[[bytes], bool]
) -> Iterator[tuple[int, Text, bool]]:
    """Yield each block's place in the file, its bytes, and whether the proof is binary."""
    offset, block = 0, file.read(_BLOCK)
    is_binary = looks_binary(block)
    while block:
        following = file.read(_BLOCK)
        block += b"" if following or is_binary else b"\n"  # It ends the last number.
        yield offset, np.frombuffer(block, np.uint8), is_binary
        offset, block = offset + len(block), following


def proof_tokens(file: IO[bytes]) -> Iterator[Indices]:
    """Yield a proof's tokens, whole clauses at a time. A last clause that is cut off is dropped."""
    state, unfinished = new_record(_Scan), np.empty(0, np.uint32)
    for offset, block, is_binary in blocks_of(file, formats.is_binary):
        tokens = np.concatenate([unfinished, np.empty(len(block) + 1, np.uint32)])
        scan = _scan_binary if is_binary else _scan_text
        count = len(unfinished) + scan(block, state, tokens[len(unfinished) :])
        ends = np.flatnonzero(tokens[:count] == END)
        whole = int(ends[-1]) + 1 if len(ends) else 0
        yield tokens[:whole]
        if state.fault:
            raise UnreadableProofError(f"it is not DRAT from byte {offset + state.fault:,} on")
        unfinished = tokens[whole:count]


@kernel
def _scan_text(text: Text, state: _Scan, tokens: Indices) -> int:
    """Tokenise a block of text DRAT, and return the number of tokens."""
    count = 0
    for position in range(len(text)):
        byte = text[position]
        is_between = not state.digits and not state.is_negative
        if state.in_comment:
            state.in_comment = byte != _NEWLINE
        elif _ZERO <= byte <= _NINE and 2 * (10 * state.value + byte - _ZERO) < _LARGEST:
            state.value, state.digits = 10 * state.value + byte - _ZERO, state.digits + 1
        elif byte <= _SPACE and byte and state.digits and (state.value or not state.is_negative):
            tokens[count] = 2 * state.value + state.is_negative
            count += 1
            state.in_clause = state.value != 0
            state.value, state.digits, state.is_negative = 0, 0, False
        elif is_between and byte == _MINUS:
            state.is_negative = True
        elif is_between and byte == _D and not state.in_clause:
            tokens[count], state.in_clause = DELETE, True
            count += 1
        elif is_between and byte in (_C, _PERCENT):
            state.in_comment = True
        elif not (is_between and 0 < byte <= _SPACE):
            state.fault = position + 1
            break
    return count


@kernel
def _scan_binary(text: Text, state: _Scan, tokens: Indices) -> int:
    """Tokenise a block of binary DRAT, and return the number of tokens.

    A literal is written seven bits at a time, lowest first.
    """
    count = 0
    for position in range(len(text)):
        byte = text[position]
        if not state.in_clause:
            if byte not in (_A, _D):
                state.fault = position + 1
                break
            tokens[count], state.in_clause = DELETE, True
            count += byte == _D
            continue
        state.value |= (byte & 127) << (7 * state.digits)
        state.digits += 1
        if state.value > _LARGEST or state.digits > 5 or (byte < 128 and state.value == DELETE):
            state.fault = position + 1
            break
        if byte < 128:
            tokens[count], state.in_clause = state.value, state.value != END
            count += 1
            state.value, state.digits = 0, 0
    return count
