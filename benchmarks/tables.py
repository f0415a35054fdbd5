"""Tables of many figures, against plain ones and against pyarrow with pandas."""

import random
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

import pipeline
from benchmarks.measure import medians, peak_memory, report
from benchmarks.sweep import SEARCHES, TINY, write_job
from tests.sweeps import cli

FIVE = ["solved", "par2", "success", "median(steps)", "mean(steps)"]
LIMIT = 10


def five_figures(out: Path) -> None:
    """`out` has 10^6 trials."""

    def by_hand() -> None:
        names = ["family_params", "algorithm", "status", "steps", "seconds"]
        frame = pq.read_table(out / "parts", columns=names).to_pandas()
        solved = frame["status"].isin(["sat", "unsat"])
        frame = frame.assign(solved=solved, par2=frame["seconds"].where(solved, 2 * LIMIT))
        wanted = {"solved": ["sum", "mean"], "par2": ["mean", "std"]}
        wanted["steps"] = ["median", "mean", "std"]
        frame.groupby(names[:2], observed=True).agg(wanted)

    ours, theirs = medians(lambda: pipeline.load(out).table(show=FIVE), by_hand, rounds=7)
    detail = f"{ours:.3f} s, {theirs:.3f} s"
    report("five figures of 10^6 trials over pyarrow and pandas", ours / theirs, detail, most=2.5)
    command = "from pipeline.cli import main; main()", "table", out
    five, plain = (peak_memory(*command, *show)[1] for show in (["--show", ",".join(FIVE)], []))
    detail = f"{five / 1e6:.0f} MB, {plain / 1e6:.0f} MB"
    report("their peak memory over a plain table's", five / plain, detail)


def competition(folder: Path) -> Path:
    """50 solvers on 5,000 instances of 100 families."""
    rng, solvers = random.Random(0), [f"s{number}" for number in range(50)]
    lines = [",".join(["instance", "result", *solvers])]
    for number in range(5000):
        times = (rng.lognormvariate(1, 1.5) for _ in solvers)
        cells = (f"{time:.4f}" if time < LIMIT else "TIMEOUT" for time in times)
        lines.append(",".join([f"i{number}", rng.choice(["sat", "unsat"]), *cells]))
    (sheet := folder / "sheet.csv").write_text("\n".join(lines))
    families = "".join(f"i{number},f{number % 100}\n" for number in range(5000))
    (about := folder / "about.csv").write_text(f"instance,family\n{families}")
    cli("import", sheet, "--seconds", LIMIT, "--about", about, "--out", folder / "imported")
    return folder / "imported"


def rivals(out: Path) -> None:
    results, by_family = pipeline.load(out), {"rows": "about.family", "columns": "algorithm"}
    families, plain_families, ranking, plain = medians(
        lambda: results.table(**by_family, show=["instances", "sat", "unsat", "par2"], total=True),
        lambda: results.table(**by_family, stat="par2"),
        lambda: results.table("ranking"),
        lambda: results.table(stat="par2"),
        rounds=5,
    )
    name, detail = "100 families by 50 solvers", f"{families:.2f} s, {plain_families:.2f} s"
    report(f"{name}, over a plain table of that shape", families / plain_families, detail, most=3)
    report(f"{name}, over a plain table of one row", families / plain, f"{plain:.2f} s")
    report(
        "their ranking, over a plain table of one row", ranking / plain, f"{ranking:.2f} s", most=5
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        job = write_job(folder, TINY, SEARCHES, 10**6, seconds=LIMIT)
        cli("run", job, "--out", out := Path(folder, "million"), "--workers", 0, own_process=True)
        five_figures(out)
        rivals(competition(Path(folder)))
