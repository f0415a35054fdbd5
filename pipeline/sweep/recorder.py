"""The collector of a sweep: it takes each delivery to the store, the scheduler and the display."""

import contextlib
import datetime
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from pipeline.common.commit import installed_commit
from pipeline.common.machine import Machine
from pipeline.common.rows import extra_column
from pipeline.execute.delivery import Delivery
from pipeline.execute.driver.precompile import purposes
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.work import StopRun
from pipeline.render.problems import mixed_timings
from pipeline.render.terminal.messages import say
from pipeline.render.terminal.progress import ProgressDisplay
from pipeline.store.manifest import Environment, Manifest, write_manifest
from pipeline.store.stopping_state import Decisions
from pipeline.store.writer import Writer
from pipeline.sweep.interrupts import Interrupts
from pipeline.trials.notes import plural


def cannot_write(folder: Path, error: OSError) -> str:
    return f"cannot write to {folder}: {error.strerror or error}"


class Recorder:
    def __init__(
        self,
        manifest: Manifest,
        folder: Path,
        scheduler: Scheduler,
        display: ProgressDisplay,
        interrupts: Interrupts,
        workers: int | None,
    ) -> None:
        self._manifest, self._folder, self._writer = manifest, folder, Writer(folder)
        self._scheduler, self._display, self._interrupts = scheduler, display, interrupts
        self._workers = workers
        self._commit = installed_commit()  # A host whose code differs runs no trials.
        self._hosts: set[str] = set()
        self._said: set[str] = set()
        self._kernels: dict[object, str] = {}  # What each worker is compiling.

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
            raise StopRun(cannot_write(self._folder, error)) from None

    def accept(self, delivery: Delivery) -> None:
        with self._writing():
            for table in delivery.tables():
                if redos := " ".join(redo.id for redo in self._manifest.redos):
                    table = table.append_column(extra_column("redos"), pa.repeat(redos, len(table)))
                self._writer.add(table)
            if delivery.machine.host not in self._hosts:
                self._note(delivery.machine)
        self._scheduler.record(delivery.trials, delivery.failed, delivery.seconds, delivery.times)
        self._display.advance(len(delivery.trials), int(delivery.failed.sum()))
        for warning in sorted(delivery.warnings):
            for line in warning.splitlines():
                self.say(f"warning: {line}")

    def tick(self) -> None:
        with self._writing():
            self._writer.flush_if_due()
        self._display.draw()

    def compiling(self, worker: object, kernel: str) -> None:
        if kernel:
            self._kernels[worker] = kernel
        elif not self._kernels.pop(worker, ""):
            return
        self._display.show_compiling(purposes(self._kernels.values()))

    def flush(self) -> None:
        with self._writing():
            self._writer.flush()
            self._writer.merge()

    def keep(self, decided: Decisions) -> None:
        if decided:
            self._manifest.decisions |= decided
            with self._writing():
                write_manifest(self._folder, self._manifest)

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            say(message)

    def _note(self, machine: Machine) -> None:
        self._hosts.add(machine.host)
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        here = Environment(machine.cpu, machine.versions, now, [machine.host], [machine.size])
        slots = self._scheduler.at_once.get(machine.host, 1)
        here.at_once, here.cores = min(slots, self._workers or slots), machine.cores
        if self._manifest.plan.limits.time_limit and here.at_once > here.cores:
            self.say(
                f"warning: {here.at_once} trials at a time share {plural(here.cores, 'core')}, and "
                "slow each other. For fair timings, leave out --workers."
            )
        here.commits = [self._commit] if self._commit else []
        if self._manifest.note(here):
            write_manifest(self._folder, self._manifest)
        if len(self._manifest.environments) > 1:
            self.say(f"warning: {mixed_timings(self._manifest.environments)}")
