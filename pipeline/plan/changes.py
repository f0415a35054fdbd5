"""Why trials that were stored have to run again."""

from pathlib import Path

from pipeline.plan.model import Call, Plan
from sat.errors import some


def describe_changes(old: Plan, new: Plan) -> list[str]:
    before = {call.stem: call for _, call in _calls(old)}
    messages = [
        f"{_what_changed(before[call.stem], call)} changed, so the trials of {label} run again."
        for label, call in _calls(new)
        if call.stem in before and _differ(before[call.stem], call, new)
    ]
    digests = {file.name: file.digest for cell in old.cells for file in cell.files}
    files = (file for cell in new.cells for file in cell.files)
    if edited := [f.name for f in files if digests.get(f.name, f.digest) != f.digest]:
        whose = "their" if len(edited) > 1 else "its"
        messages.append(f"{some(edited)} changed, so {whose} trials run again.")
    return list(dict.fromkeys(messages))


def _differ(old: Call, new: Call, plan: Plan) -> bool:
    return old.key != new.key or (old.build or plan.unmarked_builds.get(old.key)) != new.build


def _calls(plan: Plan) -> list[tuple[str, Call]]:
    families = [(cell.label, cell.family) for cell in plan.cells if cell.family]
    return families + [(setting.label, setting.call) for setting in plan.settings]


def _what_changed(old: Call, new: Call) -> str:
    edited = [
        file.name
        for name, file in new.files.items()
        if name not in old.files or old.files[name].digest != file.digest
    ]
    if old.code and new.code:
        edited += sorted({name for name, _ in old.code.files.items() ^ new.code.files.items()})
        edited += ["The function, or something it uses,"] * (old.code.text != new.code.text)
    edited += sorted({Path(path).name for path, _ in old.programs.items() ^ new.programs.items()})
    if edited:
        return some(edited)
    return "The program" if new.command else f"The revision of {new.name}"
