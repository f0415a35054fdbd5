"""`resume --redo`: running again the stored trials that meet some conditions.

Contract: the request is in the manifest before any trial runs, and nothing is ever deleted. A new
row replaces the old by being later. So a run that is killed loses nothing, and any later run of
the folder, of its shards or of a merge of it finishes the request.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.common.result_columns import COLUMNS
from pipeline.job.conditions import in_words
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.stopping.interim_analysis import opened
from pipeline.store.scope import Redo, Scope, build_of
from pipeline.tables.asked import asked_conditions
from pipeline.trials.conditions import known_in_advance
from sat.errors import InputError


def with_request(scope: Scope, folder: Path, conditions: Any) -> Scope:
    """Return the scope with a request to redo the trials that meet the conditions.

    Asking again for one that is under way continues it. Shards give one request the same id.
    """
    stored = opened(folder, scope)
    if not (where := asked_conditions(scope.plan, stored.stored_names, conditions, "--redo")):
        raise InputError("--redo needs a condition, such as host=n17")
    same = [redo for redo in scope.redos if redo.where == where]
    if any(
        not redo.is_done and count_to_redo(replace(scope, redos=(redo,)), folder) for redo in same
    ):
        return scope
    settled = {*known_in_advance(stored.columns), *stored.of_instances}
    settled |= {name for name, column in COLUMNS.items() if not column.is_an_outcome}
    name = fingerprint(sorted(in_words(*condition) for condition in where.items()), len(same))
    request = Redo(name[:10], dict(where), is_by_outcome=not where.keys() <= settled)  # type: ignore[arg-type]
    cells, builds = set[str](), set[str]()
    for trials in opened(folder, replace(scope, redos=(request,))).read():
        rows, chosen = trials.rows, trials.is_to_redo
        cells |= {
            scope.plan.cells[rows.window.cells[m]].key for m in np.unique(rows.member[chosen])
        }
        builds |= {build_of(scope.plan.settings[s]) for s in np.unique(rows.setting[chosen])}
    if not builds:
        return scope
    request = replace(request, cells=tuple(sorted(cells)), builds=tuple(sorted(builds)))
    return replace(scope, redos=(*scope.redos, request))


def count_to_redo(scope: Scope, folder: Path) -> int:
    return sum(int(trials.is_to_redo.sum()) for trials in opened(folder, scope).read())
