"""Clauses with changeable weights, and flows on the implication graph of the binary ones."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

Clause = tuple[int, ...]  # Sorted literal codes.
Arc = tuple[int, int]

SOURCE, SINK = -2, -1
_PRECISION = 1e-12


class Flow(NamedTuple):
    """A maximum flow: the amount on each arc, and the source's side of a minimum cut."""

    amounts: dict[Arc, float]
    source_side: set[int]


class Network:
    """Weighted clauses, of which each binary one (a ∨ b) gives the arcs ¬a → b and ¬b → a.

    Weights within rounding error of zero count as absent.
    """

    def __init__(self, weights: Mapping[Clause, float]) -> None:
        self.weights = dict(weights)
        self.negligible = _PRECISION * sum(weights.values())

    def add(self, literals: Iterable[int], change: float) -> None:
        clause = tuple(sorted(literals))
        self.weights[clause] = self.weights.get(clause, 0.0) + change

    def of_length(self, *lengths: int) -> dict[Clause, float]:
        items = self.weights.items()
        return {c: weight for c, weight in items if len(c) in lengths and weight > self.negligible}

    def units(self) -> dict[int, float]:
        return {literal: weight for (literal,), weight in self.of_length(1).items()}

    def arcs(self, within: Collection[int]) -> dict[Arc, float]:
        """Return the capacity of each arc whose ends are both among these literals."""
        pairs = self.of_length(2).items()
        both = (((a ^ 1, b), w) for pair, w in pairs for a, b in (pair, pair[::-1]))
        return {arc: weight for arc, weight in both if arc[0] in within and arc[1] in within}

    def reachable(self, roots: Iterable[int], within: Collection[int]) -> set[int]:
        """Return the roots and all that they imply, by arcs among the literals `within`."""
        successors = defaultdict(list)
        for tail, head in self.arcs(within):
            successors[tail].append(head)
        pending = list(roots)
        reached = set(pending)
        while pending:
            fresh = set(successors[pending.pop()]) - reached
            reached |= fresh
            pending += fresh
        return reached

    def reverse(self, flow: Flow, share: float) -> None:
        """Turn that share of the flow's arcs around, as a + (¬a ∨ b) = b + (a ∨ ¬b)."""
        for (tail, head), amount in flow.amounts.items():
            if tail != SOURCE and head != SINK:
                self.add((tail ^ 1, head), -share * amount)
                self.add((tail, head ^ 1), share * amount)

    def cancel(
        self, within: Collection[int], supplies: Mapping[int, float]
    ) -> tuple[Flow, dict[int, float]]:
        """Send supplies to their complements. Also returns how much of each is used."""
        capacities = self.arcs(within)
        for literal, supply in supplies.items():
            capacities[SOURCE, literal] = capacities[literal ^ 1, SINK] = supply
        flow = maximum_flow(capacities)
        sent = flow.amounts.get
        return flow, {a: (sent((SOURCE, a), 0) + sent((a ^ 1, SINK), 0)) / 2 for a in supplies}

    def deliver(self, within: set[int], demands: Mapping[int, float]) -> float:
        """Carry unit weight to the largest share of all demands at once, and return that share."""
        supply = self.arcs(within) | {(SOURCE, a): weight for a, weight in self.units().items()}
        share = 1.0
        while True:
            flow = maximum_flow(supply | {(a, SINK): share * d for a, d in demands.items()})
            starved = within - flow.source_side
            wanted = sum(demand for a, demand in demands.items() if a in starved)
            entering = sum(c for (a, b), c in supply.items() if b in starved and a not in starved)
            if entering >= share * wanted * (1 - _PRECISION):
                break
            share = entering / wanted
        self.reverse(flow, 1.0)
        for (tail, head), amount in flow.amounts.items():
            if tail == SOURCE:
                self.add((head,), -amount)
        return share


def maximum_flow(capacities: Mapping[Arc, float]) -> Flow:
    """Find a maximum flow from SOURCE to SINK.

    OR-Tools works in integers, so capacities are scaled to 60 bits, which is finer than a float.
    """
    total = sum(capacities.values())
    if not total:
        return Flow({}, {SOURCE})
    scale = 2.0**60 / total
    tails, heads = (np.array(ends, np.int32) - SOURCE for ends in zip(*capacities))
    solver = SimpleMaxFlow()
    scaled = (np.array(list(capacities.values())) * scale).astype(np.int64)
    arcs = solver.add_arcs_with_capacity(tails, heads, scaled)
    if solver.solve(0, SINK - SOURCE) != solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no maximum flow")
    amounts = zip(capacities, (solver.flows(arcs) / scale).tolist())
    source_side = {node + SOURCE for node in solver.get_source_side_min_cut()}
    return Flow({arc: amount for arc, amount in amounts if amount}, source_side)
