"""Run, resume and extend, which are one operation: the trials wanted, less the trials stored."""

import contextlib
import functools
import shlex
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.execute.driver.precompile import kernels_for
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.driver.shipping import pack_shared, unpacked
from pipeline.execute.driver.target import Target, choose_target, execute
from pipeline.execute.work import StopRun, Work
from pipeline.job.conditions import Where
from pipeline.job.source import JobSource
from pipeline.plan.code.importing import importing_afresh
from pipeline.plan.model.plan import Plan
from pipeline.render.terminal.messages import Forgiving, say, trials
from pipeline.render.terminal.progress import ProgressDisplay
from pipeline.stopping.interim_analysis import opened
from pipeline.stopping.remarks import counted_standings
from pipeline.store.lock import locked
from pipeline.store.manifest import (
    MANIFEST,
    Manifest,
    existing_manifest,
    layers,
    write_manifest,
)
from pipeline.store.parts import count_rows
from pipeline.store.remote import Remote
from pipeline.store.repair import repair
from pipeline.store.scope import Scope
from pipeline.store.stopping_state import Decisions
from pipeline.store.windows import windows
from pipeline.sweep.adaptive_scheduling import AdaptiveSchedule
from pipeline.sweep.beginning import (
    begin,
    default_folder,
    manifest_for,
    only_where,
    planned,
)
from pipeline.sweep.beside import copy_beside
from pipeline.sweep.copying import copying, manifest_at
from pipeline.sweep.hardness import hardness
from pipeline.sweep.interrupts import Interrupts
from pipeline.sweep.missing import Missing
from pipeline.sweep.recorder import Recorder, cannot_write
from pipeline.sweep.redo import count_to_redo, with_request
from pipeline.tables.forecast import sample_of
from pipeline.trials.about import feature_scopes
from pipeline.trials.judging import JudgedResults
from pipeline.trials.status import folder_status
from sat.arrays import Int64s
from sat.errors import InputError


@dataclass(frozen=True)
class Options:
    workers: int | None = None
    address: str | None = None
    copy_to: str | None = None
    only_a_sample: bool = False
    only: Any = ()  # Conditions, as they were given.
    redo: Any = ()

    def to_resume(self, folder: Path) -> str:
        flags = {"--address": self.address, "--copy-to": self.copy_to}
        words = [word for flag, value in flags.items() if value for word in (flag, value)]
        if isinstance(self.only, list):
            words += [word for text in self.only for word in ("--only", text)]
        return shlex.join(["satsweep", "resume", str(folder), *words])


def sweep(source: JobSource, folder: Path | None, options: Options) -> Path:
    """Run the trials that the folder lacks, and return the folder.

    Whatever ends the run, finished trials are stored first.
    """
    with contextlib.redirect_stderr(Forgiving(sys.stderr)), importing_afresh():
        plan = planned(source)
        target = choose_target(options.workers, options.address, plan.limits)
        folder = folder or default_folder(plan, source.shard)
        manifest_for(plan, folder)
        only = only_where(plan, options.only)
        remote = Remote(options.copy_to) if options.copy_to else None
        copied = manifest_at(remote, Scope(plan, source.shard), folder) if remote else None
        with _guarded(folder, options.to_resume(folder)) as interrupts, locked(folder):
            if remote:
                remote.pull(folder)
            manifest, changes = begin(source, plan, folder, copied)
            if options.redo:
                manifest.redos = list(with_request(manifest.scope, folder, options.redo).redos)
                write_manifest(folder, manifest)
            with copying(folder, remote) if remote else contextlib.nullcontext():
                run = _Run(manifest, folder, target, interrupts, options.to_resume(folder), only)
                if options.only_a_sample:
                    _continue(run, sample_of(manifest.scope), changes)
                else:
                    _run_all(run, changes)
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


class _Run(NamedTuple):
    manifest: Manifest
    folder: Path
    target: Target
    interrupts: Interrupts
    resume: str  # The command.
    only: Where | None


