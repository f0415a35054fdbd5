"""A million trials against ten million: time, the driver's memory, files, and tables."""

import tempfile
from pathlib import Path

import pyarrow.parquet as pq

import pipeline
from benchmarks.measure import medians, peak_memory, report
from benchmarks.sweep import SEARCHES, TINY, write_job

MAIN = "from pipeline.cli import main; main()"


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


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        short, _ = peak_memory(
            MAIN, "run", write_job(folder, TINY, SEARCHES, 10**6), "--out", small
        )
        table_speed(small)
        long, in_run = peak_memory(
            MAIN, "run", write_job(folder, TINY, SEARCHES, 10**7), "--out", large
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
        _, in_resume = peak_memory(MAIN, "resume", large)
        seconds, in_export = peak_memory(MAIN, "export", large, "--to", folder, "--trials")
        peaks = {"run": in_run, "resume": in_resume, f"export ({seconds:.0f} s)": in_export}
        detail = ", ".join(f"{name} {peak / 1e6:.0f} MB" for name, peak in peaks.items())
        report("the driver's peak memory, MB", max(peaks.values()) / 1e6, detail, most=500)
