"""From a job to what a run into one folder wants, and making that folder the job's."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipeline.execute.limits import child_processes
from pipeline.execute.limits.process_state import ProcessState
from pipeline.job.conditions import Where
from pipeline.job.source import JobSource
from pipeline.plan import renaming
from pipeline.plan.build import plan_of
from pipeline.plan.changes import changes_between
from pipeline.plan.identity.fingerprints import file_name
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan
from pipeline.stopping.interim_analysis import decisions_in, decisions_of_a_copy
from pipeline.store.builds import unmarked_builds
from pipeline.store.manifest import Manifest, existing_manifest, layers, write_manifest
from pipeline.store.scope import Scope
from pipeline.sweep.beside import with_beside
from pipeline.sweep.shards import absorb_shards
from pipeline.sweep.union import united
from pipeline.tables.asked import asked_conditions
from pipeline.tables.checking import check_views
from pipeline.trials.conditions import known_in_advance
from sat.errors import InputError


def build_plan(source: JobSource, add_beside: Callable[[Plan], Plan] | None = None) -> Plan:
    """Return the checked plan of the job, and of any others that a merge has united with it.

    Every mistake that can be found without running is found here.
    """
    plans = []
    for job in (source, *source.united_with):
        plan, document = plan_of(job, add_beside)
        check_views(plan, document, job.overrides)
        plans.append((job.file, plan))
    return united(plans)


def planned(source: JobSource) -> Plan:
    """Build the plan with `beside`, and undo what importing users' code did to this process."""
    child_processes.note_strangers()
    process_state = ProcessState()  # Planning imports users' code.
    try:
        return build_plan(source, with_beside)
    finally:
        process_state.restore()


def only_where(plan: Plan, conditions: Any) -> Where | None:
    if not conditions:
        return None
    where = asked_conditions(plan, (), conditions, "--only")
    known = known_in_advance(Columns(plan))
    if unknown := [name for name in where if name not in known]:
        raise InputError(
            f"--only: a trial has no {unknown[0]} until it has run; to run stored trials again by "
            "that, use `resume --redo`"
        )
    return where


def default_folder(plan: Plan, shard: tuple[int, int] | None) -> Path:
    name = file_name(plan.name) + (".shard-{}-of-{}".format(*shard) if shard else "")
    return Path("results", name)


def manifest_for(plan: Plan, folder: Path) -> Manifest | None:
    """Return the folder's manifest, if any. Raises InputError if it is another job's."""
    previous = existing_manifest(folder)
    if previous and previous.plan.imported_from:
        raise InputError(f"{folder} holds imported results; to compare with them, use `beside`")
    if previous and previous.plan.name != plan.name:
        raise InputError(
            f"{folder} holds the results of the job {previous.plan.name!r}, not {plan.name!r}; "
            "choose another folder"
        )
    return previous


def next_manifest(source: JobSource, plan: Plan, folder: Path) -> Manifest:
    """Return the manifest that a run would write first. A shard inherits from its folder."""
    previous, whole = manifest_for(plan, folder), layers(folder)[0]
    ruling = previous if whole == folder else existing_manifest(whole)
    if ruling:
        plan = renaming.as_first_met(plan, ruling.plan, ruling.former_names)
    names = renaming.first_names(ruling.plan, ruling.former_names) if ruling else {}
    redos = {redo.id: redo for known in (ruling, previous) if known for redo in known.redos}
    return Manifest(
        job=source,
        job_folder_from_here=source.folder and os.path.relpath(source.folder, folder.resolve()),
        environments=previous.environments if previous else [],
        plan=plan,
        unmarked_builds=unmarked_builds(plan, whole, ruling),
        redos=list(redos.values()),
        former_names=renaming.no_longer_used(names, plan),
        pace_from=previous.pace_from if previous else None,
    )


def scope_in(folder: Path, source: JobSource, plan: Plan) -> Scope:
    """Return what a run into that folder would want. Nothing is written."""
    return next_manifest(source, plan, folder).scope


def begin(
    source: JobSource, plan: Plan, folder: Path, copied: Manifest | None = None
) -> tuple[Manifest, list[str]]:
    """Make the locked folder this job's. Return its manifest, and why stored trials run again."""
    previous, manifest = manifest_for(plan, folder), next_manifest(source, plan, folder)
    manifest.decisions = decisions_in(layers(folder))
    if copied:
        for environment in copied.environments:
            manifest.note(environment)
        manifest.decisions |= decisions_of_a_copy(folder, copied)
    write_manifest(folder, manifest)
    absorb_shards(folder, manifest)
    changes = changes_between(previous.plan, plan, manifest.unmarked_builds) if previous else []
    return manifest, list(map(str, changes))
