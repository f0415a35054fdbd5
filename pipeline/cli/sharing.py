"""`merge`, `submit` and `pack`: the commands that move work between folders and machines."""

import shlex
from pathlib import Path

from pipeline.cli.viewing import print_results
from pipeline.job.source import open_job
from pipeline.plan.identity import digests
from pipeline.render.terminal.messages import printable, say, trials
from pipeline.share import slurm
from pipeline.share.merge import merge as unite
from pipeline.store.lock import locked
from pipeline.store.manifest import SHARDS
from pipeline.store.remote import local
from pipeline.sweep.beginning import begin, default_folder, only_where, planned, scope_in
from pipeline.sweep.beside import copy_beside
from sat.errors import InputError


def merge(folders: list[str], out: Path) -> int:
    copied = unite({name: local(name) for name in folders}, out)
    say(f"Added {trials(copied)} to {out}" if folders else f"Took the shards into {out}")
    return print_results(out)[0]


def pack(folder: str, to: Path, with_instances: bool) -> None:
    from pipeline.share import packing

    if to.is_dir():
        raise InputError(f"--to {to} is a folder; name a file, such as {to / 'study.zip'}")
    count, left_out = packing.pack(local(folder), to, with_instances)
    print(printable(str(to)))
    say(f"Packed {count:,} files. Left out: satsweep itself{', and' if left_out else ''}")
    for what in left_out:
        say(f"  {what}")


def submit(
    job: str,
    shards: int,
    out: Path | None,
    overrides: list[str],
    *,
    options: list[str],
    dry_run: bool,
    at_once: int | None,
    only: list[str],
    workers: int | None,
) -> int:
    plan = planned(source := open_job(job, overrides))
    folder = out or default_folder(plan, None)
    wanted = slurm.shards_to_run(
        folder, scope_in(folder, source, plan), shards, only_where(plan, only)
    )
    submission = slurm.Submission(
        folder, plan.name, shards, wanted, options, at_once=at_once, only=only, workers=workers
    )
    if plan.limits.on("peak_memory") and not any(option.startswith("--mem") for option in options):
        say("warning: sbatch was given no --mem, so limits.memory may leave CPUs idle")
    if not dry_run:
        if wanted:
            slurm.require_slurm(folder, options)
        with locked(folder):
            manifest, changes = begin(source, plan, folder)
            if plan.beside:
                copy_beside(manifest.scope, folder)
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
