"""`diff` as a guard in CI: it must pass CaDiCaL against itself, and fail a slower one."""

import itertools
import json
import tempfile
from pathlib import Path

from benchmarks.measure import SATSWEEP, found, report, run_program

RUNS = 5
INSTANCES = {"family": "random-ksat", "count": 100, "params": {"variables": 175, "ratio": 4.26}}
# The real solver, and then a busy loop for 30% of the CPU time that it took.
SLOWER = """
cadical -q "$1"; answer=$?
read -a stat < /proc/$$/stat; ticks=$((stat[15] + stat[16]))
while read -a stat < /proc/$$/stat; ((10 * (stat[13] + stat[14]) < 3 * ticks)); do :; done
exit $answer
"""


def swept(out: Path, command: list[str]) -> Path:
    algorithm = {"command": [*command, "{file}"], "label": "cadical"}
    (job := out.with_suffix(".yaml")).write_text(
        json.dumps({"name": "guard", "instances": INSTANCES, "algorithms": algorithm})
    )
    assert run_program([*SATSWEEP, "run", job, "--out", out]).code == 0
    return out


def share_with_status(code: int, pairs: list[tuple[Path, Path]]) -> float:
    return sum(run_program([*SATSWEEP, "diff", *pair]).code == code for pair in pairs) / len(pairs)


def main() -> None:
    if not found("cadical"):
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "slower.sh").write_text(SLOWER)
        same = [swept(Path(folder, f"same{run}"), ["cadical", "-q"]) for run in range(RUNS)]
        slow = swept(Path(folder, "slow"), ["bash", "slower.sh"])
        pairs = list(itertools.permutations(same, 2))
        passed = share_with_status(0, pairs)
        report("two runs of CaDiCaL that pass", passed, f"{len(pairs)} pairs", least=0.95)
        failed = share_with_status(1, [(old, slow) for old in same])
        report("a run 30% slower that fails", failed, f"against {RUNS} runs", least=1)
