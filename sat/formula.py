"""A formula in conjunctive normal form, with or without weights."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sat.arrays import Bools, Int32s, Int64s, Literals, Offsets
from sat.errors import InputError

MAX_VARIABLES = 10**8
MAX_LITERALS = 10**9
MAX_WEIGHT = 2**63 - 1

Decoder = Callable[[Bools], Any]


class Formula:
    """A formula in conjunctive normal form, with or without weights.

    Clause `i` is `literals[offsets[i]:offsets[i + 1]]`, as signed variable numbers from 1.
    `weights` and `hard` hold one entry per clause, or are None for plain CNF. A hard clause has
    weight 0. `satisfiable` is the answer where the construction gives one, `planted` a model built
    in, and `decode` turns a model into the object that it encodes. The arrays are read-only.

    >>> formula = Formula.from_clauses([[1, -2], [2, 3]])
    >>> formula.num_variables, formula.num_clauses
    (3, 2)
    """

    num_variables: int
    literals: Int32s
    offsets: Int64s
    weights: Int64s | None = None
    hard: Bools | None = None
    satisfiable: bool | None = None
    planted: Bools | None = None
    decode: Decoder | None = None

    def __init__(
        self,
        literals: ArrayLike,
        offsets: ArrayLike,
        *,
        num_variables: int | None = None,
        weights: ArrayLike | None = None,
        hard: ArrayLike | None = None,
        satisfiable: bool | None = None,
    ) -> None:
        # Kernels index by these numbers unchecked, so nothing out of range may pass.
        signed = _integers("literals", literals, -MAX_VARIABLES, MAX_VARIABLES)
        if not signed.all():
            raise InputError("0 is not a literal; variables are numbered from 1")
        used = int(np.abs(signed).max(initial=0))
        self.num_variables = used if num_variables is None else operator.index(num_variables)
        if not used <= self.num_variables <= MAX_VARIABLES:
            raise InputError(f"num_variables must be between {used} and {MAX_VARIABLES}")
        starts = _integers("offsets", offsets, 0, MAX_LITERALS)
        if not len(starts) or starts[0] or starts[-1] != len(signed) or (np.diff(starts) < 0).any():
            raise InputError("offsets must rise from 0 to the number of literals")
        self.literals, self.offsets = _frozen(signed.astype(np.int32)), _frozen(starts)
        self.satisfiable = None if satisfiable is None else bool(satisfiable)
        if weights is not None or hard is not None:
            count = self.num_clauses
            soft = _integers("weights", [1] * count if weights is None else weights, 0, MAX_WEIGHT)
            required = np.zeros(count, np.bool_) if hard is None else np.array(hard, np.bool_)
            if soft.shape != (count,) or required.shape != (count,):
                raise InputError(f"weights and hard need one entry for each of {count} clauses")
            self.weights, self.hard = _frozen(np.where(required, 0, soft)), _frozen(required)

    @classmethod
    def from_clauses(
        cls,
        clauses: Iterable[Iterable[int]],
        *,
        num_variables: int | None = None,
        weights: ArrayLike | None = None,
        hard: ArrayLike | None = None,
        satisfiable: bool | None = None,
    ) -> Formula:
        """Build a formula from lists of signed literals.

        >>> Formula.from_clauses([[1, 2], [-1]], weights=[3, 5], hard=[True, False]).weights
        array([0, 5])
        """
        lists = [list(clause) for clause in clauses]
        return cls(
            list(itertools.chain.from_iterable(lists)),
            [0, *itertools.accumulate(map(len, lists))],
            num_variables=num_variables,
            weights=weights,
            hard=hard,
            satisfiable=satisfiable,
        )

    @property
    def num_clauses(self) -> int:
        return len(self.offsets) - 1

    def clauses(self) -> list[list[int]]:
        """Return every clause as a list of signed literals.

        >>> Formula(literals=[1, -2, 3], offsets=[0, 2, 3]).clauses()
        [[1, -2], [3]]
        """
        literals = self.literals.tolist()
        return [literals[start:end] for start, end in itertools.pairwise(self.offsets.tolist())]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        compared = ("num_variables", "literals", "offsets", "weights", "hard")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in compared)

    def __repr__(self) -> str:
        kind = "clauses" if self.weights is None else "weighted clauses"
        return f"<Formula: {self.num_variables} variables, {self.num_clauses} {kind}>"


def trusted(
    num_variables: int,
    literals: Int32s,
    offsets: Int64s,
    *,
    weights: Int64s | None = None,
    hard: Bools | None = None,
    satisfiable: bool | None = None,
    planted: Bools | None = None,
    decode: Decoder | None = None,
) -> Formula:
    """Make a formula of arrays that are valid by construction, without checking or copying them."""
    formula = Formula.__new__(Formula)
    formula.num_variables, formula.satisfiable, formula.decode = num_variables, satisfiable, decode
    formula.literals, formula.offsets = _frozen(literals), _frozen(offsets)
    if planted is not None:
        formula.planted, formula.satisfiable = _frozen(planted), True
    if weights is not None:
        formula.weights = _frozen(weights)
        formula.hard = _frozen(np.zeros(len(weights), np.bool_) if hard is None else hard)
    return formula


class Pack(NamedTuple):
    """Formulas end to end. Formula `i` has its literals and offsets from the `i`th starts on."""

    variables: Int64s
    literals: Literals
    offsets: Offsets
    literal_starts: Int64s
    offset_starts: Int64s


def pack(formulas: Sequence[Formula]) -> Pack:
    """Lay formulas end to end, so that one call of a kernel can take them all."""
    literals, offsets = [f.literals for f in formulas], [f.offsets for f in formulas]
    return Pack(
        np.array([formula.num_variables for formula in formulas]),
        _frozen(np.concatenate(literals)) if len(formulas) > 1 else literals[0],
        _frozen(np.concatenate(offsets)) if len(formulas) > 1 else offsets[0],
        np.cumsum([0, *map(len, literals)]),
        np.cumsum([0, *map(len, offsets)]),
    )


def flatten(blocks: Sequence[NDArray[Any]]) -> tuple[Int32s, Int64s]:
    """Return the literals and offsets of matrices that hold one clause in each row.

    >>> literals, offsets = flatten([np.array([[1, 2], [-1, 3]]), np.array([[-3]])])
    >>> literals.tolist(), offsets.tolist()
    ([1, 2, -1, 3, -3], [0, 2, 4, 5])
    """
    lengths = np.repeat([b.shape[1] for b in blocks], [b.shape[0] for b in blocks])
    literals = np.concatenate([b.ravel() for b in blocks], dtype=np.int32, casting="unsafe")
    return literals, offsets_of(lengths)


def offsets_of(lengths: NDArray[Any]) -> Int64s:
    """Return where each clause of these lengths starts, and where the last one ends.

    >>> offsets_of(np.array([3, 1, 2]))
    array([0, 3, 4, 6])
    """
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def clause_weights(formula: Formula) -> tuple[Int64s, Bools]:
    """Return each clause's weight and whether it is hard. Plain CNF is all soft, with weight 1."""
    if formula.weights is None or formula.hard is None:
        return np.ones(formula.num_clauses, np.int64), np.zeros(formula.num_clauses, np.bool_)
    return formula.weights, formula.hard


def bytes_held(formula: Formula) -> int:
    weighted = 0 if formula.weights is None else formula.weights.nbytes + formula.num_clauses
    return formula.literals.nbytes + formula.offsets.nbytes + weighted


def exact_sum(weights: Int64s) -> int:
    """Sum weights as a Python integer, because a few large ones overflow 64 bits.

    >>> exact_sum(np.array([2**62] * 4)) == 2**64
    True
    """
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def _integers(name: str, values: ArrayLike, low: int, high: int) -> Int64s:
    """Return `values` as a flat array, or raise InputError unless all are integers in range."""
    array = np.asarray(values)
    whole = array.dtype.kind in "iu" and array.ndim == 1
    if array.size and not (whole and low <= int(array.min()) and int(array.max()) <= high):
        raise InputError(f"{name} must be a flat list of integers from {low} to {high}")
    return array.astype(np.int64).ravel()
