"""Uniting results folders, and taking in the shards that ran inside one."""

import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.job.source import JobSource
from pipeline.plan.changes import describe_changes
from pipeline.plan.model import Plan
from pipeline.plan.renaming import as_first_met
from pipeline.plan.union import united
from pipeline.reduce.about import feature_scopes
from pipeline.reduce.judging import JudgedResults, JudgedTrials
from pipeline.report.terminal.messages import say
from pipeline.rows import CODE
from pipeline.store.builds import unmarked_at, unmarked_builds
from pipeline.store.lock import Busy, locked
from pipeline.store.lookup import RawRows
from pipeline.store.manifest import (
    DAMAGED,
    Manifest,
    existing_manifest,
    layers,
    read_manifest,
    shards_in,
    stored_job,
    write_manifest,
)
from pipeline.store.parts import PARTS
from pipeline.store.repair import repair, set_aside
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.windows import Window, windows
from pipeline.store.writer import Writer
from sat.arrays import Int8s
from sat.errors import InputError


def merge(sources: Mapping[str, Path], out: Path) -> int:
    """`sources` are by the name that the user gave. Returns how many trials were added.

    Contract: the sources are only read. The manifest comes first and each part is whole, so a
    merge that is killed leaves a folder that opens, and the same merge completes it.
    """
    for name, folder in sources.items():
        read_manifest(folder)
        if out.resolve().is_relative_to(folder.resolve()):
            raise InputError(
                f"merge never changes {name}, so --out must lie elsewhere; "
                "to add the others to it, name it as --out alone"
            )
    _united(sources, out)  # A refusal leaves no folder behind.
    with locked(out):
        write_manifest(out, manifest := _united(sources, out))
        absorb_shards(out, manifest)
        repair(out, own := Snapshot(out))
        theirs = {name: Snapshot(*layers(folder)) for name, folder in sources.items()}
        for name in (name for name, snapshot in theirs.items() if snapshot.damaged):
            say(f"warning: {name} has a damaged part, whose trials are left out")
        others = [(theirs[name], read_manifest(folder)) for name, folder in sources.items()]
        return copy_best(manifest.scope, own, others, Writer(out))


def _united(sources: Mapping[str, Path], out: Path) -> Manifest:
    folders = {str(out): out} if existing_manifest(out) or not sources else {}
    manifests, plans = [], list[Plan]()
    for name, folder in (folders | dict(sources)).items():
        manifest = read_manifest(folder)
        if manifest.plan not in plans:
            plans.append(manifest.plan)
        manifest.plan = plans[plans.index(manifest.plan)]  # Hundreds of shards hold one plan.
        manifests.append((name, folder, manifest))
    plan = united([next((n, m.plan) for n, _, m in manifests if m.plan is p) for p in plans])
    builds, jobs = dict[str, str](), dict[object, JobSource]()
    ages = [unmarked_at(folder, manifest) for _, folder, manifest in manifests]
    for _, folder, manifest in manifests:
        builds |= unmarked_builds(plan, folder, manifest)
        job = stored_job(folder, manifest)
        for one in (replace(job, shard=None, united_with=()), *job.united_with):
            jobs.setdefault((one.text, one.overrides), one)  # Its folder may differ by machine.
    first, *others = jobs.values()
    merged = Manifest(
        job=replace(first, united_with=tuple(others)),
        job_folder_from_here=first.folder and os.path.relpath(first.folder, out.resolve()),
        unmarked_at=min(filter(None, ages), default=None),
        unmarked_builds=builds,
        former_names=manifests[0][2].former_names,
        plan=plan,
    )
    for _, _, manifest in manifests:
        merged.note_redos(manifest.redos)
    for environment in (e for _, _, manifest in manifests for e in manifest.environments):
        merged.note(environment)
    return merged


def copy_best(
    scope: Scope, own: Snapshot, others: Sequence[tuple[Snapshot, Manifest]], writer: Writer
) -> int:
    """Of each trial the best copy, and of equals the first. What describes instances comes too."""
    # A source may know the same files by other first names.
    plans = [as_first_met(scope.plan, theirs.plan, theirs.former_names) for _, theirs in others]
    sources = [(snapshot, replace(scope, plan=plan)) for (snapshot, _), plan in zip(others, plans)]
    copied = _copy_trials(scope, own, sources, writer)
    for number, of_features in enumerate(feature_scopes(scope)):
        described = [(snapshot, feature_scopes(theirs)[number]) for snapshot, theirs in sources]
        _copy_trials(of_features, own, described, writer)
    return copied


def _copy_trials(
    scope: Scope, own: Snapshot, others: list[tuple[Snapshot, Scope]], writer: Writer
) -> int:
    here, sources = JudgedResults(own, scope), [JudgedResults(*other) for other in others]
    copied = 0
    for window in windows(scope, range(len(scope.plan.cells)) if sources else ()):
        best = _worth(JudgedTrials(here, RawRows(own, window)))
        holder = np.full(len(best), -1, np.int32)
        for number, source in enumerate(sources):
            rows = RawRows(source.snapshot, replace(window, scope=source.scope))
            worth = _worth(JudgedTrials(source, rows))
            holder[worth > best], best = number, np.maximum(best, worth)
        for number in np.unique(holder[holder >= 0]).tolist():
            rows = RawRows(sources[number].snapshot, replace(window, scope=sources[number].scope))
            for table in rows.whole(holder[rows.is_stored] == number):
                writer.add(_renumbered(table, rows.window, window).drop_columns("sequence"))
                copied += len(table)
                if writer.is_full:
                    writer.flush()
    writer.flush()
    return copied


def _renumbered(table: pa.Table, theirs: Window, ours: Window) -> pa.Table:
    if theirs.files == ours.files:
        return table
    old, new = (pa.array([file.number for file in window.files]) for window in (theirs, ours))
    numbers = new.take(pc.index_in(table["instance"], old))
    return table.set_column(table.column_names.index("instance"), "instance", numbers)


def _worth(trials: JudgedTrials) -> Int8s:
    """By trial: nothing, one to redo, a crash, a result under a lower limit, or a result.

    Only the row's own status counts, so that a contradiction between folders stays to be seen.
    """
    crashed = trials.rows.codes("status", CODE) == CODE["error"]
    worth = np.zeros(len(trials.rows.is_stored), np.int8)
    worth[trials.rows.is_stored] = np.select(
        [trials.is_to_redo, crashed, trials.is_outdated], [1, 2, 3], 4
    )
    return worth


def absorb_shards(folder: Path, manifest: Manifest) -> None:
    """Under the folder's lock. A shard goes only once all its rows are in the folder."""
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
        write_manifest(folder, manifest)
    for change in (
        describe_changes(theirs.plan, manifest.plan, theirs.unmarked_builds)[:1] if theirs else ()
    ):
        what = change.rpartition(" changed")[0]
        say(
            f"warning: {what} changed between the job in {folder} and its shard {shard.name}. "
            "The shard's trials are kept; `satsweep resume` counts those of today's files."
        )
    repair(shard, Snapshot(shard))
    for path in (shard / DAMAGED).glob("*"):
        set_aside(path, folder / DAMAGED)
    if parts := Snapshot(shard).parts:
        Writer(folder).adopt(parts)