def _run_all(run: _Run, changes: list[str]) -> None:
    manifest, folder = run.manifest, run.folder
    if manifest.plan.beside:
        copy_beside(manifest.scope, folder)
    _continue(run, manifest.scope, changes)
    if any(not redo.is_done for redo in manifest.redos):
        if manifest.plan.rule:  # The new rows may lead it to other decisions.
            _continue(run, manifest.scope, [])
        if not count_to_redo(manifest.scope, folder):
            manifest.redos = [replace(redo, is_done=True) for redo in manifest.redos]
            write_manifest(folder, manifest)
    if any(cell.features for cell in manifest.plan.cells):
        for scope in feature_scopes(opened(folder, manifest.scope).scope):
            _describe_instances(run, scope)


def _describe_instances(run: _Run, scope: Scope) -> None:
    """Run one function under `about` on the instances that lack its results."""
    stored, missing, name = opened(run.folder, scope), Missing(), scope.plan.settings[0].label
    folder_status(stored, missing.add)
    if missing.count:
        say(f"Describing {missing.count:,} instances by {name}")
        _execute(run, scope, stored, missing)
        for failure in folder_status(opened(run.folder, scope)).failures[:5]:
            say(f"warning: {name} failed on {failure.count:,} instances: {failure.cause}")


def _continue(run: _Run, scope: Scope, changes: list[str]) -> None:
    """Say what the scope lacks and why, and run it."""
    folder, target, plan = run.folder, run.target, scope.plan
    stored, missing = _opened_and_kept(run, scope), Missing(only=run.only)
    state, set_aside = folder_status(stored, missing.add), repair(folder, stored.snapshot)
    stored.snapshot.close()  # So that merging the parts frees their space.
    if wanted := missing.count:
        most = f"at most {trials(plan.total)}" if plan.rule else trials(state.total)
        say(f"Running {wanted:,} of {most} {target}, into {folder}")
    elif run.only and state.pending + state.to_retry:
        say(f"Nothing to run: no trial that {folder} lacks meets --only")
    else:
        say(f"Nothing to run: all {trials(state.total)} are stored in {folder}")
    if wanted and target.kind == "cluster":  # Ray may end this process without a word.
        say(f"If the cluster goes down, finished trials are kept. To continue: {run.resume}")
    for path in set_aside:
        say(f"A damaged part was set aside as {path}; its trials are computed again.")
    if wanted:
        for message in changes:
            say(message)
    if state.outdated:
        say(f"Running again {trials(state.outdated)} that hit a limit which is now higher.")
    if state.unchecked:
        say(f"Running again {trials(state.unchecked)} whose proofs are now to be checked.")
    if state.to_redo:
        say(f"Redoing {trials(state.to_redo)}. Their old results stand until the new are stored.")
    if state.to_retry and not run.only:
        say(f"Trying {trials(state.to_retry)} again that failed before.")
    if wanted:
        _execute(run, scope, stored, missing)
    if plan.rule:
        states = set(counted_standings(_opened_and_kept(run, scope)))
        if states == {"unreported"} and not run.only:
            name = plan.rule.value
            raise InputError(f"no algorithm of this job reports {name}, so it cannot stop")


def _opened_and_kept(run: _Run, scope: Scope) -> JudgedResults:
    """Open the folder, and store whatever its stopping rule has newly decided."""
    decided: Decisions = {}
    stored = opened(run.folder, scope, decided)
    if decided:
        run.manifest.decisions |= decided
        write_manifest(run.folder, run.manifest)
    return stored


def _execute(run: _Run, scope: Scope, stored: JudgedResults, missing: Missing) -> None:
    manifest, folder, target, interrupts, *_ = run
    display = ProgressDisplay(missing.count)
    manifest.pace_from = time.time(), count_rows(folder)
    write_manifest(folder, manifest)
    plan = scope.plan
    work = Work(
        plan.settings,
        plan.runs,
        plan.limits,
        pack_shared(plan),
        plan.proofs,
        kernels=kernels_for(plan),
    )
    everything = (window.trials() for window in windows(scope, range(len(plan.cells))))
    with unpacked(plan, everything if plan.rule else missing) as runnable:
        scheduler = Scheduler(runnable, missing, missing.count, missing.proven)
        # Absolute, because results are also written while a user's function is in another folder.
        recorder = Recorder(
            manifest, folder.absolute(), scheduler, display, interrupts, target.workers
        )
        scheduler.hardness = functools.partial(_hardness, recorder, folder.absolute(), runnable)
        if plan.rule:
            schedule = AdaptiveSchedule(
                layers(folder.absolute()), stored, scheduler, display, recorder, missing.only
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
