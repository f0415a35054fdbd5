"""Reading and generating large formulas, against python-sat and CNFgen."""

import tempfile
from pathlib import Path

import cnfgen
from pysat.formula import CNF

import sat
from benchmarks.measure import compiled, medians, peak_memory, report, timed

READ = "import sat, sys; sat.read(sys.argv[1])"


def random_3sat(clauses: int) -> sat.Formula:
    return compiled("family", "random-ksat")(1, variables=clauses // 4, clauses=clauses)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tiny, small, large = (Path(folder, f"{name}.cnf") for name in ("tiny", "small", "large"))
        for path, clauses in ((tiny, 12), (small, 4_130_000), (large, 41_300_000)):
            sat.write(random_3sat(clauses), path)
        sat.read(tiny)
        size, growth = small.stat().st_size, large.stat().st_size / small.stat().st_size
        ours, tenfold = medians(lambda: sat.read(small), lambda: sat.read(large))
        theirs = timed(CNF, from_file=str(small))[0]
        report(
            f"reading {size / 1e6:.0f} MB, speed over python-sat's",
            theirs / ours,
            f"{ours:.2f} s, {theirs:.1f} s",
            least=5,
        )
        peak, idle = peak_memory(READ, small)[1], peak_memory(READ, tiny)[1]
        report(
            "peak memory over the file's size",
            peak / size,
            f"{peak / 1e6:.0f} MB, {idle / 1e6:.0f} MB of it libraries",
            most=4,
        )
        report(
            "time per byte at ten times the clauses",
            tenfold / ours / growth,
            f"{tenfold:.1f} s",
            most=1.5,
        )
    ours, tenfold = medians(lambda: random_3sat(10**6), lambda: random_3sat(10**7), rounds=5)
    theirs = timed(cnfgen.RandomKCNF, 3, 250_000, 10**6, seed=1)[0]
    report(
        "generating 10^6 clauses, speed over CNFgen's",
        theirs / ours,
        f"{ours:.3f} s, {theirs:.1f} s",
        least=20,
    )
    report(
        "time per clause at ten times the clauses",
        tenfold / ours / 10,
        f"{tenfold:.2f} s",
        most=1.5,
    )
