"""Rows of format 1 do not say which build of the programs behind a command made them."""

from dataclasses import replace
from pathlib import Path

from pipeline.plan.model import Call, Plan
from pipeline.store.manifest import Manifest
from pipeline.store.parts import list_parts


def with_unmarked_builds(plan: Plan, folder: Path, previous: Manifest | None) -> Plan:
    """They stand for today's build, unless one of its programs is newer than all of them."""
    if previous and previous.format_version > 1:
        return replace(plan, unmarked_builds=previous.plan.unmarked_builds)
    if not (parts := list_parts(folder)):
        return plan
    stored_at = max(path.stat().st_mtime for path in parts)
    before = {setting.key: setting.call for setting in previous.plan.settings} if previous else {}
    builds = {}
    for call in (setting.call for setting in plan.settings):
        # Those that the old plan lists are known by their digests, whatever their age.
        listed = set(_programs(before[call.key]).values()) if call.key in before else set()
        others = (path for path, digest in _programs(call).items() if digest not in listed)
        if call.build and all(path.stat().st_mtime <= stored_at for path in others):
            builds[call.key] = call.build
    return replace(plan, unmarked_builds=builds)


def _programs(call: Call) -> dict[Path, str]:
    code = call.code
    nearby = {Path(code.root, name): digest for name, digest in code.files.items()} if code else {}
    return nearby | {Path(path): digest for path, digest in call.programs.items()}
