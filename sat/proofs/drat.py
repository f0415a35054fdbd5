"""Checking a DRAT refutation backwards (Wetzler, Heule and Hunt, 2014).

The steps are first replayed unchecked, until unit propagation finds a conflict. They are then taken
back one by one, and each lemma that the conflict has come to rest on is checked against the clauses
before it. As in the competitions' checker, a clause that is the reason of a unit is never deleted.
"""

import os
from typing import IO, Literal, NamedTuple

import numpy as np

from sat.arrays import Indices
from sat.budget import UNLIMITED, out_of_time, slices
from sat.formula import Formula
from sat.kernel import inline, kernel, new_record, signed
from sat.proofs.clauses import (
    FLAGS,
    HEADER,
    MAX_WORDS,
    NO_CLAUSE,
    PIVOT,
    ClauseDatabase,
    RatOccurrences,
    append,
    new_clauses,
    occurrences,
)
from sat.proofs.propagation import (
    CORE,
    FALSE,
    PRESENT,
    TRUE,
    Propagator,
    assign,
    end_of,
    justify,
    negated,
    new_propagator,
    propagate,
    undo,
    unwatch,
    watch,
)
from sat.proofs.tokens import END, UnreadableProofError, formula_tokens, proof_tokens

_MAX_NEW_VARIABLES = 10**7
_PAUSED, _DONE, _FAILED, _NEEDS_OCCURRENCES = range(4)  # Why a kernel returned.


class ProofCheck(NamedTuple):
    """The verdict on a proof, with the reason unless it is verified."""

    result: Literal["verified", "failed", "unfinished", "unreadable"]
    reason: str | None = None


_OUT_OF_TIME = ProofCheck("unfinished", "checking ran out of time")


class _Cursor:
    step: int  # The steps before this one are in force.
    given: int  # How many of them are the formula's own clauses.
    moves: int


