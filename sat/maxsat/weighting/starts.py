"""Starting points: models of the hard clauses that lean towards the soft ones, found by CDCL."""

import numpy as np

from sat.arrays import Bools
from sat.coded import Clauses
from sat.complete.cdcl.core.database import load
from sat.complete.cdcl.core.levels import new_record_of_levels
from sat.complete.cdcl.core.proof import Proof
from sat.complete.cdcl.core.restarts import new_restarts
from sat.complete.cdcl.core.root import backtrack_to_root
from sat.complete.cdcl.core.search import continue_search
from sat.complete.cdcl.core.state import FREE, TRUE, UNSAT, new_solver
from sat.complete.cdcl.core.vsids import fill_heap
from sat.formula import offsets_of
from sat.maxsat.instance import MaxSatInstance
from sat.streams import Stream, coins, units

_BOLDNESS = 0.02  # Near a solution, this share of its unmet wishes is taken first.
_REDUCE_INTERVAL = 300


class Starts:
    """A CDCL solver of the hard clauses. What it learns for one start serves the next too."""

    def __init__(self, instance: MaxSatInstance, stream: Stream) -> None:
        lengths, hard = instance.lengths, instance.hard
        codes = instance.codes[np.repeat(hard, lengths)]
        starts = offsets_of(lengths[hard]).astype(np.uint32)
        clauses = Clauses(codes, starts, np.flatnonzero(hard).astype(np.uint32))
        self._solver, self.may_exist = load(new_solver(instance.variables), clauses)
        self._restarts = new_restarts("luby", 1, unit=100, factor=1, margin=1, a=1, b=1, c=0)
        self._stream = stream
        stakes = np.repeat(instance.soft * 0.5 ** np.minimum(lengths, 60), lengths)
        votes = np.bincount(instance.codes, stakes, 2 * instance.variables)
        self._leaning = votes[::2] - votes[1::2]
        self._has_soft_unit = np.zeros(instance.variables, np.bool_)
        soft_units = instance.codes[instance.starts[:-1][~hard & (lengths == 1)]]
        self._has_soft_unit[soft_units >> 1] = True

    def next(self, max_conflicts: int, near: Bools | None) -> Bools:
        """Return a starting assignment, which is like `near` if that is given.

        The solver first decides the variables on which the soft clauses lean most. If it gives up
        after `max_conflicts`, the assignment is where it stood.
        """
        solver, count = self._solver, len(self._leaning)
        backtrack_to_root(solver)
        wishes = abs(self._leaning) * (0.5 + units(self._stream, count))
        values = np.where(self._leaning != 0, self._leaning > 0, coins(self._stream, count))
        if near is not None:
            values = np.where(self._has_soft_unit, values, near)
            is_bold = units(self._stream, count) < _BOLDNESS
            wishes[(values != near) & is_bold] += wishes.max(initial=0)
        solver.saved_phases[:] = ~values
        solver.scores[:] = wishes / (wishes.max(initial=0) or 1) + 1e-9 * units(self._stream, count)
        solver.counters.variable_bump = 1.0
        fill_heap(solver)
        solver, event = continue_search(
            solver,
            self._restarts,
            new_record_of_levels(wanted=False),
            _REDUCE_INTERVAL,
            max_conflicts,
            Proof(None, solver),
        )
        self._solver, self.may_exist = solver, event != UNSAT
        signs = solver.values[::2]
        values[:] = np.where(signs == FREE, solver.saved_phases == 0, signs == TRUE)
        return values
