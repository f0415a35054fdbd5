"""Run, resume and extend, which are one operation: the trials wanted, less the trials stored."""

import contextlib
import functools
import os
import shlex
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.driver.shipping import pack_shared, unpacked
from pipeline.execute.driver.target import Target, choose_target, execute
from pipeline.execute.limits import child_processes
from pipeline.execute.limits.process_state import ProcessState
from pipeline.execute.work import StopRun, Work
from pipeline.job.source import JobSource
from pipeline.plan.build import build_plan
from pipeline.plan.changes import describe_changes
from pipeline.plan.code.importing import importing_afresh
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from pipeline.reduce.forecast import sample_of
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.stopping.interim_analysis import opened
from pipeline.reduce.stopping.remarks import counted_standings
from pipeline.reduce.survey import survey
from pipeline.report.terminal.messages import Forgiving, say, trials
from pipeline.report.terminal.progress import ProgressDisplay
from pipeline.store.builds import unmarked_builds
from pipeline.store.lock import locked
from pipeline.store.manifest import (
    MANIFEST,
    Manifest,
    existing_manifest,
    layers,
    read_manifest,
    write_manifest,
)
from pipeline.store.remote import Remote
from pipeline.store.repair import repair
from pipeline.store.scope import Scope
from pipeline.store.windows import windows
from pipeline.sweep.adaptive_scheduling import AdaptiveSchedule
from pipeline.sweep.copying import copying, manifest_at
from pipeline.sweep.hardness import hardness
from pipeline.sweep.interrupts import Interrupts
from pipeline.sweep.merge import absorb_shards
from pipeline.sweep.missing import Missing
from pipeline.sweep.recorder import Recorder, cannot_write
from sat.arrays import Int64s
from sat.errors import InputError


def default_folder(plan: Plan, shard: tuple[int, int] | None) -> Path:
    return Path(
        "results", file_name(plan.name) + (".shard-{}-of-{}".format(*shard) if shard else "")
    )


def manifest_for(plan: Plan, folder: Path) -> Manifest | None:
    """The folder's manifest, if it is this job's to continue."""
    previous = existing_manifest(folder)
    if previous and previous.plan.name != plan.name:
        raise InputError(
            f"{folder} holds the results of the job {previous.plan.name!r}, not {plan.name!r}; "
            "choose another folder"
        )
    return previous


def scope_in(folder: Path, plan: Plan, shard: tuple[int, int] | None) -> Scope:
    """What a run into that folder would want. Nothing is written."""
    return Scope(plan, shard, unmarked_builds(plan, folder, manifest_for(plan, folder)))


def planned(source: JobSource) -> Plan:
    child_processes.note_strangers()
    process_state = ProcessState()  # Planning imports users' code.
    try:
        return build_plan(source)
    finally:
        process_state.restore()


@dataclass(frozen=True)
class Options:
    workers: int | None = None
    address: str | None = None
    copy_to: str | None = None
    only_a_sample: bool = False

    def to_resume(self, folder: Path) -> str:
        flags = {"--address": self.address, "--copy-to": self.copy_to}
        words = (word for flag, value in flags.items() if value for word in (flag, value))
        return shlex.join(["satsweep", "resume", str(folder), *words])


def sweep(source: JobSource, folder: Path | None, options: Options) -> Path:
    """Returns the results folder. Whatever ends the run, finished trials are stored first."""
    with contextlib.redirect_stderr(Forgiving(sys.stderr)), importing_afresh():
        target, plan = choose_target(options.workers, options.address), planned(source)
        folder = folder or default_folder(plan, source.shard)
        manifest_for(plan, folder)
        remote = Remote(options.copy_to) if options.copy_to else None
        copied = manifest_at(remote, Scope(plan, source.shard), folder) if remote else None
        with _guarded(folder, options.to_resume(folder)) as interrupts, locked(folder):
            if remote:
                remote.pull(folder)
            manifest, changes = begin(source, plan, folder, copied)
            with copying(folder, remote) if remote else contextlib.nullcontext():
                wanted = sample_of(manifest.scope) if options.only_a_sample else manifest.scope
                _continue(
                    _Run(manifest, folder, target, interrupts, options.to_resume(folder)),
                    wanted,
                    changes,
                )
    return folder


