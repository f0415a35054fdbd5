"""`merge`: uniting results folders."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.rows import CODE
from pipeline.job.source import JobSource
from pipeline.plan.model.plan import Plan
from pipeline.plan.renaming import as_first_met
from pipeline.render.terminal.messages import say
from pipeline.stopping.interim_analysis import decisions_in
from pipeline.store.builds import unmarked_at, unmarked_builds
from pipeline.store.lock import locked
from pipeline.store.lookup import RawRows
from pipeline.store.manifest import (
    Manifest,
    existing_manifest,
    layers,
    read_manifest,
    stored_job,
    write_manifest,
)
from pipeline.store.repair import repair
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.windows import Window, windows
from pipeline.store.writer import Writer
from pipeline.sweep.shards import absorb_shards
from pipeline.sweep.union import united
from pipeline.trials.about import feature_scopes
from pipeline.trials.judging import JudgedResults, JudgedTrials
from sat.arrays import Int8s
from sat.errors import InputError


def merge(sources: Mapping[str, Path], out: Path) -> int:
    """Add the sources' trials to `out`, and return how many were added.

    `sources` are by the name that the user gave.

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
        manifest = _united(sources, out)
        for folder in (out, *sources.values()):
            manifest.decisions |= decisions_in(layers(folder))
        write_manifest(out, manifest)
        absorb_shards(out, manifest)
        repair(out, ours := Snapshot(out))
        theirs = {name: Snapshot(*layers(folder)) for name, folder in sources.items()}
        for name in (name for name, snapshot in theirs.items() if snapshot.damaged):
            say(f"warning: {name} has a damaged part, whose trials are left out")
        others = [(theirs[name], read_manifest(folder)) for name, folder in sources.items()]
        return copy_best(manifest.scope, ours, others, Writer(out))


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
    scope: Scope, ours: Snapshot, others: Sequence[tuple[Snapshot, Manifest]], writer: Writer
) -> int:
    """Write the best copy of each trial, and of equals the first. Return how many were added.

    What functions under `about` said of the instances comes too.
    """
    # A source may know the same files by other first names.
    plans = [as_first_met(scope.plan, theirs.plan, theirs.former_names) for _, theirs in others]
    sources = [(snapshot, replace(scope, plan=plan)) for (snapshot, _), plan in zip(others, plans)]
    copied = _copy_trials(scope, ours, sources, writer)
    for number, of_features in enumerate(feature_scopes(scope)):
        described = [(snapshot, feature_scopes(theirs)[number]) for snapshot, theirs in sources]
        _copy_trials(of_features, ours, described, writer)
    return copied


def _copy_trials(
    scope: Scope, ours: Snapshot, others: list[tuple[Snapshot, Scope]], writer: Writer
) -> int:
    if not others:
        return 0
    here, sources = JudgedResults(ours, scope), [JudgedResults(*other) for other in others]
    copied = 0
    for window in windows(scope, range(len(scope.plan.cells))):
        best = _worth(JudgedTrials(here, RawRows(ours, window)))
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


class _Worth(IntEnum):
    """How good a copy of a trial is, from the worst to the best."""

    ABSENT = 0
    TO_REDO = 1
    CRASHED = 2
    UNDER_A_LOWER_LIMIT = 3
    RESULT = 4


def _worth(trials: JudgedTrials) -> Int8s:
    """Rank each copy of a trial, so that a merge keeps the best.

    Only the row's own status counts, so that a contradiction between folders stays to be seen.
    """
    crashed = trials.rows.codes("status", CODE) == CODE["error"]
    worth = np.full(len(trials.rows.is_stored), _Worth.ABSENT, np.int8)
    worth[trials.rows.is_stored] = np.select(
        [trials.is_to_redo, crashed, trials.is_outdated],
        [_Worth.TO_REDO, _Worth.CRASHED, _Worth.UNDER_A_LOWER_LIMIT],
        _Worth.RESULT,
    )
    return worth
