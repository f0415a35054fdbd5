"""A Yannakakis-style 3/4 approximation by network flows. docs/maxsat.md outlines the proof."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from sat.arrays import Floats
from sat.formula import Formula
from sat.maxsat.implications import Clause, Network
from sat.maxsat.instance import MaxSatInstance, instance_of, merged
from sat.maxsat.rounding import Proposal, Rounding, best_of, independent
from sat.outcome import Outcome


def yannakakis(formula: Formula, seed: int, *, rounding: Rounding = "greedy") -> Outcome:
    """Yannakakis-style (reconstructed): flows choose probabilities 3/4, 5/9 and 1/2.

    Guarantee: 3/4. The stages follow the published outline; the capacities are not the paper's.
    Without unit clauses it is `johnson`.
    """
    instance = merged(instance_of(formula, "yannakakis"))
    proposal, bound = by_flows(instance, rounding, seed)
    return best_of(instance, [proposal], [bound])


def by_flows(instance: MaxSatInstance, rounding: Rounding, seed: int) -> tuple[Proposal, float]:
    """Round the probabilities that the flows choose. Also returns a bound on the optimum."""
    transformed = Transformation(instance)
    proposal = independent(instance, transformed.probabilities, rounding, seed)
    if proposal.expected < 0.75 * transformed.bound - 1e-7 * instance.weights.sum():
        raise ArithmeticError("the flows lost the 3/4 guarantee to rounding errors")
    return proposal, transformed.bound


class Transformation:
    """An instance rewritten by flows, with the `probabilities` and the `bound` that follow.

    Under every assignment: original weight = `network` + `bundles` + `constant`.

    A bundle is a clause of weight 4h with a unit of weight h against each of its literals. No
    assignment satisfies a whole bundle, which is what lowers `bound`.
    """

    def __init__(self, instance: MaxSatInstance) -> None:
        codes, starts = instance.codes.tolist(), instance.starts.tolist()
        clauses = (tuple(codes[start:end]) for start, end in itertools.pairwise(starts))
        self.network = Network(dict(zip(clauses, instance.weights.tolist())))
        self.bundles: list[tuple[Clause, float]] = []
        self.constant, self.bound = 0.0, float(instance.weights.sum())
        self._literals = range(2 * instance.variables)

        self._cancel_units()
        favoured = self._bundle_opposing_clauses()
        outside = {a for a in self._literals if a not in favoured and a ^ 1 not in favoured}
        likely, heads = self._bundle_outward_clauses(outside)
        self.probabilities: Floats = np.full(instance.variables, 0.5)
        self._favour(favoured | self.network.reachable(heads, outside), 5 / 9)
        self._favour(likely, 3 / 4)

    def _reach(self) -> set[int]:
        """Return the *reach*: the literals of unit clauses, and all that they imply."""
        return self.network.reachable(self.network.units(), self._literals)

    def _favour(self, literals: Iterable[int], probability: float) -> None:
        for literal in literals:
            self.probabilities[literal >> 1] = 1 - probability if literal & 1 else probability

    def _cancel_units(self) -> None:
        """Stage 1: cancel units until the reach holds no literal along with its complement."""
        flow, used = self.network.cancel(self._literals, self.network.units())
        self.network.reverse(flow, 0.5)
        for literal, amount in used.items():
            self.network.add((literal,), -amount)
        self.constant += sum(used.values()) / 2
        self.bound -= sum(used.values()) / 2

    def _bundle_opposing_clauses(self) -> set[int]:
        """Stage 2: bundle clauses of 3 or 4 literals that all oppose the reach, and return it."""
        while True:
            reach = self._reach()
            clauses = self.network.of_length(3, 4).items()
            wanted = {c: w / 4 for c, w in clauses if all(a ^ 1 in reach for a in c)}
            if not wanted:
                return reach
            self.bound -= self._bundle(reach, wanted) * sum(wanted.values())

    def _bundle_outward_clauses(self, outside: set[int]) -> tuple[set[int], set[int]]:
        """Stage 3: bundle clauses with two literals against the reach and a head outside it.

        Returns the reach, and the heads of such clauses that are left.
        """
        while True:
            reach, heads = self._reach(), {}
            supplies: dict[int, float] = defaultdict(float)
            for clause, weight in self.network.of_length(3).items():
                others = [a for a in clause if a ^ 1 not in reach]
                if len(others) == 1 and others[0] in outside:
                    heads[clause] = others[0]
                    supplies[others[0]] += weight / 4
            flow, used = self.network.cancel(outside, supplies)
            if sum(used.values()) <= self.network.negligible / 16:
                return reach, set(supplies)
            weights = self.network.weights
            wanted = {c: weights[c] / 4 * used[a] / supplies[a] for c, a in heads.items()}
            share = self._bundle(reach, wanted)
            self.network.reverse(flow, share / 2)
            self.bound -= share * sum(wanted.values()) / 2
            self.constant -= share * sum(wanted.values()) / 2

    def _bundle(self, reach: set[int], wanted: Mapping[Clause, float]) -> float:
        """Make as large a share of the wanted bundles as the units can pay for, and return it."""
        demands: dict[int, float] = defaultdict(float)
        for clause, amount in wanted.items():
            for literal in clause:
                if literal ^ 1 in reach:
                    demands[literal ^ 1] += amount
        share = self.network.deliver(reach, demands)
        for clause, amount in wanted.items():
            self.network.add(clause, -4 * share * amount)
            self.bundles.append((clause, share * amount))
        return share
