"""The compiled tokeniser for the clauses of a CNF or WCNF file."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Int32s, Int64s, Text, Words
from sat.formula import MAX_VARIABLES, MAX_WEIGHT
from sat.kernel import Word, index, inline, kernel, new_record, signed, word

HARD = 2**64 - 1  # Stands for the weight of a hard clause.

# Why a scan stopped.
BLOCK_END, FILE_END, BAD_TOKEN, BIG_VARIABLE, BAD_WEIGHT = range(5)

_NEWLINE, _MINUS, _PLUS, _ZERO, _PERCENT, _C, _H, _DOS_END = b"\n-+0%ch\x1a"
_LOWER_CASE = 32


class ScanState:
    """What carries over from one block to the next. A line number of 0 means none."""

    weighted: bool
    top: Word
    declared_clauses: int
    declared_variables: int
    line: int
    literals: int
    clauses: int
    highest_variable: int
    in_clause: bool
    weight: Word
    clause_start: int
    last_token_line: int
    first_wrapped_line: int
    first_excess_variable_line: int
    first_excess_empty_line: int


class ScannedBlock(NamedTuple):
    """The literals of one block, and the end and weight of each clause that it closes."""

    literals: Int32s
    ends: Int64s
    weights: Words


def new_scan_state(
    *, weighted: bool, top: int, variables: int, clauses: int, line: int
) -> ScanState:
    state = new_record(ScanState)
    state.weighted, state.top, state.line = weighted, top, line
    state.declared_variables, state.declared_clauses = variables, clauses
    return state


def scan(block: bytes, state: ScanState) -> tuple[ScannedBlock, int, int]:
    """Tokenise a block of whole lines. Also returns why it stopped, and where in the block."""
    room = len(block) // 2 + 1
    scanned = ScannedBlock(
        np.empty(room, np.int32), np.empty(room, np.int64), np.empty(room, np.uint64)
    )
    reason, position, literals, clauses = _scan(np.frombuffer(block, np.uint8), state, scanned)
    weights = scanned.weights[: clauses if state.weighted else 0]
    filled = ScannedBlock(
        scanned.literals[:literals].copy(), scanned.ends[:clauses].copy(), weights.copy()
    )
    return filled, reason, position


@inline
def _is_space(byte: int) -> bool:
    return byte == 32 or 9 <= byte <= 13 or byte == _DOS_END


@kernel
def _scan(text: Text, state: ScanState, scanned: ScannedBlock) -> tuple[int, int, int, int]:
    """Fill `scanned`. Returns why it stopped, where, and the counts of literals and clauses."""
    position = literals = clauses = 0
    while position < len(text):
        byte = text[index(position)]
        if _is_space(byte):
            state.line += byte == _NEWLINE
            position += 1
            continue
        opens_line = state.last_token_line != state.line
        if byte | _LOWER_CASE == _C and (opens_line or not state.in_clause):
            while text[position] != _NEWLINE:
                position += 1
            continue
        if byte == _PERCENT and opens_line:
            return FILE_END, position, literals, clauses
        wants_weight = state.weighted and not state.in_clause
        if wants_weight and byte | _LOWER_CASE == _H and _is_space(text[position + 1]):
            state.weight, end = word(HARD), position + 1
        else:
            has_sign = (byte == _MINUS) | (byte == _PLUS)
            value, end, too_big = _number(text, position + has_sign)
            if end < 0 or (byte == _MINUS and not value):
                return BAD_TOKEN, position, literals, clauses
            if wants_weight:
                hard = value >= state.top > word(0)
                if too_big or byte == _MINUS or (value > word(MAX_WEIGHT) and not hard):
                    return BAD_WEIGHT, position, literals, clauses
                state.weight = word(HARD) if hard else value
            elif too_big or value > word(MAX_VARIABLES):
                return BIG_VARIABLE, position, literals, clauses
            elif value:
                scanned.literals[index(literals)] = signed(value) * (1 - 2 * (byte == _MINUS))
                literals += 1
                _note_literal(state, signed(value), opens_line)
            else:
                scanned.ends[clauses], scanned.weights[clauses] = state.literals, state.weight
                clauses += 1
                _note_clause(state)
        state.in_clause |= wants_weight
        state.last_token_line, position = state.line, end
    return BLOCK_END, position, literals, clauses


@inline
def _number(text: Text, start: int) -> tuple[int, int, bool]:
    """Return the digits' value, their end (-1 if they are no whole token), and if it overflowed."""
    value, end, too_big = word(0), start, False
    while _ZERO <= text[index(end)] <= _ZERO + 9:
        digit = word(text[index(end)] - _ZERO)
        too_big |= value > word(HARD // 10)
        value = value * word(10) + digit
        too_big |= value < digit
        end += 1
    return value, end if end > start and _is_space(text[index(end)]) else -1, too_big


@inline
def _note_literal(state: ScanState, variable: int, opens_line: bool) -> None:
    if opens_line and state.in_clause and not state.first_wrapped_line:
        state.first_wrapped_line = state.last_token_line
    if variable > state.highest_variable:
        if state.highest_variable <= state.declared_variables < variable:
            state.first_excess_variable_line = state.line
        state.highest_variable = variable
    state.literals += 1
    state.in_clause = True


@inline
def _note_clause(state: ScanState) -> None:
    empty = state.literals == state.clause_start and not state.weighted
    excess = 0 <= state.declared_clauses <= state.clauses
    if empty and excess and not state.first_excess_empty_line:
        state.first_excess_empty_line = state.line
    state.clauses += 1
    state.clause_start, state.in_clause = state.literals, False
