"""A formula as the MAX SAT algorithms see it, and their answer in its terms."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sat.arrays import Bools, Floats, Indices, Int64s
from sat.coded import encode
from sat.errors import InputError
from sat.formula import Formula, clause_weights, exact_sum, offsets_of
from sat.kernel import kernel
from sat.outcome import Outcome

_FLOAT_LIMIT = 2**53
WEIGHT_LIMIT = 2**62  # For the algorithms that count in integers.


@dataclass(frozen=True)
class MaxSatInstance:
    """Coded clauses that an assignment can affect: none empty, tautological or weightless."""

    variables: int
    codes: Indices
    starts: Indices
    soft: Int64s
    hard: Bools
    always: int  # The weight of tautologies.
    never: int  # The weight of empty clauses.
    has_empty_hard: bool

    @cached_property
    def lengths(self) -> Int64s:
        return np.diff(self.starts).astype(np.int64)

    @cached_property
    def soft_total(self) -> int:
        return exact_sum(self.soft)

    @cached_property
    def hard_total(self) -> int:
        """The total weight of the hard clauses, each being heavier than all soft ones together."""
        return int(self.hard.sum()) * (self.soft_total + 1)

    @cached_property
    def weights(self) -> Floats:
        return np.where(self.hard, float(self.soft_total + 1), self.soft.astype(np.float64))

    def with_length(self, length: int) -> tuple[Int64s, Int64s]:
        """Return the numbers of the clauses of one length, and their codes as a matrix."""
        numbers = np.flatnonzero(self.lengths == length)
        return numbers, self.codes[self.starts[numbers, None] + np.arange(length)].astype(np.int64)

    def falsified(self, values: Bools) -> Bools:
        broken = np.empty(len(self.soft), np.bool_)
        _mark_falsified(self.codes, self.starts, values, broken)
        return broken

    def penalty(self, values: Bools) -> tuple[int, int]:
        """Count the hard clauses broken and the soft weight lost. A smaller pair is better."""
        broken = self.falsified(values)
        return int(self.hard[broken].sum()) + self.has_empty_hard, exact_sum(self.soft[broken])

    def as_bound(self, relaxed: float) -> int:
        """Turn an upper bound on these clauses' `weights` into one on the formula's optimum."""
        margin = 1e-9 * (self.soft_total + self.hard_total)
        soft = math.floor(relaxed + margin) - self.hard_total
        return self.always + max(0, min(self.soft_total, soft))

    def outcome(self, values: Bools, **metrics: Any) -> Outcome:
        """Return `feasible` with weight and cost, or `unknown` if a hard clause is broken."""
        broken, lost = self.penalty(values)
        if broken:
            return Outcome("unknown", None, metrics)
        weight = self.always + self.soft_total - lost
        return Outcome("feasible", values, {"weight": weight, "cost": self.never + lost, **metrics})


def instance_of(formula: Formula, algorithm: str, limit: int = _FLOAT_LIMIT) -> MaxSatInstance:
    """Prepare a formula for a MAX SAT algorithm.

    Raises InputError if the soft weights sum to `limit`, from where `algorithm` is not exact.
    """
    clauses, _ = encode(formula)
    all_soft, all_hard = clause_weights(formula)
    soft, hard = all_soft[clauses.origin], all_hard[clauses.origin]
    lengths = np.diff(clauses.starts)
    kept = (lengths > 0) & (hard | (soft > 0))
    instance = MaxSatInstance(
        variables=formula.num_variables,
        codes=clauses.codes[np.repeat(kept, lengths)],
        starts=offsets_of(lengths[kept]).astype(np.uint32),
        soft=soft[kept],
        hard=hard[kept],
        always=exact_sum(all_soft) - exact_sum(soft),
        never=exact_sum(soft[lengths == 0]),
        has_empty_hard=bool(hard[lengths == 0].any()),
    )
    refuse_beyond(limit, instance.soft_total, algorithm)
    return instance


def refuse_beyond(limit: int, total: int, algorithm: str) -> None:
    if total >= limit:
        raise InputError(
            f"{algorithm} cannot hold these weights exactly: they sum to {total}, "
            f"and its limit is 2^{limit.bit_length() - 1}"
        )


def merged(instance: MaxSatInstance) -> MaxSatInstance:
    """Return the same instance with equal clauses made one, ordered by length."""
    if not len(instance.soft):
        return instance
    codes, lengths, soft, hard = [], [], [], []
    for length in np.unique(instance.lengths).tolist():
        numbers, rows = instance.with_length(length)
        rows.sort(axis=1)
        order = np.lexsort(rows.T[::-1])
        numbers, rows = numbers[order], rows[order]
        firsts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
        codes.append(rows[firsts].ravel())
        lengths.append(np.full(len(firsts), length))
        soft.append(np.add.reduceat(instance.soft[numbers], firsts))
        hard.append(np.logical_or.reduceat(instance.hard[numbers], firsts))
    weights, required = np.concatenate(soft), np.concatenate(hard)
    return replace(
        instance,
        codes=np.concatenate(codes).astype(np.uint32),
        starts=offsets_of(np.concatenate(lengths)).astype(np.uint32),
        soft=np.where(required, 0, weights),
        hard=required,
        # A soft copy of a hard clause holds in every feasible assignment.
        always=instance.always + exact_sum(weights[required]),
    )


@kernel
def _mark_falsified(codes: Indices, starts: Indices, values: Bools, broken: Bools) -> None:
    for clause in range(len(broken)):
        holds = False
        for position in range(starts[clause], starts[clause + 1]):
            holds |= values[codes[position] >> 1] != codes[position] & 1
        broken[clause] = not holds
