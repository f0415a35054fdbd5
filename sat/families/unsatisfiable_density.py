"""Unsatisfiable instances whose occurrence counts match the constant-density model."""

import itertools
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge

from sat.errors import ParameterError
from sat.families.clauses import binomial_offsets, draw_literals
from sat.families.unsatisfiable import shuffled_refutation
from sat.families.unsatisfiable_lengths import with_planted_lengths
from sat.formula import Formula
from sat.parameters import Density, Variables, checked_by
from sat.streams import Stream, below, choice, new_stream, permutation

_MAX_SIZE = 10**6
_PICKS = 30


class _Draft:
    """Clauses by number, with the clauses that hold each variable."""

    def __init__(self, stream: Stream, quotas: dict[int, int]) -> None:
        self.stream, self.quotas = stream, quotas
        self.clauses: dict[int, set[int]] = {}
        self.holders: dict[int, set[int]] = {variable: set() for variable in quotas}
        self._numbers = itertools.count()

    def spare(self, variable: int) -> int:
        """Return how many more clauses may hold a variable. It is negative if over its quota."""
        return self.quotas[variable] - len(self.holders[variable])

    def add(self, literals: set[int]) -> int:
        number = next(self._numbers)
        self.clauses[number] = set()
        for literal in literals:
            self.extend(number, literal)
        return number

    def extend(self, number: int, literal: int) -> None:
        self.clauses[number].add(literal)
        self.holders[abs(literal)].add(number)

    def split(self, number: int, variable: int) -> None:
        """Replace a clause T by (T ∨ variable) and (T ∨ ¬variable)."""
        self.add(self.clauses[number] | {-variable})
        self.extend(number, variable)

    def split_within_quotas(self, number: int, variable: int) -> None:
        """Split a clause, and shorten others by the variables that this puts over quota."""
        doubled = sorted(map(abs, self.clauses[number]))
        self.split(number, variable)
        for other in doubled:
            if (shortened := self.give_up(other)) is not None:
                self.delete_subsumed(shortened)

    def give_up(self, variable: int) -> int | None:
        """Shorten a random clause by `variable`, if it is over quota and a clause can lose it."""
        if self.spare(variable) >= 0:
            return None
        longer = sorted(n for n in self.holders[variable] if len(self.clauses[n]) > 1)
        if not longer:
            return None
        number = choice(self.stream, longer)
        self.clauses[number] -= {variable, -variable}
        self.holders[variable].remove(number)
        return number

    def delete_subsumed(self, number: int) -> None:
        clause = self.clauses[number]
        for other in min((self.holders[abs(literal)] for literal in clause), key=len) - {number}:
            if clause <= self.clauses[other]:
                for literal in self.clauses.pop(other):
                    self.holders[abs(literal)].remove(other)


def quotas_of(stream: Stream, variables: int, clauses: int, p: float) -> dict[int, int]:
    """Draw how often each variable is to occur, from Binomial(clauses, p)."""
    totals = binomial_offsets(stream, variables, clauses, p, least=0)
    return dict(enumerate(np.diff(totals).tolist(), start=1))


def _check(variables: int, clauses: int) -> None:
    if variables * clauses > 100 * _MAX_SIZE or clauses > _MAX_SIZE // 50:
        raise ParameterError(
            f"{variables} variables by {clauses} clauses is too large; the limits are "
            f"{_MAX_SIZE // 50:,} clauses and a product of {100 * _MAX_SIZE:,}"
        )


@checked_by(_check)
def unsatisfiable_density(
    seed: int,
    *,
    variables: Variables,
    clauses: Annotated[int, Ge(2)],
    p: Density,
    method: Literal["refined", "unrefined", "lengths"] = "refined",
) -> Formula:
    """Unsatisfiable, with the occurrences of density p (Miyano, Abeta and Iwama, section 5).

    Each variable draws a quota from Binomial(clauses, p). A core is split from (x)(¬x), on every
    variable once in order of quota, then again. Random clauses of density p fill it up. A variable
    over its quota gives up an occurrence; one left under it joins some of the random clauses.
    `unrefined` is their section 4: it always splits on the variable with the largest unmet quota,
    and tops up nothing. `lengths` is ours: it has the clause lengths of `planted`, wherever those
    allow an unsatisfiable formula, and else lengths of a lower density. It keeps no quotas.
    """
    stream = new_stream(seed)
    if method == "lengths":
        return shuffled_refutation(
            stream, with_planted_lengths(stream, variables, clauses, p), variables
        )
    draft = _Draft(stream, quotas_of(stream, variables, clauses, p))
    if method == "unrefined":
        _grow_by_largest_quota(draft, size=clauses)
    else:  # The core's clauses cannot take more literals, so leave others room for every quota.
        _grow_core(draft, size=clauses - max(draft.quotas.values()))
    fillers = []
    while len(draft.clauses) < clauses:
        literals = draw_literals(stream, variables, binomial_offsets(stream, 1, variables, p))
        fillers.append(draft.add(set(literals.tolist())))
        for literal in literals.tolist():
            draft.give_up(abs(literal))
    if method == "refined":
        _top_up(draft, fillers)
    return shuffled_refutation(stream, list(draft.clauses.values()), variables)


def _top_up(draft: _Draft, fillers: list[int]) -> None:
    """Add each variable that is under its quota to some of the random clauses that lack it."""
    stream = draft.stream
    for variable in draft.quotas:
        lacking = [number for number in fillers if number not in draft.holders[variable]]
        for pick in permutation(stream, len(lacking))[: max(0, draft.spare(variable))]:
            draft.extend(lacking[pick], choice(stream, (variable, -variable)))


def _grow_core(draft: _Draft, size: int) -> None:
    """Split (x)(¬x) into up to `size` clauses, on each variable in turn, largest quota first."""
    order = sorted(draft.quotas, key=lambda variable: -draft.quotas[variable])
    draft.split(draft.add(set()), order[0])
    turns = itertools.islice(itertools.cycle(order), 1, len(order) + 4 * max(0, size))
    for variable in turns:
        if len(draft.clauses) >= size:
            return
        number = _clause_without(draft, variable) if draft.spare(variable) >= 2 else None
        if number is not None:
            draft.split_within_quotas(number, variable)


def _grow_by_largest_quota(draft: _Draft, size: int) -> None:
    """Split (x)(¬x) into up to `size` clauses, always on the largest quota that is unmet."""
    order = sorted(draft.quotas, key=lambda variable: -draft.quotas[variable])
    draft.split(draft.add(set()), order[0])
    for _ in range(len(order) + 4 * size):  # Deletions could keep it going for ever.
        unmet = [variable for variable in order if draft.spare(variable) > 0]
        if len(draft.clauses) >= size or not unmet:
            return
        number = choice(draft.stream, list(draft.clauses))
        if variable := next((v for v in unmet if number not in draft.holders[v]), None):
            draft.split_within_quotas(number, variable)


def _clause_without(draft: _Draft, variable: int) -> int | None:
    """Pick a random clause that lacks the variable, or None if several picks all hold it."""
    numbers = list(draft.clauses)
    picks = (numbers[below(draft.stream, len(numbers))] for _ in range(_PICKS))
    return next((number for number in picks if number not in draft.holders[variable]), None)
