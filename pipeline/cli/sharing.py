"""`merge` and `submit`."""

import shlex
from pathlib import Path

from pipeline.cli.viewing import print_results
from pipeline.job.source import open_job
from pipeline.plan import digests
from pipeline.report.terminal.messages import say, trials
from pipeline.store.lock import locked
from pipeline.store.manifest import SHARDS
from pipeline.store.remote import local
from pipeline.sweep import slurm
from pipeline.sweep.merge import merge as unite
from pipeline.sweep.run import begin, default_folder, planned, scope_in


def merge(folders: list[str], out: Path) -> int:
    copied = unite({name: local(name) for name in folders}, out)
    say(f"Added {trials(copied)} to {out}" if folders else f"Took the shards into {out}")
    return print_results(out)[0]


def submit(
    job: str,
    shards: int,
    out: Path | None,
    overrides: list[str],
    options: list[str],
    dry_run: bool,
    at_once: int | None,
) -> int:
    plan = planned(source := open_job(job, overrides))
    folder = out or default_folder(plan, None)
    wanted = slurm.unfinished_shards(folder, scope_in(folder, plan, None), shards)
    submission = slurm.Submission(folder, plan.name, shards, wanted, options, at_once)
    if plan.limits.on("peak_memory") and not any(option.startswith("--mem") for option in options):
        say("warning: sbatch was given no --mem, so limits.memory may leave CPUs idle")
    if not dry_run:
        if wanted:
            slurm.require_slurm(folder)
        with locked(folder):
            _, changes = begin(source, plan, folder)
            digests.save(folder / SHARDS)
        for message in changes:
            say(message)
    if not wanted:
        say(f"Nothing to submit: every trial is stored in {folder}")
        return 0 if dry_run else print_results(folder)[0]
    if dry_run:
        print(submission.script, end="")
        return 0
    array, merging = submission.send()
    status = shlex.join(["satsweep", "status", str(folder)])
    say(f"Job {array} runs {len(wanted):,} of {shards:,} shards, and job {merging} merges them.")
    say(f"Logs are in {folder / SHARDS}. To watch: {status}")
    return 0
