"""Which build made the "unmarked" rows, those of format 1.

They do not say which build of the programs behind a command made them.
"""

from pathlib import Path

from pipeline.plan.model.plan import Plan
from pipeline.store.manifest import Manifest
from pipeline.store.parts import list_parts


def unmarked_at(folder: Path, manifest: Manifest | None) -> float | None:
    """Return when the last unmarked row was stored.

    None if there is none, or if a run has settled their builds.
    """
    if manifest and manifest.format_version > 1:
        return manifest.unmarked_at
    return max((path.stat().st_mtime for path in list_parts(folder)), default=None)


def unmarked_builds(plan: Plan, folder: Path, previous: Manifest | None) -> dict[str, str]:
    """Return, by setting, the build that its unmarked rows stand for.

    That is today's build, unless one of its programs is newer than all those rows.
    """
    builds = dict(previous.unmarked_builds) if previous else {}
    if (stored_at := unmarked_at(folder, previous)) is None:
        return builds
    before = {setting.key: setting.call for setting in previous.plan.settings} if previous else {}
    for call in (setting.call for setting in plan.settings):
        old = before.get(call.key)
        # Files that the old plan lists are known by their digests, whatever their age.
        listed = set(old.code_files().values()) if old else set()
        others = (path for path, digest in call.code_files().items() if digest not in listed)
        is_unchanged = all(path.exists() and path.stat().st_mtime <= stored_at for path in others)
        if call.build and not (old and old.build) and is_unchanged:
            builds[call.key] = call.build
    return builds
