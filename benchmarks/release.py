"""Whole commands, against the same commands of an earlier release, which git provides."""

import contextlib
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import SATSWEEP, peak_memory, report
from benchmarks.scale import MAIN
from benchmarks.sweep import SEARCHES, TINY, write_job
from pipeline.common.machine import usable_cpus

RELEASE = "63c7354"
ROOT = Path(__file__).parents[1]
IDLE = "import sat\ndef idle(formula, seed):\n    return sat.Outcome('unknown')"


def grid(variables: int) -> dict:
    """500 cells for each number of variables."""
    return {
        "variables": {"from": 10, "to": 9 + variables},
        "clauses": {"from": 21, "to": 70},
        "p": {"from": 0.5, "to": 0.95, "step": 0.05},
    }


def command(
    source: Path, parameters: dict, trials: int, algorithms: tuple = SEARCHES, runs: int = 1
) -> tuple[float, float]:
    """Seconds until the first trial is stored, and in all."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "own.py").write_text(IDLE)
        job = write_job(folder, parameters, algorithms, trials // runs, runs)
        run = [*SATSWEEP, "run", job, "--out", "out"]
        env, silent = os.environ | {"PYTHONPATH": str(source)}, subprocess.DEVNULL
        started = time.perf_counter()
        with subprocess.Popen(run, cwd=folder, env=env, stdout=silent, stderr=silent) as driver:
            while driver.poll() is None and not any(Path(folder).glob("out/parts/*.parquet")):
                time.sleep(0.05)
            first = time.perf_counter() - started
        assert driver.returncode == 0
        return first, time.perf_counter() - started


def cost_of_a_users_function(source: Path, trials: int = 10**6) -> float:
    """It does nothing, and has 100 runs on each instance, so all the time is satsweep's."""
    few, many = (command(source, TINY, n, ("own.py:idle",), runs=100)[1] for n in (100, trials))
    return 1e6 * usable_cpus() * (many - few) / trials


def many_cells(variables: int) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        job = write_job(folder, grid(variables), SEARCHES, 4)
        return peak_memory(MAIN, "run", job, "--out", Path(folder, "out"))


@contextlib.contextmanager
def checked_out(commit: str) -> Iterator[Path | None]:
    """A temporary folder with that commit's files, or None if git does not have it."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"git does not have {commit}, so this comparison is skipped")
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def main() -> None:
    with checked_out(RELEASE) as old:
        if not old:
            return
        for source in (ROOT, old):
            command(source, TINY, 2)  # Compiles the kernels.
        for name, parameters, trials, least in (
            ("20 trials", TINY, 20, 1 / 0.35),
            ("2 * 10^6 tiny trials", TINY, 2 * 10**6, 0.95),
            ("5,000 cells", grid(10), 4, 0.95),
        ):
            ours, theirs = (command(source, parameters, trials) for source in (ROOT, old))
            detail = "{:.1f} s to the first stored trial and {:.1f} s in all"
            both = f"{detail.format(*ours)}; {RELEASE}: {detail.format(*theirs)}"
            report(f"{name}, speed over {RELEASE}", theirs[1] / ours[1], both, least=least)
        own, before = (cost_of_a_users_function(source) for source in (ROOT, old))
        detail = f"{own:.0f} µs a trial, {before:.0f} µs"
        report(f"cost of a user's function over {RELEASE}'s", own / before, detail, most=70 / 138)
    for variables in (1, 10, 100):
        seconds, peak = many_cells(variables)
        print(f"{500 * variables:,} cells: {seconds:.1f} s, {peak / 1e6:.0f} MB", flush=True)
