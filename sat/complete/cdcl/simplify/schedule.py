"""When each technique runs, and for how long. All efforts are counts, so a seed fixes the run.

A *chore* is a generator: it does its work, and yields the conflicts until it is due again.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sat.arrays import Int64s
from sat.budget import out_of_time, slices
from sat.coded import Clauses
from sat.complete.cdcl.core.database import grown
from sat.complete.cdcl.core.proof import Proof
from sat.complete.cdcl.core.reduce import forget, schedule_reduction
from sat.complete.cdcl.core.restarts import Restarts
from sat.complete.cdcl.core.root import backtrack_to_root
from sat.complete.cdcl.core.state import DONE, GROW, PAUSED, SAT, UNSAT, CdclSolver
from sat.complete.cdcl.core.vsids import fill_heap
from sat.complete.cdcl.simplify import eliminate, extend, probe, vivify
from sat.complete.cdcl.simplify.editing import garbage
from sat.complete.cdcl.simplify.modes import search
from sat.complete.cdcl.simplify.occurrences import list_occurrences, new_simplifier
from sat.complete.cdcl.simplify.phases import new_phases, rephase, retarget
from sat.complete.cdcl.simplify.tiers import useless_by_tier
from sat.streams import solver_stream, units

INTERVAL = 1000  # Conflicts. Every chore's own interval is a growing multiple of it.
_ROUNDS, _MAX_SLACK = 4, 16
# As shares of the search's propagations.
_PROBING, _VIVIFYING_LEARNT, _VIVIFYING_GIVEN = 0.03, 0.15, 0.03
_SHUFFLED_PLACES = 10


class _Ended(Exception):
    """Leaves the search from within any chore: there is an answer, or time is out."""

    def __init__(self, verdict: int) -> None:
        self.verdict = verdict


def solve(
    solver: CdclSolver,
    seed: int,
    restarts: Restarts,
    levels: Int64s,
    reduce_interval: int,
    max_conflicts: int,
    proof: Proof,
) -> tuple[CdclSolver, int]:
    """Search and simplify in turns. Returns the solver, and SAT, UNSAT or why it stopped.

    After SAT, the solver's values are a model of the formula as it was given.
    """
    # Encoders number related variables together, so the seed only shuffles neighbours.
    variables = len(solver.levels)
    places = np.arange(variables) + _SHUFFLED_PLACES * units(solver_stream(seed), variables)
    solver.scores[:] = 1e-6 * (1 - places / (variables + _SHUFFLED_PLACES))
    fill_heap(solver)
    run, verdict = _Run(solver, restarts, proof), PAUSED
    try:
        run.search(levels, reduce_interval, max_conflicts)
    except _Ended as ended:
        verdict = ended.verdict
    if verdict == SAT:
        for codes, starts, _ in reversed(run.set_aside):
            extend.extend(run.solver.values, codes, starts)
    return run.solver, verdict


class _Run:
    """One run of the solver, and its chores."""

    def __init__(self, solver: CdclSolver, restarts: Restarts, proof: Proof) -> None:
        self.solver, self._counters = solver, solver.counters
        self._restarts, self._proof, self._phases = restarts, proof, new_phases(solver)
        self.set_aside: list[Clauses] = []
        self._is_stable, self._searched = False, 0

    def search(self, levels: Int64s, reduce_interval: int, max_conflicts: int) -> None:
        """Do the chores that are due, search until the next one is, and repeat."""
        counters = self._counters
        chores = self._eliminating(), self._probing(), self._reducing(2 * reduce_interval)
        due = dict.fromkeys([*chores, self._switching(), self._rephasing()], 0)
        while counters.conflicts < max_conflicts:
            for chore in [chore for chore in due if due[chore] <= counters.conflicts]:
                due[chore] = counters.conflicts + math.ceil(next(chore))
            before, until = counters.propagations, min(*due.values(), max_conflicts)
            state = self._phases, self._restarts, levels, self._is_stable
            self._drive(search, state, counters.conflicts, until - counters.conflicts)
            self._searched += counters.propagations - before

    def _drive(self, step: Callable[..., int], state: Any, start: int, effort: float) -> bool:
        """Run a kernel until its counter has risen by `effort`. Returns whether it finished."""
        for spent in slices(max(1, int(effort)), first=16):
            while (event := step(self.solver, *state, start + spent)) == GROW:
                self.solver = grown(self.solver)
            if event != PAUSED:
                break
        if event in (SAT, UNSAT) or out_of_time():
            raise _Ended(event)
        return event == DONE

    def _at_least_a_pass(self, conflicts: float) -> float:
        """Lengthen the interval of a chore that visits every clause, if the formula is large."""
        return max(conflicts, self._counters.clause_count / 200)

    def _eliminating(self) -> Iterator[float]:
        """Subsume and eliminate. Each time, an eliminated variable may cost more new clauses."""
        simplifier, slack = new_simplifier(len(self.solver.levels)), 0
        cursors = simplifier.cursors
        for count in itertools.count(1):
            backtrack_to_root(self.solver)
            list_occurrences(self.solver)
            cursors.units, limit = 0, cursors.ticks + 10**7 + 5 * self._counters.arena_used
            for _ in range(_ROUNDS):
                before = cursors.eliminated
                state = simplifier, *eliminate.next_round(self.solver, simplifier), slack
                is_whole = self._drive(
                    eliminate.run_round, state, cursors.ticks, limit - cursors.ticks
                )
                if not is_whole or cursors.eliminated == before:
                    break
            self.set_aside.append(extend.witnesses(self.solver, simplifier.eliminated_at))
            extend.retire(self.solver, simplifier.eliminated_at > 0)
            forget(self.solver, garbage(self.solver)[2], self._proof)
            self._counters.propagated = 0  # The new watches may be on false literals.
            if slack < _MAX_SLACK:
                slack, simplifier.touched[:] = max(4, 2 * slack), True
            yield self._at_least_a_pass(2 * INTERVAL) * count**2

    def _probing(self) -> Iterator[float]:
        """Probe and vivify, each for a share of the search's effort since the last time."""
        counters, paid_for = self._counters, -(10**5)
        for count in itertools.count(1):
            effort, paid_for = self._searched - paid_for, self._searched
            backtrack_to_root(self.solver)
            # Decisions made here are not the search's.
            kept = self.solver.saved_phases.copy(), counters.decisions, counters.deepest_level
            harmless = np.zeros(len(self.solver.values), np.bool_)
            state: Any = probe.probes(self.solver), harmless, np.zeros(1, np.uint32)
            self._drive(probe.probe, state, counters.propagations, _PROBING * effort)
            for learnt, share in ((True, _VIVIFYING_LEARNT), (False, _VIVIFYING_GIVEN)):
                clauses = vivify.candidates(self.solver, math.ceil(share * effort), learnt=learnt)
                state = *clauses, np.zeros(1, np.uint32)
                self._drive(vivify.vivify, state, counters.propagations, share * effort)
                backtrack_to_root(self.solver)
            self.solver.saved_phases[:], counters.decisions, counters.deepest_level = kept
            yield self._at_least_a_pass(2 * INTERVAL * math.sqrt(count))

    def _reducing(self, interval: int) -> Iterator[float]:
        """Delete learnt clauses by tier."""
        while True:
            schedule_reduction(self.solver, interval)
            yield (gap := self._counters.next_reduction - self._counters.conflicts)
            forget(self.solver, useless_by_tier(self.solver, gap), self._proof)

    def _switching(self) -> Iterator[float]:
        """Switch between the focused and the stable mode."""
        for count in itertools.count(1):
            self._is_stable = False
            yield INTERVAL * count**2
            self._is_stable, self._restarts.power = True, 1.0
            retarget(self.solver, self._phases)
            yield INTERVAL * count**2

    def _rephasing(self) -> Iterator[float]:
        """Reset the saved phases, in the stable mode only."""
        for count in itertools.count(1):
            yield INTERVAL * count
            if self._is_stable:
                backtrack_to_root(self.solver)
                rephase(self.solver, self._phases, count)
