"""Backtracking, with the rules of Davis and Putnam as options."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Indices, Int32s
from sat.budget import slices, why_stopped
from sat.coded import encode, occurrences
from sat.formula import Formula
from sat.kernel import inline, kernel, new_record, signed
from sat.outcome import Outcome
from sat.parameters import PositiveInt

_OPEN, _SAT, _UNSAT = range(3)


class _Counters:
    nodes: int
    depth: int
    unsatisfied: int
    falsified: int
    units: int


class _Tree(NamedTuple):
    """The clauses, the path from the root to the present node, and counts under that path."""

    codes: Indices
    starts: Indices
    holders: Indices
    holder_starts: Indices
    is_true: Bools  # By literal.
    true_counts: Int32s
    free_counts: Int32s
    live_counts: Int32s  # By literal: the unsatisfied clauses that hold it.
    path: Indices
    has_alternative: Bools
    counters: _Counters


def backtracking(
    formula: Formula,
    seed: int,
    *,
    unit_rule: bool = True,
    pure_rule: bool = True,
    max_steps: PositiveInt = 10**9,
) -> Outcome:
    """Depth-first search over partial assignments (Miyazaki and Iwama, 2.1).

    Branches on the lowest variable of the unsatisfied clauses, true first, unless a rule forces a
    value. `steps` counts nodes: the root and every value given to a variable.
    """
    clauses, has_empty = encode(formula)
    if has_empty:
        return Outcome("unsat", None, {"steps": 1})
    variables, lengths = formula.num_variables, np.diff(clauses.starts).astype(np.int32)
    holders, holder_starts = occurrences(clauses.codes, clauses.starts, variables)
    counters = new_record(_Counters)
    counters.nodes, counters.unsatisfied, counters.units = 1, len(lengths), (lengths == 1).sum()
    tree = _Tree(
        codes=clauses.codes,
        starts=clauses.starts,
        holders=holders,
        holder_starts=holder_starts,
        is_true=np.zeros(2 * variables, np.bool_),
        true_counts=np.zeros_like(lengths),
        free_counts=lengths,
        live_counts=np.diff(holder_starts).astype(np.int32),
        path=np.empty(variables, np.uint32),
        has_alternative=np.empty(variables, np.bool_),
        counters=counters,
    )
    for target in slices(max_steps):
        if verdict := _search(tree, unit_rule, pure_rule, target):
            break
    metrics = {"steps": int(counters.nodes)}
    if verdict == _OPEN:
        return Outcome(why_stopped(counters.nodes, max_steps), None, metrics)
    if verdict == _UNSAT:
        return Outcome("unsat", None, metrics)
    return Outcome("sat", tree.is_true[::2].copy(), metrics)


@kernel
def _search(tree: _Tree, unit_rule: bool, pure_rule: bool, max_nodes: int) -> int:
    """Go on with the search until it has an answer, or has visited `max_nodes` nodes in all."""
    counters = tree.counters
    while counters.unsatisfied:
        if counters.falsified:
            keep = counters.depth - 1
            while keep >= 0 and not tree.has_alternative[keep]:
                keep -= 1
            if keep < 0:
                return _UNSAT
            code, branches = signed(tree.path[keep]) ^ 1, False
        else:
            keep = counters.depth
            code, branches = _choose(tree, unit_rule, pure_rule)
        if counters.nodes >= max_nodes:
            return _OPEN
        while counters.depth > keep:
            counters.depth -= 1
            _set(tree, signed(tree.path[counters.depth]), -1)
        _set(tree, code, 1)
        tree.path[keep], tree.has_alternative[keep] = code, branches
        counters.depth += 1
        counters.nodes += 1
    return _SAT


@inline
def _is_free(tree: _Tree, code: int) -> bool:
    return not (tree.is_true[code] or tree.is_true[code ^ 1])


@inline
def _choose(tree: _Tree, unit_rule: bool, pure_rule: bool) -> tuple[int, bool]:
    """Return the next literal, and whether its negation must be tried as well."""
    if unit_rule and tree.counters.units:
        for clause in range(len(tree.free_counts)):
            if tree.free_counts[clause] == 1 and not tree.true_counts[clause]:
                for code in tree.codes[tree.starts[clause] : tree.starts[clause + 1]]:
                    if _is_free(tree, code):
                        return signed(code), False
    lowest = -1
    for code in range(len(tree.is_true)):
        if tree.live_counts[code] and _is_free(tree, code):
            if not pure_rule:
                return code & ~1, True
            if not tree.live_counts[code ^ 1]:
                return code, False
            lowest = code if lowest < 0 else lowest
    return lowest, True


@inline
def _set(tree: _Tree, code: int, change: int) -> None:
    """Make a literal true (+1), or undo that (-1)."""
    tree.is_true[code] = change > 0
    for literal in (code, code ^ 1):
        for clause in tree.holders[tree.holder_starts[literal] : tree.holder_starts[literal + 1]]:
            was_live = tree.true_counts[clause] == 0
            _tally(tree, clause, -1)
            tree.free_counts[clause] -= change
            tree.true_counts[clause] += change * (literal == code)
            _tally(tree, clause, 1)
            if was_live != (tree.true_counts[clause] == 0):
                for member in tree.codes[tree.starts[clause] : tree.starts[clause + 1]]:
                    tree.live_counts[member] -= change


@inline
def _tally(tree: _Tree, clause: int, sign: int) -> None:
    """Add a clause to the counts of unsatisfied, falsified and unit clauses (+1), or remove it."""
    live = sign * (tree.true_counts[clause] == 0)
    tree.counters.unsatisfied += live
    tree.counters.falsified += live * (tree.free_counts[clause] == 0)
    tree.counters.units += live * (tree.free_counts[clause] == 1)
