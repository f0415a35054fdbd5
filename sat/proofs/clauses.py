"""The clauses of a formula and its proof, and the steps that add and delete them."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Indices, Int64s
from sat.kernel import index, inline, kernel, new_record, signed, word
from sat.proofs.tokens import DELETE, END

# A clause is the position of its first literal in the arena. These words lie before it.
SIZE, FLAGS, PIVOT, _NEXT_IN_BUCKET = 1, 2, 3, 4
HEADER = 4
NO_CLAUSE = 0
MAX_WORDS = 2**32 - 1


class _Counts:
    words: int
    steps: int


class ClauseDatabase(NamedTuple):
    """Every clause that is ever added, and the order in which they come and go."""

    arena: Indices
    steps: Int64s  # A clause that is added, or minus one that is deleted.
    buckets: Indices  # The clauses present, by hash, so that a deletion finds its own.
    marks: Bools  # By literal, as are the next two.
    present: Indices
    most_present: Indices  # No watch list ever needs more room.
    counts: _Counts


def new_clauses(expected: int) -> ClauseDatabase:
    """Make an empty database, with a hash table for about `expected` clauses."""
    buckets = np.zeros(1 << min(24, expected.bit_length() + 1), np.uint32)
    arena, present, most = (np.zeros(2, np.uint32) for _ in range(3))
    steps, marks = np.zeros(2, np.int64), np.zeros(2, np.bool_)
    return ClauseDatabase(arena, steps, buckets, marks, present, most, new_record(_Counts))


def append(clauses: ClauseDatabase, tokens: Indices) -> None:
    """Record the additions and deletions in `tokens`. The arrays grow in place."""
    count, literals = int(np.count_nonzero(tokens == END)), (int(tokens.max(initial=0)) | 1) + 1
    for array, needed in (
        (clauses.arena, clauses.counts.words + len(tokens) + HEADER * count),
        (clauses.steps, clauses.counts.steps + count),
    ):
        if len(array) < needed:
            array.resize(needed + needed // 8, refcheck=False)
    for by_literal in (clauses.marks, clauses.present, clauses.most_present):
        by_literal.resize(max(len(by_literal), literals), refcheck=False)
    _append(clauses, tokens)


@kernel
def _append(clauses: ClauseDatabase, tokens: Indices) -> None:
    arena, counts = clauses.arena, clauses.counts
    size, digest, is_deletion = 0, word(0), False
    for token in tokens:
        clause = counts.words + HEADER
        if token == DELETE:
            is_deletion = True
        elif token != END:
            if not clauses.marks[token]:  # A repeated literal counts once.
                clauses.marks[token], arena[clause + size] = True, token
                size, digest = size + 1, digest + _scrambled(token)
        else:
            bucket = signed(digest & word(len(clauses.buckets) - 1))
            if is_deletion:
                _delete_marked(clauses, bucket, size)
            else:
                _add(clauses, bucket, clause, size)
            for literal in arena[clause : clause + size]:
                clauses.marks[literal] = False
            size, digest, is_deletion = 0, word(0), False


@inline
def _scrambled(literal: int) -> int:
    """Hash a literal. A clause's hash is the sum, so the order of its literals does not matter."""
    product = word(literal) * word(0x9E3779B97F4A7C15)
    return (product ^ (product >> word(29))) * word(0xBF58476D1CE4E5B9) >> word(32)


@inline
def _add(clauses: ClauseDatabase, bucket: int, clause: int, size: int) -> None:
    arena, counts = clauses.arena, clauses.counts
    arena[clause - SIZE], arena[clause - FLAGS] = size, 0
    arena[clause - PIVOT] = arena[clause] if size else 0
    arena[clause - _NEXT_IN_BUCKET], clauses.buckets[bucket] = clauses.buckets[bucket], clause
    for literal in arena[clause : clause + size]:
        clauses.present[literal] += index(1)
        clauses.most_present[literal] = max(clauses.most_present[literal], clauses.present[literal])
    clauses.steps[counts.steps] = clause
    counts.words, counts.steps = clause + size, counts.steps + 1


@inline
def _delete_marked(clauses: ClauseDatabase, bucket: int, size: int) -> None:
    """Record the deletion of the clause whose literals are marked, if there is one."""
    arena, counts = clauses.arena, clauses.counts
    previous, clause = NO_CLAUSE, signed(clauses.buckets[bucket])
    while clause != NO_CLAUSE and not _is_marked(clauses, clause, size):
        previous, clause = clause, signed(arena[clause - _NEXT_IN_BUCKET])
    if clause == NO_CLAUSE:
        return
    if previous == NO_CLAUSE:
        clauses.buckets[bucket] = arena[clause - _NEXT_IN_BUCKET]
    else:
        arena[previous - _NEXT_IN_BUCKET] = arena[clause - _NEXT_IN_BUCKET]
    for literal in arena[clause : clause + size]:
        clauses.present[literal] -= index(1)
    clauses.steps[counts.steps] = -clause
    counts.steps += 1


@inline
def _is_marked(clauses: ClauseDatabase, clause: int, size: int) -> bool:
    """Whether a clause consists of exactly the `size` marked literals."""
    if clauses.arena[clause - SIZE] != size:
        return False
    marked = 0
    for literal in clauses.arena[clause : clause + size]:
        marked += clauses.marks[literal]
    return marked == size


class RatOccurrences(NamedTuple):
    """Each literal's clauses, deleted or not, among which a RAT check finds its candidates.

    Literal l is in `clauses[starts[l]:starts[l + 1]]`.
    """

    starts: Int64s
    clauses: Indices


def occurrences(clauses: ClauseDatabase) -> RatOccurrences:
    starts = np.zeros(len(clauses.marks) + 2, np.int64)
    listed = RatOccurrences(starts, np.empty(clauses.counts.words, np.uint32))
    _list_occurrences(clauses, listed)
    return listed


@kernel
def _list_occurrences(clauses: ClauseDatabase, listed: RatOccurrences) -> None:
    arena, starts = clauses.arena, listed.starts
    for is_counting in (True, False):
        for clause in clauses.steps[: clauses.counts.steps]:
            for literal in (
                arena[clause : clause + arena[clause - SIZE]] if clause > 0 else arena[:0]
            ):
                if not is_counting:
                    listed.clauses[starts[literal + 1]] = clause
                starts[literal + 1 + is_counting] += 1
        for literal in range(1, len(starts) if is_counting else 0):
            starts[literal] += starts[literal - 1]
