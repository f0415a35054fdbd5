"""Rows of format 1 do not say which build of the programs behind a command made them."""

from dataclasses import replace
from pathlib import Path

from pipeline.plan.model import Call, Plan
from pipeline.store.manifest import Manifest
from pipeline.store.parts import list_parts


def unmarked_at(folder: Path, manifest: Manifest | None) -> float | None:
    """When the last such row was stored. None if there is none, or a run has settled them."""
    if manifest and manifest.format_version > 1:
        return manifest.unmarked_at
    return max((path.stat().st_mtime for path in list_parts(folder)), default=None)


def with_unmarked_builds(plan: Plan, folder: Path, previous: Manifest | None) -> Plan:
    """They stand for today's build, unless one of its programs is newer than all of them."""
    builds = dict(previous.plan.unmarked_builds) if previous else {}
    if (stored_at := unmarked_at(folder, previous)) is None:
        return replace(plan, unmarked_builds=builds)
    before = {setting.key: setting.call for setting in previous.plan.settings} if previous else {}
    for call in (setting.call for setting in plan.settings):
        old = before.get(call.key)
        # Those that the old plan lists are known by their digests, whatever their age.
        listed = set(_programs(old).values()) if old else set()
        others = (path for path, digest in _programs(call).items() if digest not in listed)
        is_unchanged = all(path.exists() and path.stat().st_mtime <= stored_at for path in others)
        if call.build and not (old and old.build) and is_unchanged:
            builds[call.key] = call.build
    return replace(plan, unmarked_builds=builds)


def _programs(call: Call) -> dict[Path, str]:
    code = call.code
    nearby = {Path(code.root, name): digest for name, digest in code.files.items()} if code else {}
    return nearby | {Path(path): digest for path, digest in call.programs.items()}
