"""The trials that a folder still holds of each algorithm's previous build."""

import json
from dataclasses import replace
from typing import Any

import pyarrow as pa

from pipeline.common.rows import extra_column
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.model.calls import Recorded
from pipeline.plan.model.plan import Setting
from pipeline.store.scope import Scope
from pipeline.trials.judging import JudgedResults
from sat.errors import InputError

_BUILD = extra_column("build")
_TELLING = ["setting", "algorithm", "algorithm_params", _BUILD]


def previous_builds(stored: JudgedResults) -> JudgedResults:
    """Return the results of only the algorithms that have changed, each as it was before."""
    plan, builds, settings = stored.plan, _builds(stored), []
    current = {(s.key, s.call.build) for s in plan.settings}
    current |= {
        (key, None)
        for key, build in stored.scope.unmarked_builds.items()
        if (key, build) in current
    }
    for number, setting in enumerate(plan.settings):
        earlier = [
            (key, build)
            for key, label, values, build in builds
            if (key, build) not in current
            and plan.is_own[number]
            and (label, fingerprint(json.loads(values)))
            == (setting.label, fingerprint(setting.call.values))
        ]
        if earlier:
            key, build = earlier[-1]
            call = Recorded(
                name=setting.call.name,
                revision="",
                values=setting.call.values,
                build=build,
                origin="its previous build",
                is_imported=False,
                finds_costs=setting.call.optimises,
                stored_as=key,
            )
            settings.append(Setting(setting.label, call, None, setting.patterns))
    if not settings:
        raise InputError("no algorithm in this folder has an earlier build; give two folders")
    before = replace(
        plan, settings=tuple(settings), until=None, race=None, beside=None, budget=None
    )
    return JudgedResults(stored.snapshot, Scope(before))


def _builds(stored: JudgedResults) -> list[tuple[Any, ...]]:
    """Return the stored builds, as values of `_TELLING`, in the order in which each last ran."""
    builds: dict[tuple[Any, ...], None] = {}
    for part in stored.snapshot.parts:
        rows = part.read(range(len(part.groups)), [*_TELLING, "sequence"])
        texts = {
            name: rows[name].cast(pa.string())
            if name in rows.column_names
            else pa.nulls(len(rows), pa.string())
            for name in _TELLING
        }
        latest = pa.table(texts | {"sequence": rows["sequence"]}).group_by(
            _TELLING, use_threads=False
        )
        for row in latest.aggregate([("sequence", "max")]).sort_by("sequence_max").to_pylist():
            builds.pop(build := tuple(row[name] for name in _TELLING), None)
            builds[build] = None
    return list(builds)
