"""`submit`: a Slurm array with a task for each shard that has work, and then a merge."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.execute.limits.endings import last_words
from pipeline.job.conditions import Where
from pipeline.plan.files.paths import natural_order
from pipeline.plan.model import cell_of, within_cell
from pipeline.reduce.about import feature_scopes
from pipeline.reduce.stopping.interim_analysis import opened
from pipeline.report.terminal.messages import printable, say
from pipeline.store.manifest import SHARDS
from pipeline.store.scope import Scope
from pipeline.sweep.missing import Missing
from sat.errors import InputError

_JOBS = "jobs"  # The ids of the last submission.
_OURS = re.compile(r"--arr(ay?)?(=|$)|-a|--wrap(=|$)")
_QUIET = ("--quiet", "-Q")  # They would hide the id of a job that was queued.
_ACTIVE = "PENDING,CONFIGURING,RUNNING,SUSPENDED,STOPPED"


def unfinished_shards(folder: Path, scope: Scope, shards: int, only: Where | None) -> list[int]:
    """It stops looking once every shard has work, which in a new folder is at once."""
    plan, found = scope.plan, set[int]()
    firsts = np.array(plan.first_units)
    for trials in opened(folder, scope).read():
        (missing := Missing(only=only)).add(trials)
        for numbers in missing:
            cells, positions = cell_of(numbers), within_cell(numbers) // plan.trials_per_instance
            dealt = cells if plan.rule else firsts[cells] + positions
            found.update(np.unique(dealt % shards + 1).tolist())
        if len(found) == shards:
            break
    return sorted(found)


def shards_to_run(folder: Path, scope: Scope, shards: int, only: Where | None) -> list[int]:
    """Those that lack trials, or what a function under `about` says."""
    wanted = set(unfinished_shards(folder, scope, shards, only))
    for features in feature_scopes(opened(folder, scope).scope) if not only else ():
        if scope.plan.rule:  # Then the two plans deal differently.
            wanted |= (
                set(range(1, shards + 1)) if unfinished_shards(folder, features, 1, None) else set()
            )
        else:
            wanted |= set(unfinished_shards(folder, features, shards, None))
    return sorted(wanted)


def failed_shards(folder: Path) -> dict[str, str]:
    """By shard, the error with which its last attempt ended. Queued ones have no log yet."""
    found = {}
    for log in sorted(
        (folder / SHARDS).glob("[0-9]*.log"), key=lambda path: natural_order(path.name)
    ):
        with contextlib.suppress(OSError), log.open("rb") as file:
            if (last := last_words(file).removeprefix(": ")).startswith("error: "):
                found[log.stem] = last.removeprefix("error: ")
    return found


@dataclass(frozen=True)
class Submission:
    """`options` are the user's own for sbatch. Both jobs run one script."""

    folder: Path
    name: str
    shards: int
    wanted: list[int]
    options: Sequence[str]
    at_once: int | None = None
    only: Sequence[str] = ()

    def __post_init__(self) -> None:
        for option in filter(_OURS.match, self.options):
            raise InputError(f"submit sets up the array and its script itself; leave out {option}")
        if "\\" in str(self.folder.absolute()):
            raise InputError(f"Slurm cannot write logs to a path with a backslash: {self.folder}")

    def _sbatch(self, role: str, log: str, options: Sequence[str], *last: str) -> list[str]:
        """Later options win."""
        logs = str(self.folder.absolute() / SHARDS).replace("%", "%%")
        ours = [f"--job-name={printable(self.name)}-{role}", "--nodes=1", "--requeue"]
        ours += [f"--output={logs}/{log}", "--open-mode=append"]
        return ["sbatch", "--parsable", *ours, *(o for o in options if o not in _QUIET), *last]

    def _array(self) -> list[str]:
        throttle = f"%{self.at_once}" if self.at_once else ""
        return self._sbatch(
            "shard", "%a.log", self.options, f"--array={_ranges(self.wanted)}{throttle}"
        )

    def _merge(self, array: str) -> list[str]:
        """It needs one CPU and no node to itself, but the memory of a whole shard."""
        text = re.sub(r"(?<!\S)(--mem-per-cpu|--cpus-per-task|-c) ", r"\1=", " ".join(self.options))
        cpus = re.findall(r"(?<!\S)(?:--cpus-per-task=|-c=?)(\d+)", text)[-1:] or ["1"]
        sizes = re.findall(r"(?<!\S)--mem-per-cpu=(\d+)(\w?)", text)[-1:]
        memory = [f"--mem-per-cpu={int(size) * int(cpus[0])}{unit}" for size, unit in sizes]
        shared = [option for option in self.options if not option.startswith("--exclusive")]
        last = ["--cpus-per-task=1", *memory, f"--dependency=afterany:{array}"]
        return self._sbatch("merge", "merge.log", shared, *last)

    @property
    def script(self) -> str:
        """`exec` lets Slurm's SIGTERM reach the driver, and -P keeps stray modules out."""
        satsweep, folder = [sys.executable, "-P", "-m", "pipeline"], str(self.folder.absolute())
        only = [f"--only={condition}" for condition in self.only]
        lines = [
            "#!/bin/sh",
            *(f"# {printable(shlex.join(c))}" for c in (self._array(), self._merge("ARRAY"))),
            f"cd {shlex.quote(str(Path.cwd()))} || exit",
            "unset RAY_ADDRESS",
            'echo "== $(date) on $(hostname), job $SLURM_JOB_ID"',
            'if [ -n "$SLURM_ARRAY_TASK_ID" ]; then',
            f"    exec {shlex.join([*satsweep, 'resume', folder, *only])}"
            f' --shard "$SLURM_ARRAY_TASK_ID/{self.shards}"',
            "fi",
            f"exec {shlex.join([*satsweep, 'merge', '--out', folder])}",
        ]
        return "\n".join(lines) + "\n"

    def send(self) -> tuple[str, str]:
        """Returns the ids of the array and of the merge."""
        (self.folder / SHARDS).mkdir(exist_ok=True)
        array = self._send(self._array())
        (self.folder / SHARDS / _JOBS).write_text(array)
        try:
            merge = self._send(self._merge(array))
        except InputError as error:
            by_hand = shlex.join(["satsweep", "merge", "--out", str(self.folder)])
            raise InputError(f"{error}. Job {array} runs the shards; after it: {by_hand}") from None
        (self.folder / SHARDS / _JOBS).write_text(f"{array} {merge}")
        return array, merge

    def _send(self, command: list[str]) -> str:
        # Submitted from an array's task, the merge would take itself for a shard.
        env = {k: v for k, v in os.environ.items() if not re.match("S(LURM|BATCH)_ARRAY_", k)}
        done = subprocess.run(command, input=self.script, capture_output=True, text=True, env=env)
        said = " ".join(done.stderr.split())
        # With --wait, the exit status is the job's. An id shows that it was accepted.
        if not (number := re.search(r"(?m)^\d+(?=;|$)", done.stdout)):
            raise InputError(f"sbatch submitted nothing: {said or done.stdout.strip()}")
        if said:
            say(said)
        return number[0]


def require_slurm(folder: Path) -> None:
    """With nothing of this folder's still in its queue."""
    if not shutil.which("sbatch"):
        raise InputError(
            "there is no sbatch on PATH; submit from a Slurm login node, "
            "or use `run --shard` and `merge` with another scheduler"
        )
    with contextlib.suppress(FileNotFoundError):
        ours = set((folder / SHARDS / _JOBS).read_text().split())
        listing = ["squeue", "--noheader", "--me", f"--states={_ACTIVE}", "--format=%F"]
        if (done := subprocess.run(listing, capture_output=True, text=True)).returncode:
            raise InputError(
                f"squeue cannot tell if the last submission has ended: {done.stderr.strip()}"
            )
        if queued := ours & set(done.stdout.split()):
            raise InputError(
                f"the last submission for {folder} is still in the queue; "
                f"wait for it, or first: scancel {' '.join(sorted(queued))}"
            )


def _ranges(numbers: list[int]) -> str:
    present = set(numbers)
    firsts, lasts = ([n for n in numbers if n + step not in present] for step in (-1, 1))
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts))
