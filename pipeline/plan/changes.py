"""Why trials that were stored have to run again."""

from collections.abc import Mapping

from pipeline.plan.calls.kinds import Call
from pipeline.plan.model import Plan
from sat.errors import some


def describe_changes(old: Plan, new: Plan, unmarked_builds: Mapping[str, str]) -> list[str]:
    before = {call.stem: call for _, call in _calls(old)}
    messages = [
        f"{_what_changed(before[call.stem], call)} changed, so the trials of {label} run again."
        for label, call in _calls(new)
        if call.stem in before and _differ(before[call.stem], call, unmarked_builds)
    ]
    digests = {file.name: file.digest for cell in old.cells for file in cell.input_files}
    files = (file for cell in new.cells for file in cell.input_files)
    if edited := [f.name for f in files if digests.get(f.name, f.digest) != f.digest]:
        whose = "their" if len(edited) > 1 else "its"
        messages.append(f"{some(edited)} changed, so {whose} trials run again.")
    return list(dict.fromkeys(messages))


def _differ(old: Call, new: Call, unmarked_builds: Mapping[str, str]) -> bool:
    return old.key != new.key or (old.build or unmarked_builds.get(old.key)) != new.build


def _calls(plan: Plan) -> list[tuple[str, Call]]:
    families = [(cell.label, call) for cell in plan.cells for call in cell.calls]
    return families + [(setting.label, setting.call) for setting in plan.settings]


def _what_changed(old: Call, new: Call) -> str:
    return some(edited) if (edited := new.changes_since(old)) else f"The revision of {new.name}"
