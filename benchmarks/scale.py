"""A million trials against ten million: time, the driver's memory, files, and tables."""

import tempfile
import time
from pathlib import Path
from unittest import mock

import pyarrow.parquet as pq

import pipeline
from benchmarks.measure import medians, peak_memory, report
from benchmarks.sweep import SEARCHES, TINY, write_job
from pipeline.execute.driver import scheduler
from pipeline.execute.driver.local_ray import local_ray
from pipeline.execute.machine import usable_cpus

SATSWEEP = "from pipeline.cli import main; main()"


def table_speed(out: Path) -> None:
    def by_hand() -> None:
        frame = pq.read_table(
            out / "parts", columns=["family_params", "algorithm", "status", "steps", "seconds"]
        ).to_pandas()
        frame.groupby(["family_params", "algorithm"], observed=True)[["steps", "seconds"]].agg(
            ["mean", "std", "count"]
        )

    ours, theirs = medians(lambda: pipeline.load(out).table(), by_hand, rounds=7)
    report(
        "a table of 10^6 trials over pyarrow and pandas",
        ours / theirs,
        f"{ours:.3f} s, {theirs:.3f} s",
        most=3,
    )


def driver_capacity(batches: int = 3000) -> None:
    """Batches of one tiny trial, against the CPU time of the driver's process alone."""
    with (
        tempfile.TemporaryDirectory() as folder,
        local_ray(usable_cpus()),
        mock.patch.object(scheduler, "_MAX_BATCH", 1),
    ):
        started = time.process_time()
        pipeline.run(write_job(folder, TINY, SEARCHES, batches), Path(folder, "out"))
        rate = batches / (time.process_time() - started)
    print(
        f"one driver absorbs {rate:.0f} batches per CPU second: {10 * rate:,.0f} cores at 10 s each"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        short, _ = peak_memory(
            SATSWEEP, "run", write_job(folder, TINY, SEARCHES, 10**6), "--out", small
        )
        table_speed(small)
        long, in_run = peak_memory(
            SATSWEEP, "run", write_job(folder, TINY, SEARCHES, 10**7), "--out", large
        )
        report("10^7 over 10^6 trials", long / short, f"{long:.0f} s, {short:.0f} s", most=11)
        parts = sorted((large / "parts").iterdir())
        report(
            "parts in the store",
            len(parts),
            f"{sum(p.stat().st_size for p in parts) / 1e6:.0f} MB",
            most=999,
        )
        parts[-1].unlink()
        _, in_resume = peak_memory(SATSWEEP, "resume", large)
        seconds, in_export = peak_memory(SATSWEEP, "export", large, "--to", folder, "--trials")
        peaks = {"run": in_run, "resume": in_resume, f"export ({seconds:.0f} s)": in_export}
        detail = ", ".join(f"{name} {peak / 1e6:.0f} MB" for name, peak in peaks.items())
        report("the driver's peak memory, GB", max(peaks.values()) / 1e9, detail, most=1)
    driver_capacity()
