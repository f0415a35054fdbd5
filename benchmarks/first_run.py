"""A newcomer's first runs, on an empty cache of kernels, against those of an earlier release.

Both sides run that release's job files. Compiling sooner must not cost speed afterwards, so tiny
trials and flips are compared too, and must give the same steps.
"""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import pipeline
from benchmarks.measure import SATSWEEP, median_figures, report, timed
from benchmarks.release import ROOT, checked_out
from benchmarks.sweep import SEARCHES, TINY, write_job
from sat.catalogue import IN_BULK

RELEASE = "2296c02"
UNSATISFIABLE = {"family": "random-ksat", "count": 4, "params": {"variables": 500, "ratio": 6}}


def run(source: Path, cache: str, job: Path, out: str, *options: str) -> float:
    """The wall seconds of `satsweep run`, with the satsweep that is in `source`."""
    env = os.environ | {"PYTHONPATH": str(source), "XDG_CACHE_HOME": cache}
    command = [*SATSWEEP, "run", job, "--out", out, *options]
    return timed(subprocess.run, command, env=env, cwd=cache, check=True, capture_output=True)[0]


def cold(source: Path, job: Path, *options: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return run(source, cache, job, "out", *options)


def compare_cold(old: Path, folder: str) -> None:
    started = {"env": os.environ | {"PYTHONPATH": str(old)}, "capture_output": True}
    subprocess.run([*SATSWEEP, "init", "."], cwd=folder, check=True, **started)
    for name, arguments, most in (
        ("compare-solvers.yaml", [Path(folder, "compare-solvers.yaml")], 0.45),
        ("make run", [old / "jobs/local-vs-random.yaml", "--address", "local"], 0.75),
    ):
        sides = (functools.partial(cold, source, *arguments) for source in (ROOT, old))
        ours, theirs = median_figures(*sides, rounds=int(os.environ.get("ROUNDS", 3)))
        detail = f"{ours:.1f} s, {theirs:.1f} s"
        report(f"{name} on an empty cache, time over {RELEASE}'s", ours / theirs, detail, most=most)


def warm(source: Path, cache: str, job: Path) -> tuple[float, pd.DataFrame]:
    """The command's wall seconds, and each algorithm's steps and seconds in all."""
    with tempfile.TemporaryDirectory() as out:
        seconds = run(source, cache, job, out)
        trials = pipeline.load(out).trials()
    return seconds, trials.groupby("algorithm", observed=True)[["steps", "seconds"]].sum()


def compare_warm(old: Path, cache: str, job: Path) -> tuple[pd.Series, pd.DataFrame]:
    """The best of three rounds, in which the sides take turns: wall and algorithms' seconds."""
    rounds = [[warm(source, cache, job) for source in (ROOT, old)] for _ in range(3)]
    assert all(ours["steps"].equals(theirs["steps"]) for (_, ours), (_, theirs) in rounds)
    sides = dict(zip(("ours", "theirs"), zip(*rounds)))
    wall = {side: min(seconds for seconds, _ in runs) for side, runs in sides.items()}
    own = {
        side: pd.concat([sums["seconds"] for _, sums in runs], axis=1).min(axis=1)
        for side, runs in sides.items()
    }
    return pd.Series(wall), pd.DataFrame(own)


def report_speed(name: str, seconds: pd.Series) -> None:
    detail = f"{seconds.ours:.2f} s, {seconds.theirs:.2f} s"
    report(f"{name}, speed over {RELEASE}'s", seconds.theirs / seconds.ours, detail, least=0.95)


def main() -> None:
    with checked_out(RELEASE) as old, tempfile.TemporaryDirectory() as folder:
        if not old:
            return
        for source in (ROOT, old):  # As an install would have.
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", "sat", "pipeline"], cwd=source
            )
        compare_cold(old, folder)
        searches = [{"name": name, "params": {"max_steps": 10**6}} for name in IN_BULK]
        flips = Path(folder, "flips.yaml")
        flips.write_text(str({"instances": [UNSATISFIABLE], "algorithms": searches}))
        for name, seconds in compare_warm(old, folder, flips)[1].iterrows():
            report_speed(f"steps of {name}", seconds)
        wall, own = compare_warm(old, folder, write_job(folder, TINY, SEARCHES, 500_000))
        report_speed("500,000 tiny trials, the whole command", wall)
        report_speed("the same, in their kernels", own.sum())
