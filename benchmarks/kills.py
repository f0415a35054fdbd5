"""200 seeded kills. The trials must equal an unbroken run's, with none stored twice.

The runs write and merge far more often than usual, so that kills can be aimed at merges.
"""

import collections
import contextlib
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pyarrow.parquet as pq

import pipeline
from benchmarks.measure import run_program
from benchmarks.sweep import MILLISECOND, SEARCHES, write_job

KILLS = {"start-up": 5, "driver": 15, "merge": 20, "worker": 60, "sandbox": 100}
PARTS = "parts/*.parquet"
BUSY_WRITER = """
import os, pathlib, sys, time
from pipeline.store import parts, writer
writer.FLUSH_SECONDS, writer._MERGE_PARTS = 0.2, 4
sign, publish = pathlib.Path(sys.argv.pop(1)), parts.publish
def publish_slowly(temporary, path):
    is_merge = len(set(parts.span_of(path))) > 1
    if is_merge:
        sign.touch()
        time.sleep(0.05)
    publish(temporary, path)
    time.sleep(0.05 * is_merge)
parts.publish = publish_slowly
from pipeline.cli import main
main()
"""


def wait_for(condition, driver: subprocess.Popen) -> object:
    while not (found := condition()):
        assert driver.poll() is None, "the sweep ended before its kills did"
        time.sleep(0.005)
    return found


def sandboxes(driver: subprocess.Popen) -> list[psutil.Process]:
    found = []
    for process in psutil.Process(driver.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "trial.sandbox" in " ".join(process.cmdline()):
                found.append(process)
    return found


def strike(kind: str, driver: subprocess.Popen, out: Path, moments: random.Random) -> bool:
    """False if its victim was gone already."""
    if kind in ("worker", "sandbox"):
        time.sleep(moments.uniform(0.2, 1.6))
        sandbox = moments.choice(wait_for(lambda: sandboxes(driver), driver))
        with contextlib.suppress(psutil.Error):
            victim = sandbox if kind == "sandbox" else sandbox.parent()
            if victim in psutil.Process(driver.pid).children(recursive=True):
                victim.kill()
                return True
        return False
    before, sign = set(out.glob(PARTS)), out.with_name("merging")
    if kind == "merge":
        sign.unlink(missing_ok=True)
        wait_for(sign.exists, driver)
    elif kind == "driver":
        wait_for(lambda: set(out.glob(PARTS)) - before, driver)
    time.sleep(moments.uniform(0, {"start-up": 4, "driver": 1, "merge": 0.1}[kind]))
    driver.kill()
    return driver.wait() < 0


def main() -> None:
    moments, landed = random.Random(1), collections.Counter()
    kinds = [kind for kind, count in KILLS.items() for _ in range(count)]
    moments.shuffle(kinds)
    with tempfile.TemporaryDirectory() as folder:
        whole, broken = Path(folder, "whole"), Path(folder, "broken")
        job = write_job(folder, MILLISECOND, SEARCHES, 10**7)
        run = [sys.executable, "-c", BUSY_WRITER, Path(folder, "merging"), "run", job, "--out"]
        driver, silent = None, subprocess.DEVNULL
        for kind in [*kinds, "driver"]:
            if driver is None or driver.poll() is not None:
                driver = subprocess.Popen([*run, broken], stdout=silent, stderr=silent)
            while not strike(kind, driver, broken, moments):
                pass
            landed[kind] += 1
        survivors = pipeline.load(broken).trials()
        failed = int((survivors["status"] == "error").sum())  # Killed twice over, so run again.
        count = int(survivors["instance"].max()) + 1
        for out in (broken, whole):
            assert run_program([*run, out, "--set", f"count={count}"]).code == 0
        first, second = (
            pipeline.load(out)
            .trials()
            .drop(columns=["seconds", "wall_seconds", "time_to_best", "host"], errors="ignore")
            for out in (whole, broken)
        )
        rows = sum(pq.read_metadata(part).num_rows for part in broken.glob(PARTS))
    print(
        f"{landed.total()} kills {dict(landed)}, which {len(survivors):,} trials outlived, "
        f"{failed} as errors; after resuming, {len(first) - len(second)} lost, "
        f"{rows - failed - len(second)} doubled, "
        f"{'identical to' if first.equals(second) else 'DIFFERENT FROM'} an unbroken run"
    )
