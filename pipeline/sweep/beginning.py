"""From a job to what a run into one folder wants, and making that folder the job's."""

import os
from pathlib import Path
from typing import Any

from pipeline.execute.limits import child_processes
from pipeline.execute.limits.process_state import ProcessState
from pipeline.job.conditions import Where
from pipeline.job.source import JobSource
from pipeline.plan import renaming
from pipeline.plan.build import build_plan
from pipeline.plan.changes import describe_changes
from pipeline.plan.columns import Columns
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from pipeline.plan.views.asked import asked_conditions
from pipeline.reduce.conditions import known_in_advance
from pipeline.store.builds import unmarked_builds
from pipeline.store.manifest import Manifest, existing_manifest, layers, write_manifest
from pipeline.store.scope import Scope
from pipeline.sweep.beside import with_beside
from pipeline.sweep.merge import absorb_shards
from sat.errors import InputError


def planned(source: JobSource) -> Plan:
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
    for name in where.keys() - set(known_in_advance(Columns(plan))):
        raise InputError(
            f"--only: a trial has no {name} until it has run; to run stored trials again by that, "
            "use `resume --redo`"
        )
    return where


def default_folder(plan: Plan, shard: tuple[int, int] | None) -> Path:
    name = file_name(plan.name) + (".shard-{}-of-{}".format(*shard) if shard else "")
    return Path("results", name)


def manifest_for(plan: Plan, folder: Path) -> Manifest | None:
    """The folder's manifest, if it is this job's to continue."""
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
    """What a run into that folder would write first. A shard inherits from the folder around it."""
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
    """What a run into that folder would want. Nothing is written."""
    return next_manifest(source, plan, folder).scope


def begin(
    source: JobSource, plan: Plan, folder: Path, copied: Manifest | None = None
) -> tuple[Manifest, list[str]]:
    """Make it this job's folder, under its lock. Also returns why stored trials will run again."""
    previous, manifest = manifest_for(plan, folder), next_manifest(source, plan, folder)
    for environment in copied.environments if copied else ():
        manifest.note(environment)
    write_manifest(folder, manifest)
    absorb_shards(folder, manifest)
    builds = manifest.unmarked_builds
    return manifest, describe_changes(previous.plan, plan, builds) if previous else []
