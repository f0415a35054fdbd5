"""An LRAT proof, text or binary, as a stream of numbers.

An addition is its id, its literals, 0, its hints and 0. A deletion is DELETION, ids and 0.
"""

from collections.abc import Iterator
from typing import IO

import numpy as np

from sat.arrays import Int64s, Text
from sat.kernel import inline, kernel, new_record
from sat.proofs.tokens import UnreadableProofError, blocks_of

DELETION = -1
_LARGEST = 2**56
_SPACE, _NEWLINE, _MINUS, _ZERO, _NINE, _A, _C, _D = b" \n-09acd"
_BETWEEN, _ID, _AFTER_ID, _LITERALS, _LAST_LIST = range(5)  # Where in a step the reader is.


class _Scan:
    value: int
    digits: int
    is_negative: bool
    in_comment: bool
    place: int
    count: int  # Of the numbers.
    whole: int  # Those of them that belong to finished steps.
    fault: int  # One past the position of a byte that does not belong.


def lrat_steps(file: IO[bytes]) -> Iterator[Int64s]:
    """Yield a proof's numbers, whole steps at a time. A last step that is cut off is dropped."""
    state, unfinished = new_record(_Scan), np.empty(0, np.int64)
    for offset, block, is_binary in blocks_of(file, lambda start: start[:1] in (b"a", b"d")):
        numbers = np.concatenate([unfinished, np.empty(len(block) + 1, np.int64)])
        state.count, state.whole = len(unfinished), 0
        (_scan_binary if is_binary else _scan_text)(block, state, numbers)
        yield numbers[: state.whole]
        if state.fault:
            raise UnreadableProofError(f"it is not LRAT from byte {offset + state.fault:,} on")
        unfinished = numbers[state.whole : state.count]


@inline
def _take(state: _Scan, number: int, numbers: Int64s) -> bool:
    """Append a finished number to the step. Returns False if it cannot stand there."""
    numbers[state.count] = number
    state.count += 1
    state.value, state.digits, state.is_negative = 0, 0, False
    if state.place <= _ID:
        state.place = _AFTER_ID
        return number > 0
    if state.place == _LAST_LIST and not number:
        state.place, state.whole = _BETWEEN, state.count
    elif state.place != _LAST_LIST:
        state.place = _LITERALS if number else _LAST_LIST
    return True


@kernel
def _scan_text(text: Text, state: _Scan, numbers: Int64s) -> None:
    for position in range(len(text)):
        byte, fits = text[position], True
        is_between = not state.digits and not state.is_negative
        if state.in_comment:
            state.in_comment = byte != _NEWLINE
        elif _ZERO <= byte <= _NINE and state.value < _LARGEST:
            state.value, state.digits = 10 * state.value + byte - _ZERO, state.digits + 1
        elif 0 < byte <= _SPACE and state.digits:
            fits = _take(state, -state.value if state.is_negative else state.value, numbers)
        elif is_between and byte == _MINUS:
            state.is_negative = True
        elif is_between and byte == _D and state.place == _AFTER_ID:
            numbers[state.count - 1], state.place = DELETION, _LAST_LIST
        elif is_between and byte == _C and state.place == _BETWEEN:
            state.in_comment = True
        else:
            fits = is_between and 0 < byte <= _SPACE
        if not fits:
            state.fault = position + 1
            return


@kernel
def _scan_binary(text: Text, state: _Scan, numbers: Int64s) -> None:
    """Read a block of binary LRAT into `numbers`.

    A number is written as twice its size, plus 1 if it is negative, seven bits at a time.
    """
    for position in range(len(text)):
        byte, fits = text[position], True
        if state.place != _BETWEEN:
            state.value |= (byte & 127) << (7 * state.digits)
            state.digits += 1
            fits = state.digits <= 8
            if fits and byte < 128:
                fits = _take(state, (state.value >> 1) * (1 - 2 * (state.value & 1)), numbers)
        elif byte == _D:
            numbers[state.count], state.place = DELETION, _LAST_LIST
            state.count += 1
        else:
            fits, state.place = byte == _A, _ID
        if not fits:
            state.fault = position + 1
            return
