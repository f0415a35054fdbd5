"""Kill the driver at 20 seeded moments. The trials must equal an unbroken run's.

A quarter of the kills fall in start-up, and the rest after the run has begun to store trials.
"""

import random
import subprocess
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq

import pipeline
from benchmarks.measure import SATSWEEP, run_program, timed
from benchmarks.sweep import MILLISECOND, SEARCHES, write_job

KILLS = 20
TRIALS = 200_000
PARTS = "parts/*.parquet"


def main() -> None:
    moments, landed = random.Random(1), 0
    with tempfile.TemporaryDirectory() as folder:
        whole, broken = Path(folder, "whole"), Path(folder, "broken")
        run = [*SATSWEEP, "run", write_job(folder, MILLISECOND, SEARCHES, TRIALS), "--out"]
        start_up = timed(run_program, [*run, whole, "--set", "count=1"])[0]
        working = timed(run_program, [*run, whole])[0] - start_up
        for kill in range(KILLS):
            before = set(broken.glob(PARTS))
            silent = subprocess.DEVNULL
            driver = subprocess.Popen([*run, broken], stdout=silent, stderr=silent)
            if kill % 4 == 0:
                time.sleep(moments.uniform(0, start_up))
            else:
                while driver.poll() is None and set(broken.glob(PARTS)) <= before:
                    time.sleep(0.05)
                time.sleep(moments.uniform(0, working / 10))  # Leaves work for the last kill.
            driver.kill()
            landed += driver.wait() < 0
        survived = len(pipeline.load(broken).trials())
        assert run_program([*run, broken]).code == 0
        first, second = (
            pipeline.load(out).trials().drop(columns=["seconds", "wall_seconds", "host"])
            for out in (whole, broken)
        )
        rows = sum(pq.read_metadata(part).num_rows for part in broken.glob(PARTS))
    print(
        f"{landed} kills, which {survived:,} of {TRIALS:,} trials outlived; after resuming, "
        f"{TRIALS - len(second)} lost, {rows - len(second)} doubled, "
        f"{'identical to' if first.equals(second) else 'DIFFERENT FROM'} an unbroken run"
    )