def check_proof(formula: Formula, file: IO[bytes]) -> ProofCheck:
    """Check that a DRAT proof refutes all the clauses of `formula`, within `sat.budget`."""
    start, size = file.tell(), file.seek(0, os.SEEK_END)
    file.seek(start)
    clauses, cursor = new_clauses(formula.num_clauses + size // 64), new_record(_Cursor)
    append(clauses, formula_tokens(formula))
    cursor.given = clauses.counts.steps
    shortfall = ProofCheck("failed", "it ends before a conflict")
    has_witnesses = False
    try:
        for tokens in proof_tokens(file):
            if out_of_time():
                return _OUT_OF_TIME
            has_room = clauses.counts.words + (HEADER + 1) * len(tokens) < MAX_WORDS
            if (
                not has_room
                or tokens.max(initial=0) // 2 > formula.num_variables + _MAX_NEW_VARIABLES
            ):
                return ProofCheck("unfinished", "it has too many literals or new variables")
            has_witnesses = has_witnesses or _has_witnesses(tokens)
            append(clauses, tokens)
    except UnreadableProofError as error:
        # What came before may be a whole refutation.
        shortfall = ProofCheck("unreadable", str(error))
    state, event = new_propagator(clauses), _PAUSED
    for moves in slices(UNLIMITED):
        if (event := _replay(state, clauses, cursor, moves)) != _PAUSED:
            break
    verdict = shortfall if event == _FAILED else _OUT_OF_TIME
    if event == _DONE:
        verdict = _check_core(state, clauses, cursor)
    if verdict.result == "failed" and has_witnesses:
        return ProofCheck("unreadable", "its lemmas have witnesses, as in PR or SR")
    return verdict


@kernel
def _has_witnesses(tokens: Indices) -> bool:
    """Whether a lemma repeats its first literal, which opens a witness in PR and SR proofs."""
    first = END
    for token in tokens:
        if token == first and token != END:
            return True
        first = signed(token) if END in (first, signed(token)) else first
    return False


def _check_core(state: Propagator, clauses: ClauseDatabase, cursor: _Cursor) -> ProofCheck:
    """Check the lemmas that the conflict rests on, from the last to the first."""
    listed, cursor.moves = RatOccurrences(np.empty(0, np.int64), np.empty(0, np.uint32)), 0
    for moves in slices(UNLIMITED, first=16):
        while (event := _take_back(state, clauses, listed, cursor, moves)) == _NEEDS_OCCURRENCES:
            listed = occurrences(clauses)  # Most proofs never need them.
        if event == _DONE:
            return ProofCheck("verified")
        if event == _FAILED:
            lemma = np.count_nonzero(clauses.steps[cursor.given : cursor.step] > 0)
            return ProofCheck("failed", f"lemma {lemma} does not follow")
    return _OUT_OF_TIME


@inline
def _implied_by(state: Propagator, clause: int) -> int:
    """Return the literal that has this clause as its reason, or 0."""
    for literal in state.arena[clause : end_of(state, clause)]:
        if state.values[literal] == TRUE and state.reasons[literal >> 1] == clause:
            return signed(literal)
    return 0


@kernel
def _replay(state: Propagator, clauses: ClauseDatabase, cursor: _Cursor, moves: int) -> int:
    """Apply the steps in order, unchecked, until unit propagation finds a conflict."""
    while cursor.step < clauses.counts.steps:
        if cursor.moves >= moves:
            return _PAUSED
        clause = clauses.steps[cursor.step]
        cursor.step, cursor.moves = cursor.step + 1, cursor.moves + 1
        if clause < 0:
            # A reason is satisfied from here on, so it needs no watches although it stays.
            unwatch(state, -clause)
            if not _implied_by(state, -clause):
                state.arena[-clause - FLAGS] &= ~PRESENT
            continue
        conflict = _add(state, clause)
        if conflict != NO_CLAUSE:
            justify(state, conflict)
            return _DONE
    return _FAILED


@inline
def _add(state: Propagator, clause: int) -> int:
    """Put a clause in force and propagate. Returns a falsified clause, or NO_CLAUSE."""
    state.arena[clause - FLAGS] |= PRESENT
    watch(state, clause)
    literals = state.arena[clause : end_of(state, clause)]
    if not len(literals) or state.values[literals[0]] == FALSE:
        return clause
    if not state.values[literals[0]] and (len(literals) == 1 or state.values[literals[1]] == FALSE):
        assign(state, literals[0], clause)
    return propagate(state)


@kernel
def _take_back(
    state: Propagator, clauses: ClauseDatabase, listed: RatOccurrences, cursor: _Cursor, moves: int
) -> int:
    """Undo the proof's steps from the last, and check each lemma that is in the core."""
    while cursor.step > cursor.given:
        if cursor.moves >= moves:
            return _PAUSED
        clause = clauses.steps[cursor.step - 1]
        if clause < 0:
            state.arena[-clause - FLAGS] |= PRESENT
            watch(state, -clause)
        else:
            unwatch(state, clause)
            state.arena[clause - FLAGS] &= ~PRESENT
            literal = _implied_by(state, clause)
            if literal:
                undo(state, signed(state.places[literal >> 1]))
            if state.arena[clause - FLAGS] & CORE:
                cursor.moves += 1  # The other steps take next to no time.
                event = _check_lemma(state, listed, clause)
                if event != _DONE:
                    return event
        cursor.step -= 1
    return _DONE


@inline
def _check_lemma(state: Propagator, listed: RatOccurrences, lemma: int) -> int:
    """Check that a lemma's negation propagates to a conflict (RUP), or else that it is RAT."""
    before, pivot = state.heads.assigned, signed(state.arena[lemma - PIVOT])
    if _refutes_negation(state, lemma, 0):
        event = _DONE
    elif pivot and not len(listed.starts):
        event = _NEEDS_OCCURRENCES
    else:
        event = _DONE if pivot and _resolvents_follow(state, listed, pivot ^ 1) else _FAILED
    undo(state, before)
    return event


@inline
def _resolvents_follow(state: Propagator, listed: RatOccurrences, opposite: int) -> bool:
    """Whether each resolvent with a clause that holds `opposite` follows by propagation."""
    before = state.heads.assigned
    for partner in listed.clauses[listed.starts[opposite] : listed.starts[opposite + 1]]:
        if state.arena[partner - FLAGS] & PRESENT:
            if not _refutes_negation(state, signed(partner), opposite):
                return False
            undo(state, before)
    return True


@inline
def _refutes_negation(state: Propagator, clause: int, spared: int) -> bool:
    """Whether assuming all the clause's literals but `spared` false leads to a conflict.

    The clauses that the conflict needs join the core.
    """
    for literal in state.arena[clause : end_of(state, clause)]:
        if literal == spared or state.values[literal] == FALSE:
            continue
        if state.values[literal] == TRUE:
            if state.reasons[literal >> 1] != NO_CLAUSE:
                justify(state, signed(state.reasons[literal >> 1]))
            return True
        assign(state, negated(literal), NO_CLAUSE)
    conflict = propagate(state)
    if conflict != NO_CLAUSE:
        justify(state, conflict)
    return conflict != NO_CLAUSE
