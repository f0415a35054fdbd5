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
from typing import IO

import numpy as np

from pipeline.execute.limits.exit_status import last_words
from pipeline.job.conditions import Where
from pipeline.plan.files.paths import natural_order
from pipeline.plan.model.plan import cell_of, within_cell
from pipeline.render.terminal.messages import ERROR, printable, say
from pipeline.stopping.interim_analysis import opened
from pipeline.store.manifest import SHARDS
from pipeline.store.scope import Scope, shard_of
from pipeline.sweep.missing import Missing
from pipeline.trials.about import feature_scopes
from sat.errors import InputError

_JOBS = "jobs"  # Those of the last submission, as sbatch printed them: ID, or ID;CLUSTER.
_OURS = re.compile(r"--arr(ay?)?(=|$)|-a|--wrap(=|$)")
_QUIET = ("--quiet", "-Q")  # They would hide the id of a job that was queued.
_ACTIVE = "PENDING,CONFIGURING,RUNNING,SUSPENDED,STOPPED"
# The prefix is `slurmstepd:` or a date, by version. Slurm's other errors need not end a shard.
_ENDED_BY_SLURM = re.compile(
    r"(?m)^(?:slurmstepd\S*|\[\S+\]) error: "
    r"(.*(?:oom.kill|[Ee]xceeded .*memory limit|DUE TO (?:TIME LIMIT|NODE FAILURE)).*)"
)
_ATTEMPT = "== "  # Opens each attempt in a shard's log.
_LOG_TAIL = 2**16


def unfinished_shards(folder: Path, scope: Scope, shards: int, only: Where | None) -> list[int]:
    """Return the shards that lack trials. It stops reading once every shard has work."""
    plan, unfinished = scope.plan, set[int]()
    for trials in opened(folder, scope).read():
        (missing := Missing(only=only)).add(trials)
        for numbers in missing:
            cells, positions = cell_of(numbers), within_cell(numbers) // plan.trials_per_instance
            unfinished.update(np.unique(shard_of(plan, cells, positions, shards)).tolist())
        if len(unfinished) == shards:
            break
    return sorted(unfinished)


def shards_to_run(folder: Path, scope: Scope, shards: int, only: Where | None) -> list[int]:
    """Return the shards that lack trials, or the results of a function under `about`."""
    wanted = set(unfinished_shards(folder, scope, shards, only))
    if only:
        return sorted(wanted)
    for features in feature_scopes(opened(folder, scope).scope):
        if scope.plan.rule:  # Then the two plans deal differently.
            if unfinished_shards(folder, features, 1, None):
                wanted |= set(range(1, shards + 1))
        else:
            wanted |= set(unfinished_shards(folder, features, shards, None))
    return sorted(wanted)


def failed_shards(folder: Path) -> dict[str, str]:
    """Return, by shard, the error with which its last attempt ended.

    Queued ones have no log yet.
    """
    errors = {}
    for log in sorted(
        (folder / SHARDS).glob("[0-9]*.log"), key=lambda path: natural_order(path.name)
    ):
        with contextlib.suppress(OSError), log.open("rb") as file:
            if (last := last_words(file).removeprefix(": ")).startswith(ERROR):
                errors[log.stem] = last.removeprefix(ERROR)
            elif reason := _slurms_reason(file):
                errors[log.stem] = reason
    return errors


