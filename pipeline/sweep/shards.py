"""Taking in the shards that ran inside a results folder."""

import shutil
from pathlib import Path

from pipeline.plan.changes import changes_between
from pipeline.render.terminal.messages import say
from pipeline.store.lock import Busy, locked
from pipeline.store.manifest import (
    DAMAGED,
    Manifest,
    existing_manifest,
    shards_in,
    write_manifest,
)
from pipeline.store.parts import PARTS
from pipeline.store.repair import repair, set_aside
from pipeline.store.snapshot import Snapshot
from pipeline.store.writer import Writer


def absorb_shards(folder: Path, manifest: Manifest) -> None:
    """Move the rows of finished shards into the folder, whose lock the caller holds.

    A shard is deleted only once all its rows are in the folder.
    """
    for shard in shards_in(folder):
        try:
            with locked(shard):
                _absorb(shard, folder, manifest)
                shutil.rmtree(shard / PARTS)
        except Busy:
            say(f"The shard {shard.name} is still running, so its trials stay where they are.")
        else:
            shutil.rmtree(shard, ignore_errors=True)


def _absorb(shard: Path, folder: Path, manifest: Manifest) -> None:
    if theirs := existing_manifest(shard):
        for environment in theirs.environments:
            manifest.note(environment)
        manifest.note_redos(theirs.redos)
        manifest.decisions |= theirs.decisions
        write_manifest(folder, manifest)
        if changes := changes_between(theirs.plan, manifest.plan, theirs.unmarked_builds):
            say(
                f"warning: {changes[0].what} changed between the job in {folder} and its shard "
                f"{shard.name}. The shard's trials are kept; `satsweep resume` counts those of "
                "today's files."
            )
    repair(shard, Snapshot(shard))
    for path in (shard / DAMAGED).glob("*"):
        set_aside(path, folder / DAMAGED)
    if parts := Snapshot(shard).parts:
        Writer(folder).adopt(parts)