@contextlib.contextmanager
def _guarded(folder: Path, resume: str) -> Iterator[Interrupts]:
    interrupts = Interrupts()
    interrupts.install()
    try:
        yield interrupts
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


def begin(
    source: JobSource, plan: Plan, folder: Path, copied: Manifest | None = None
) -> tuple[Manifest, list[str]]:
    """Make it this job's folder, under its lock. Also returns why stored trials will run again."""
    previous, whole = manifest_for(plan, folder), layers(folder)[0]
    manifest = Manifest(
        job=source,
        job_folder_from_here=source.folder and os.path.relpath(source.folder, folder.resolve()),
        environments=previous.environments if previous else [],
        plan=plan,
        unmarked_builds=unmarked_builds(
            plan, whole, previous if whole == folder else read_manifest(whole)
        ),
    )
    for environment in copied.environments if copied else ():
        manifest.note(environment)
    write_manifest(folder, manifest)
    absorb_shards(folder, manifest)
    builds = manifest.unmarked_builds
    return manifest, describe_changes(previous.plan, plan, builds) if previous else []


class _Run(NamedTuple):
    manifest: Manifest
    folder: Path
    target: Target
    interrupts: Interrupts
    resume: str  # The command.


def _continue(run: _Run, scope: Scope, changes: list[str]) -> None:
    folder, target, plan = run.folder, run.target, scope.plan
    stored, missing = opened(folder, scope), Missing()
    state, set_aside = survey(stored, missing.add), repair(folder, stored.snapshot)
    stored.snapshot.close()  # So that merging the parts frees their space.
    if wanted := state.pending + state.to_retry:
        most = f"at most {trials(plan.total)}" if plan.rule else trials(state.total)
        say(f"Running {wanted:,} of {most} {target}, into {folder}")
    else:
        say(f"Nothing to run: all {trials(state.total)} are stored in {folder}")
    if wanted and target.kind == "cluster":  # Ray may end this process without a word.
        say(f"If the cluster goes down, finished trials are kept. To continue: {run.resume}")
    for path in set_aside:
        say(f"A damaged part was set aside as {path}; its trials are computed again.")
    for message in changes if wanted else ():
        say(message)
    if state.outdated:
        say(f"Running again {trials(state.outdated)} that hit a limit which is now higher.")
    if state.unchecked:
        say(f"Running again {trials(state.unchecked)} whose proofs are now to be checked.")
    if state.to_retry:
        say(f"Trying {trials(state.to_retry)} again that failed before.")
    if wanted:
        _execute(run, scope, stored, missing)
    if plan.rule and set(counted_standings(opened(folder, scope))) == {"unreported"}:
        raise InputError(f"no algorithm of this job reports {plan.rule.value}, so it cannot stop")


def _execute(run: _Run, scope: Scope, stored: JudgedResults, missing: Missing) -> None:
    (manifest, folder, target, interrupts, _), display = run, ProgressDisplay(missing.count)
    plan = scope.plan
    work = Work(plan.settings, plan.runs, plan.limits, pack_shared(plan), plan.proofs)
    everything = (window.trials() for window in windows(scope, range(len(plan.cells))))
    with unpacked(plan, everything if plan.rule else missing) as runnable:
        scheduler = Scheduler(runnable, missing, missing.count, missing.proven)
        # Absolute, because results are also written while a user's function is in another folder.
        recorder = Recorder(manifest, folder.absolute(), scheduler, display, interrupts)
        scheduler.hardness = functools.partial(_hardness, recorder, folder.absolute(), runnable)
        if plan.rule:
            schedule = AdaptiveSchedule(
                layers(folder.absolute()), stored, scheduler, display, recorder.flush
            )
            scheduler.when_dry = schedule.replenish
        execute(target, work, scheduler, recorder)
    for setting, skipped in scheduler.skipped.items():
        if skipped:
            label = plan.settings[setting].label
            say(f"Stopped {label} early where it only failed, leaving {trials(skipped)} to run.")


def _hardness(recorder: Recorder, folder: Path, plan: Plan, trials: Int64s) -> Any:
    recorder.flush()  # So that this run's times count too.
    return hardness(folder, plan, trials)