def _slurms_reason(log: IO[bytes]) -> str | None:
    """Return Slurm's words, if it ended the last attempt for memory, time or a failed node."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_TAIL))
    last_attempt = log.read().decode(errors="replace").rpartition(f"\n{_ATTEMPT}")[2]
    match = _ENDED_BY_SLURM.search(last_attempt)
    return match[1].strip("* ")[:200] if match else None


@dataclass(frozen=True)
class Submission:
    """The two Slurm jobs of `submit`: an array of shards, and their merge.

    Both run one script. `options` are the user's own for sbatch.
    """

    folder: Path
    name: str
    shards: int
    wanted: list[int]
    options: Sequence[str]
    at_once: int | None = None
    only: Sequence[str] = ()
    workers: int | None = None  # Of each shard.

    def __post_init__(self) -> None:
        if option := next(filter(_OURS.match, self.options), None):
            raise InputError(f"submit sets up the array and its script itself; leave out {option}")
        if "\\" in str(self.folder.absolute()):
            raise InputError(f"Slurm cannot write logs to a path with a backslash: {self.folder}")

    def _sbatch(self, role: str, log: str, options: Sequence[str], *last: str) -> list[str]:
        """Return an sbatch command. The user's options follow ours, and later options win."""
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
        """Return the merge's sbatch command.

        It needs one CPU and no node to itself, but the memory of a whole shard.
        """
        text = re.sub(r"(?<!\S)(--mem-per-cpu|--cpus-per-task|-c) ", r"\1=", " ".join(self.options))
        cpus = re.findall(r"(?<!\S)(?:--cpus-per-task=|-c=?)(\d+)", text)[-1:] or ["1"]
        sizes = re.findall(r"(?<!\S)--mem-per-cpu=(\d+)(\w?)", text)[-1:]
        memory = [f"--mem-per-cpu={int(size) * int(cpus[0])}{unit}" for size, unit in sizes]
        shared = [option for option in self.options if not option.startswith("--exclusive")]
        number, _, cluster = array.partition(";")
        last = ["--cpus-per-task=1", *memory, f"--dependency=afterany:{number}"]
        if cluster:  # The user may have let Slurm choose among several.
            last.append(f"--clusters={cluster}")
        return self._sbatch("merge", "merge.log", shared, *last)

    @property
    def script(self) -> str:
        """The batch script.

        `exec` lets SIGTERM reach the driver, and -P keeps stray modules out.
        """
        satsweep, folder = [sys.executable, "-P", "-m", "pipeline"], str(self.folder.absolute())
        choices = [f"--only={condition}" for condition in self.only]
        if self.workers is not None:
            choices.append(f"--workers={self.workers}")
        lines = [
            "#!/bin/sh",
            *(f"# {printable(shlex.join(c))}" for c in (self._array(), self._merge("ARRAY"))),
            f"cd {shlex.quote(str(Path.cwd()))} || exit",
            "unset RAY_ADDRESS",
            f'echo "{_ATTEMPT}$(date) on $(hostname), job $SLURM_JOB_ID"',
            'if [ -n "$SLURM_ARRAY_TASK_ID" ]; then',
            f"    exec {shlex.join([*satsweep, 'resume', folder, *choices])}"
            f' --shard "$SLURM_ARRAY_TASK_ID/{self.shards}"',
            "fi",
            f"exec {shlex.join([*satsweep, 'merge', '--out', folder])}",
        ]
        return "\n".join(lines) + "\n"

    def send(self) -> tuple[str, str]:
        """Submit both jobs, and return the ids of the array and of the merge."""
        (self.folder / SHARDS).mkdir(exist_ok=True)
        array = self._send(self._array())
        (self.folder / SHARDS / _JOBS).write_text(array)
        try:
            merge = self._send(self._merge(array))
        except InputError as error:
            by_hand = shlex.join(["satsweep", "merge", "--out", str(self.folder)])
            advice = f"Job {_id_of(array)} runs the shards; after it: {by_hand}"
            raise InputError(f"{error}. {advice}") from None
        (self.folder / SHARDS / _JOBS).write_text(f"{array} {merge}")
        return _id_of(array), _id_of(merge)

    def _send(self, command: list[str]) -> str:
        # Submitted from an array's task, the merge would take itself for a shard.
        env = {k: v for k, v in os.environ.items() if not re.match("S(LURM|BATCH)_ARRAY_", k)}
        done = subprocess.run(command, input=self.script, capture_output=True, text=True, env=env)
        said = " ".join(done.stderr.split())
        # With --wait, the exit status is the job's. An id shows that it was accepted.
        if not (number := re.search(r"(?m)^\d+(;\S+)?$", done.stdout)):
            raise InputError(f"sbatch submitted nothing: {said or done.stdout.strip()}")
        if said:
            say(said)
        return number[0]


def _id_of(job: str) -> str:
    return job.partition(";")[0]


def require_slurm(folder: Path, options: Sequence[str]) -> None:
    """Raise unless Slurm is here, with nothing of this folder's still in its queue.

    `options` are the user's own for sbatch.
    """
    if not shutil.which("sbatch"):
        raise InputError(
            "there is no sbatch on PATH; submit from a Slurm login node, "
            "or use `run --shard` and `merge` with another scheduler"
        )
    try:
        jobs = (folder / SHARDS / _JOBS).read_text().split()
    except FileNotFoundError:
        return
    given = re.findall(r"(?<!\S)(?:-M ?|--clusters?[= ])(\S+)", " ".join(options))
    recorded = [job.partition(";")[2] for job in jobs if ";" in job]
    where = [f"--clusters={name}" for name in (recorded or given)[-1:]]
    if queued := set(map(_id_of, jobs)) & _queued_jobs(where):
        raise InputError(
            f"the last submission for {folder} is still in the queue; "
            f"wait for it, or first: {shlex.join(['scancel', *where, *sorted(queued)])}"
        )


def _queued_jobs(where: list[str]) -> set[str]:
    """Return the ids of the user's jobs. Without --all, those in hidden partitions are left out."""
    listing = [
        "squeue",
        "--all",
        *where,
        "--noheader",
        "--me",
        f"--states={_ACTIVE}",
        "--format=%F",
    ]
    # These variables are the user's own filters, which could hide a job too.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    if (done := subprocess.run(listing, capture_output=True, text=True, env=env)).returncode:
        raise InputError(
            f"squeue cannot tell if the last submission has ended: {done.stderr.strip()}"
        )
    return set(done.stdout.split())


def _ranges(numbers: list[int]) -> str:
    """Write ascending numbers as sbatch's --array takes them.

    >>> _ranges([1, 2, 3, 7, 9, 10])
    '1-3,7,9-10'
    """
    present = set(numbers)
    firsts, lasts = ([n for n in numbers if n + step not in present] for step in (-1, 1))
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts))
