"""A ranking against a plain table of the same trials."""

import random
import tempfile
from pathlib import Path

from benchmarks.measure import medians, report
from tests.sweeps import fabricate

JOB = """
instances: [{family: random-ksat, count: 5000, params: {variables: 5, ratio: 2}}]
algorithms: [{name: gsat, params: {max_steps: {from: 1, to: 50}}}]
limits: {seconds: 10}
tables: [{name: plain, value: seconds, stat: par2}, {kind: ranking}]
"""


def main() -> None:
    rng = random.Random(0)

    def trial(*_: object) -> dict[str, object]:
        seconds = min(10.0, rng.lognormvariate(1, 1.5))
        return {"status": "sat" if seconds < 10 else "timeout", "seconds": seconds}

    with tempfile.TemporaryDirectory() as folder:
        results = fabricate(Path(folder, "out"), JOB, trial)
        ranking, plain = medians(lambda: results.table("ranking"), results.table, rounds=5)
    detail = f"{ranking:.2f} s and {plain:.2f} s"
    report(
        "ranking 50 solvers on 5,000 instances, over a plain table", ranking / plain, detail, most=5
    )
