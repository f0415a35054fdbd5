"""The columns `about.<name>`: what sheets and functions say of each instance.

A function under `about` runs as the one algorithm of a plan of its own, into the same store. So it
is shipped, limited, resumed and merged like any other, and no solver's trial depends on it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.common.rows import EXTRA_COLUMNS, mixed_array
from pipeline.job.limits import Limits
from pipeline.plan.model.calls import Call
from pipeline.plan.model.columns import ABOUT
from pipeline.plan.model.plan import Plan, Proofs, Setting
from pipeline.store.lookup import RawRows
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.windows import Window


def _functions(plan: Plan) -> list[Call]:
    return list({call.key: call for cell in plan.cells for call in cell.features}.values())


def _plan_of(call: Call, plan: Plan) -> Plan:
    """Return a plan with the function as its only algorithm.

    The function gets as long as a family does to make an instance.
    """
    seconds = plan.limits.time_limit and max(30.0, 10 * plan.limits.time_limit)
    return Plan(
        name=plan.name,
        title=None,
        cells=tuple(replace(cell, variant=None) if cell.variant else cell for cell in plan.cells),
        settings=(Setting(call.name, call),),
        runs=1,
        limits=Limits(seconds=seconds, memory=plan.limits.memory),
        proofs=Proofs(),
    )


def feature_scopes(scope: Scope) -> list[Scope]:
    """Return a scope for each function, which wants it on the instances that the job runs."""
    scopes, plan = [], scope.plan
    for call in _functions(plan):
        function_plan, needed, firsts = _plan_of(call, plan), {}, dict[object, int]()
        for number, cell in enumerate(function_plan.cells):
            count = max(scope.needed.get(number, [cell.count])) if plan.rule else cell.count
            first = firsts.setdefault((cell.key, cell.siblings_key), number)  # Of its variants.
            needed[number] = [0]
            if any(other.key == call.key for other in cell.features):
                needed[first] = [max(count, *needed[first])]
        scopes.append(Scope(function_plan, None if plan.rule else scope.shard, needed=needed))
    return scopes


class AboutInstances:
    def __init__(self, snapshot: Snapshot, plan: Plan) -> None:
        self._snapshot = snapshot
        # By column: the plans whose rows have it, each with its name there.
        self.from_functions: dict[str, list[tuple[Plan, str]]] = {}
        for call in _functions(plan):
            function_plan = _plan_of(call, plan)
            for stored in sorted(snapshot.metrics([call.key]) - EXTRA_COLUMNS - {"trace"}):
                column = ABOUT + stored.removeprefix(ABOUT)
                self.from_functions.setdefault(column, []).append((function_plan, stored))

    def by_offset(self, column: str, window: Window) -> pa.Array:
        """Return the column's value for each instance of the window.

        A sheet's value comes before a function's.
        """
        by_file = window.cell.about.get(column.removeprefix(ABOUT), {})
        values: Any = np.full(len(window), None, object)
        for plan, stored in self.from_functions.get(column, ()):
            rows = RawRows(self._snapshot, replace(window, scope=Scope(plan)), [stored])
            has = rows.has(stored)
            values[rows.offset[has]] = np.array(rows.column(stored).filter(has).to_pylist(), object)
        if by_file:
            for offset, file in enumerate(window.files):
                values[offset] = by_file.get(file.name, values[offset])
        return mixed_array(values.tolist())
