"""Why trials that were stored have to run again."""

from collections.abc import Mapping
from typing import NamedTuple

from pipeline.plan.model.calls import Call
from pipeline.plan.model.plan import Plan
from sat.errors import some


class Change(NamedTuple):
    what: str  # Such as a file's name.
    trials: str  # Those that it concerns, as in "the trials of gsat".

    def __str__(self) -> str:
        return f"{self.what} changed, so {self.trials} run again."


def changes_between(old: Plan, new: Plan, unmarked_builds: Mapping[str, str]) -> list[Change]:
    """List the code, programs and instances that both plans name, and that differ."""
    before = {call.stem: call for _, call in _calls(old)}
    changes = [
        Change(_what_changed(before[call.stem], call), f"the trials of {label}")
        for label, call in _calls(new)
        if call.stem in before
        and not call.is_recorded
        and _differ(before[call.stem], call, unmarked_builds)
    ]
    digests = {file.name: file.digest for cell in old.cells for file in cell.input_files}
    files = (file for cell in new.cells for file in cell.input_files)
    if edited := [f.name for f in files if digests.get(f.name, f.digest) != f.digest]:
        changes.append(Change(some(edited), "their trials" if len(edited) > 1 else "its trials"))
    return list(dict.fromkeys(changes))


def _differ(old: Call, new: Call, unmarked_builds: Mapping[str, str]) -> bool:
    return old.key != new.key or (old.build or unmarked_builds.get(old.key)) != new.build


def _calls(plan: Plan) -> list[tuple[str, Call]]:
    families = [(cell.label, call) for cell in plan.cells for call in cell.calls]
    return families + [(setting.label, setting.call) for setting in plan.settings]


def _what_changed(old: Call, new: Call) -> str:
    return some(edited) if (edited := new.changes_since(old)) else f"The revision of {new.name}"
