"""What `diff`, sheets, `import`, shuffling and a restart policy of one's own cost."""

import json
import random
import tempfile
from pathlib import Path
from typing import Any

import sat
from benchmarks.measure import DATA, SATSWEEP, has_data, medians, report, run_program
from benchmarks.sweep import SEARCHES, TINY, write_job
from sat.shuffle import shuffle


def satsweep(*arguments: Any) -> None:
    assert run_program([*SATSWEEP, *arguments]).code == 0, arguments


def compare(name: str, ours: Any, peer: Any, most: float = 0, rounds: int = 3) -> None:
    own, theirs = medians(ours, peer, rounds=rounds)
    report(name, own / theirs, f"{own:.2f} s and {theirs:.2f} s", most=most)


def every_hundred(state: Any) -> bool:
    return state.conflicts_since_restart >= 100


def own_policy(_: Path) -> None:
    formula = sat.generate("random-ksat", 1, variables=225, ratio=4.4)
    compare(
        "a restart policy of one's own, over the same built-in search",
        lambda: sat.solve(formula, "cdcl", restart=every_hundred),
        lambda: sat.solve(formula, "cdcl", factor=1),
        most=1.2,
        rounds=5,
    )


def shuffling(folder: Path) -> None:
    formula = sat.generate("random-ksat", variables=833_334, ratio=4)
    sat.write(formula, path := folder / "large.cnf")
    name = "shuffling 10^7 literals, over reading them"
    compare(name, lambda: shuffle(formula, 1), lambda: sat.read(path), most=2)


def difference(folder: Path) -> None:
    satsweep("run", write_job(str(folder), TINY, SEARCHES, 10**6), "--out", out := folder / "out")
    name = "diff of 10^6 trials, over a plain table"
    compare(name, lambda: satsweep("diff", out, out), lambda: satsweep("table", out), most=3)


def sheet(folder: Path) -> None:
    for number in range(50_000):
        (folder / f"f{number}.cnf").write_text(f"p cnf {number + 1} 1\n{number + 1} 0\n")
    rng = random.Random(0)
    rows = (f"f{number},{rng.choice('abc')},{rng.random()}\n" for number in range(100_000))
    (folder / "meta.csv").write_text("file,family,weight\n" + "".join(rows))

    def plan(**keys: str) -> None:
        job = {"instances": {"files": "*.cnf", **keys}, "algorithms": "cdcl"}
        (folder / "job.yaml").write_text(json.dumps(job))
        satsweep("run", folder / "job.yaml", "--dry-run", "--out", folder / "out")

    name = "planning 50,000 files with a sheet of 100,000 rows, over none"
    compare(name, lambda: plan(about="meta.csv"), plan, rounds=1)


def importing(folder: Path) -> None:
    if has_data():
        command = "import", DATA / "results/sat2022-anniversary.csv", "--seconds", 5000
        (seconds,) = medians(lambda: satsweep(*command, "--out", folder / "out"))
        report("seconds to import 150,000 results", seconds, "the whole command", most=5)


def main() -> None:
    for measure in (own_policy, shuffling, importing, sheet, difference):
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder))
