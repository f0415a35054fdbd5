"""Run, resume and extend, which are one operation: the trials wanted, less the trials stored."""

import contextlib
import os
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.driver.shipping import pack_shared, unpacked
from pipeline.execute.driver.target import Target, choose_target, execute
from pipeline.execute.limits import offspring
from pipeline.execute.limits.housekeeping import Housekeeper
from pipeline.execute.work import StopRun, Work
from pipeline.job.source import JobSource
from pipeline.plan.build import build_plan
from pipeline.plan.changes import describe_changes
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from pipeline.reduce.stopping.looks import opened
from pipeline.reduce.stopping.remarks import counted_standings
from pipeline.reduce.stored import Stored
from pipeline.reduce.survey import survey
from pipeline.report.terminal.messages import Forgiving, say, trials
from pipeline.report.terminal.progress import ProgressDisplay
from pipeline.store.builds import with_unmarked_builds
from pipeline.store.manifest import (
    MANIFEST,
    Manifest,
    existing_manifest,
    read_manifest,
    write_manifest,
)
from pipeline.store.repair import repair
from pipeline.store.windows import windows
from pipeline.store.writer import locked
from pipeline.sweep.agenda import Agenda
from pipeline.sweep.interrupts import Interrupts
from pipeline.sweep.missing import Missing
from pipeline.sweep.recorder import Recorder, cannot_write
from sat.errors import InputError


def default_folder(plan: Plan) -> Path:
    return Path("results", file_name(plan.name))


def stored_job(folder: Path) -> JobSource:
    manifest = read_manifest(folder)
    job, relative = manifest.job, manifest.job_folder_from_here
    if relative and not job.base.is_dir() and (folder / relative).is_dir():
        return replace(job, folder=str((folder / relative).resolve()))
    return job


def manifest_for(plan: Plan, folder: Path) -> Manifest | None:
    """The folder's manifest, if it is this job's to continue."""
    previous = existing_manifest(folder)
    if previous and previous.plan.name != plan.name:
        raise InputError(
            f"{folder} holds the results of the job {previous.plan.name!r}, not {plan.name!r}; "
            "choose another folder"
        )
    return previous


def sweep(
    source: JobSource, folder: Path | None, *, workers: int | None, address: str | None
) -> Path:
    """Returns the results folder. Whatever ends the run, finished trials are stored first."""
    with contextlib.redirect_stderr(Forgiving(sys.stderr)):
        return _sweep(source, folder, choose_target(workers, address), address)


def _sweep(source: JobSource, folder: Path | None, target: Target, address: str | None) -> Path:
    offspring.note_strangers()
    housekeeper = Housekeeper()  # Planning imports users' code.
    try:
        plan = build_plan(source)
    finally:
        housekeeper.restore()
    folder = folder or default_folder(plan)
    options = ["--address", address] if address else []
    resume = shlex.join(["satsweep", "resume", str(folder), *options])
    manifest_for(plan, folder)
    interrupts = Interrupts()
    interrupts.install()
    try:
        with locked(folder):
            _continue(source, plan, folder, target, interrupts)
    except (KeyboardInterrupt, SystemExit):  # While Ray starts, its SIGTERM handler exits.
        if existing_manifest(folder):
            say(f"Interrupted. Finished trials are stored. To continue: {resume}")
        raise KeyboardInterrupt from None
    except (OSError, StopRun) as error:
        cause = cannot_write(folder, error) if isinstance(error, OSError) else str(error)
        if (folder / MANIFEST).is_file():
            cause += f". Stored trials are safe; to continue: {resume}"
        raise InputError(cause) from None
    finally:
        interrupts.restore()
    return folder


def _continue(
    source: JobSource, plan: Plan, folder: Path, target: Target, interrupts: Interrupts
) -> None:
    previous = manifest_for(plan, folder)
    plan = with_unmarked_builds(plan, folder, previous)
    manifest = Manifest(
        job=source,
        job_folder_from_here=source.folder and os.path.relpath(source.folder, folder.resolve()),
        environments=previous.environments if previous else [],
        plan=plan,
    )
    write_manifest(folder, manifest)
    stored, missing = opened(folder, plan), Missing()
    state, set_aside = survey(stored, missing.add), repair(folder, stored.snapshot)
    stored.snapshot.close()  # So that merging the parts frees their space.
    if wanted := state.pending + state.to_retry:
        most = f"at most {trials(plan.total)}" if plan.rule else trials(state.total)
        say(f"Running {wanted:,} of {most} {target}, into {folder}")
    else:
        say(f"Nothing to run: all {trials(state.total)} are stored in {folder}")
    for path in set_aside:
        say(f"A damaged part was set aside as {path}; its trials are computed again.")
    for message in describe_changes(previous.plan, plan) if previous and wanted else ():
        say(message)
    if state.outdated:
        say(f"Running again {trials(state.outdated)} that hit a limit which is now higher.")
    if state.unchecked:
        say(f"Running again {trials(state.unchecked)} whose proofs are now to be checked.")
    if state.to_retry:
        say(f"Trying {trials(state.to_retry)} again that failed before.")
    if wanted:
        _run(manifest, folder, target, stored, missing, interrupts)
    if plan.rule and set(counted_standings(opened(folder, plan))) == {"unreported"}:
        raise InputError(f"no algorithm of this job reports {plan.rule.value}, so it cannot stop")


def _run(
    manifest: Manifest,
    folder: Path,
    target: Target,
    stored: Stored,
    missing: Missing,
    interrupts: Interrupts,
) -> None:
    plan, display = manifest.plan, ProgressDisplay(missing.count)
    work = Work(plan.settings, plan.runs, plan.limits, pack_shared(plan), plan.proofs)
    everything = (window.trials() for window in windows(plan, range(len(plan.cells))))
    with unpacked(plan, everything if plan.rule else missing) as runnable:
        scheduler = Scheduler(runnable, missing, missing.count, missing.proven)
        # Absolute, because results are also written while a user's function is in another folder.
        recorder = Recorder(manifest, folder.absolute(), scheduler, display, interrupts)
        if plan.rule:
            agenda = Agenda([folder.absolute()], stored, scheduler, display, recorder.flush)
            scheduler.when_dry = agenda.replenish
        execute(target, work, scheduler, recorder)
    for setting, skipped in scheduler.skipped.items():
        if skipped:
            label = plan.settings[setting].label
            say(f"Stopped {label} early where it only failed, leaving {trials(skipped)} to run.")
