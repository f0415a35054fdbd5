"""Run, resume and extend, which are one operation: the trials wanted, less the trials stored."""

import contextlib
import datetime
import os
import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pipeline.execute.collector import StopRun
from pipeline.execute.delivery import Delivery
from pipeline.execute.machine import Machine
from pipeline.execute.scheduler import Scheduler
from pipeline.execute.shipping import pack_shared
from pipeline.execute.target import Target, choose_target, execute
from pipeline.execute.work import Batch, Work
from pipeline.interrupts import Interrupts
from pipeline.job.source import JobSource
from pipeline.plan.build import build_plan
from pipeline.plan.changes import describe_changes
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from pipeline.reduce.survey import Survey, survey
from pipeline.reduce.trials import Stored
from pipeline.report.problems import mixed_timings, trials
from pipeline.report.progress import ProgressDisplay, say
from pipeline.store.manifest import (
    Environment,
    Manifest,
    existing_manifest,
    read_manifest,
    write_manifest,
)
from pipeline.store.writer import Writer, locked, repair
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
    target, plan = choose_target(workers, address), build_plan(source)
    folder = folder or default_folder(plan)
    resume = shlex.join(
        ["satsweep", "resume", str(folder), *(["--address", address] if address else [])]
    )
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
        cause = (
            f"cannot write to {folder}: {error.strerror or error}"
            if isinstance(error, OSError)
            else error
        )
        advice = (
            f". Stored trials are safe; to continue: {resume}"
            if (folder / "manifest.json").is_file()
            else ""
        )
        raise InputError(f"{cause}{advice}") from None
    finally:
        interrupts.restore()
    return folder


def _continue(
    source: JobSource, plan: Plan, folder: Path, target: Target, interrupts: Interrupts
) -> None:
    previous = manifest_for(plan, folder)
    manifest = Manifest(
        job=source,
        job_folder_from_here=source.folder and os.path.relpath(source.folder, folder.resolve()),
        environments=previous.environments if previous else [],
        plan=plan,
    )
    write_manifest(folder, manifest)
    stored = Stored(folder, plan)
    state, set_aside = survey(stored), repair(folder, stored.snapshot)
    del stored  # Closes the parts, so that merging them frees their space.
    if wanted := state.pending + state.failed:
        say(f"Running {wanted:,} of {trials(plan.total)} {target}, into {folder}")
    else:
        say(f"Nothing to run: all {trials(plan.total)} are stored in {folder}")
    for path in set_aside:
        say(f"A damaged part was set aside as {path}; its trials are computed again.")
    for message in describe_changes(previous.plan, plan) if previous and wanted else ():
        say(message)
    if state.outdated:
        say(f"Running again {trials(state.outdated)} that hit a limit which is now higher.")
    if state.failed:
        say(f"Trying {trials(state.failed)} again that failed before.")
    if wanted:
        _run(manifest, folder, target, state, interrupts)


def _run(
    manifest: Manifest, folder: Path, target: Target, state: Survey, interrupts: Interrupts
) -> None:
    plan = manifest.plan
    scheduler = Scheduler(plan, state.wanted(), state.proven)
    display = ProgressDisplay(state.pending + state.failed)
    recorder = _Recorder(manifest, folder, scheduler, display, interrupts)
    work = Work(plan.settings, plan.runs, plan.limits, pack_shared(plan))
    execute(target, work, scheduler, recorder)
    for setting, skipped in scheduler.skipped.items():
        if skipped:
            label = plan.settings[setting].label
            say(f"Stopped {label} early where it only failed, leaving {trials(skipped)} to run.")


class _Recorder:
    """Takes each delivery to the store, the scheduler and the display."""

    def __init__(
        self,
        manifest: Manifest,
        folder: Path,
        scheduler: Scheduler,
        display: ProgressDisplay,
        interrupts: Interrupts,
    ) -> None:
        self._manifest, self._folder, self._writer = manifest, folder, Writer(folder)
        self._scheduler, self._display, self._interrupts = scheduler, display, interrupts
        self._hosts: set[str] = set()
        self._said: set[str] = set()

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._interrupts.install()  # Again, because starting Ray replaces the SIGTERM handler.
        self._display.start()
        try:
            yield
        finally:
            with self._interrupts.deferred():
                self._display.stop()
                self._writer.flush()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._interrupts.deferred():
                yield
        except OSError as error:
            raise StopRun(f"cannot write to {self._folder}: {error.strerror or error}") from None

    def accept(self, batch: Batch, delivery: Delivery) -> None:
        with self._writing():
            self._writer.add(batch.cell.key, delivery.table())
            if delivery.machine.host not in self._hosts:
                self._note(delivery.machine)
        self._scheduler.record(
            batch.cell_position, delivery.trials, delivery.failed, delivery.seconds
        )
        self._display.advance(len(delivery.trials), int(delivery.failed.sum()))
        for warning in sorted(delivery.warnings):
            for line in warning.splitlines():
                self.say(f"warning: {line}")

    def tick(self) -> None:
        with self._writing():
            self._writer.flush_if_due()
        self._display.draw()

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            say(message)

    def _note(self, machine: Machine) -> None:
        self._hosts.add(machine.host)
        environments = self._manifest.environments
        same = next(
            (e for e in environments if (e.cpu, e.versions) == (machine.cpu, machine.versions)),
            None,
        )
        if same is None:
            now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
            environments.append(same := Environment(machine.cpu, machine.versions, now))
        if len(environments) > 1:
            self.say(f"warning: {mixed_timings(environments)}")
        if machine.host not in same.hosts:
            same.hosts.append(machine.host)
            write_manifest(self._folder, self._manifest)
