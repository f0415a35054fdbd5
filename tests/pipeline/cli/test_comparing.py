"""The command `diff`, on two folders and on two builds in one."""

import csv
import io
import json
import random

from tests.solvers import SAT, UNSAT, run_job, script
from tests.sweeps import TINY_FAMILY, cli, fabricate, write

TIMED = json.dumps(
    {"instances": TINY_FAMILY | {"count": 100}, "algorithms": "cdcl", "limits": {"seconds": 100}}
)


def timed(folder, factor=1.0, special=()):
    noise = random.Random(folder.name)

    def trial(cell, instance, label, run):
        seconds = factor * random.Random(instance).uniform(1, 9) * noise.lognormvariate(0, 0.05)
        return {"status": "sat", "seconds": seconds} | dict(special).get(instance, {})

    return fabricate(folder, TIMED, trial).folder


def test_diff_names_each_kind_of_change(tmp_path):
    out = {"status": "timeout", "seconds": 100.0}
    old = timed(tmp_path / "old", special={2: out, 5: {"seconds": 99.0}})
    special = {0: {"status": "unsat"}, 1: out, 3: {"seconds": 50.0}, 4: {"seconds": 0.1}, 5: out}
    new = timed(tmp_path / "new", special=special)
    rows = list(
        csv.DictReader(io.StringIO(cli("diff", old, new, "--format", "csv", code=1).stdout))
    )
    assert [row["change"] for row in rows] == [
        "contradiction",
        "lost",
        "gained",
        "slower",
        "faster",
    ] + ["same"] * 95
    assert "CONTRADICTION" in cli("diff", old, new, code=1).stdout


def test_diff_passes_noise_and_fails_a_slowdown_or_a_crash(tmp_path):
    old = timed(tmp_path / "old")
    for number in range(5):
        cli("diff", old, timed(tmp_path / f"same{number}", 1.04))
    slow = timed(tmp_path / "slow", 1.3)
    assert "WORSE" in cli("diff", old, slow, code=1).stdout
    cli("diff", slow, old)
    cli("diff", old, timed(tmp_path / "crash", special={7: {"status": "error"}}), code=1)


def test_diff_of_the_builds_in_one_folder(tmp_path):
    write(tmp_path, a_cnf=SAT, b_cnf=UNSAT)
    job = {
        "instances": {"files": "*.cnf"},
        "algorithms": ["cdcl", {"command": ["./mine", "{file}"]}],
    }
    script(tmp_path / "mine", "grep -q 'cnf 2' $1 && exit 20; echo s UNKNOWN")
    assert "no algorithm" in cli("diff", run_job(tmp_path, **job).folder, code=2).stderr
    script(tmp_path / "mine", "echo s UNKNOWN")
    lines = cli("diff", run_job(tmp_path, **job).folder, "--format", "csv").stdout.splitlines()
    assert [(*line.split(",")[:2], line.split(",")[4]) for line in lines[1:]] == [
        ("a.cnf", "mine", "same"),
        ("b.cnf", "mine", "lost"),
    ]


def test_both_builds_in_one_folder_have_the_metrics_of_their_logs(tmp_path):
    write(tmp_path, a_cnf=UNSAT)
    mine = {"command": ["./mine", "{file}"], "metrics": {"conflicts": r"c (\d+)"}}
    for conflicts in (7, 70):
        script(tmp_path / "mine", f"echo c {conflicts}; echo s UNSATISFIABLE")
        folder = run_job(tmp_path, instances={"files": "a.cnf"}, algorithms=mine).folder
    printed = cli("diff", folder, "--value", "conflicts", "--format", "csv").stdout
    (row,) = csv.DictReader(io.StringIO(printed))
    assert (float(row["old"]), float(row["new"])) == (7, 70)
