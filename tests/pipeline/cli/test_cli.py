import json
import os
import shlex
import signal

import psutil
import pytest

import sat
from tests.oracles import pigeonhole, refutes
from tests.sweeps import SATSWEEP, SMALL, Launched, cli, run_here, wait_until, write


def test_help_loads_nothing_heavy():
    imports = cli("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "typer" in loaded and not loaded & {
        "ray",
        "numba",
        "numpy",
        "ortools",
        "pandas",
        "pydantic",
    }


def test_list():
    assert all(name in cli("list").stdout for name in ("planted", "cdcl", "local-vs-random"))
    assert "max_steps       10000000" in cli("list", "local-search").stdout
    assert "did you mean 'cdcl'" in cli("list", "cdlc", code=2).stderr


def test_a_bad_job_makes_no_folder(tmp_path):
    job = write(tmp_path, job_yaml=SMALL.replace("count", "cont"))
    error = cli("run", job, code=2, cwd=tmp_path).stderr
    assert error == f"error: {job}:5: unknown key 'cont'; did you mean 'count'?\n"
    assert not (tmp_path / "results").exists()


def test_generate_names_the_command_that_remakes_it():
    first = cli(
        "generate", "planted", "-p", "variables=9", "-p", "clauses=3e1", "-p", "p=0.4", "--seed", 5
    ).stdout
    assert cli(*shlex.split(first.splitlines()[0])[2:]).stdout == first
    answer = cli("solve", "-", input=first, code=10).stdout.splitlines()
    model = {int(word) for line in answer if line[0] == "v" for word in line.split()[1:]}
    assert "s SATISFIABLE" in answer and len(model) == 10
    assert all(model & set(map(int, line.split()[:-1])) for line in first.splitlines()[2:])


def test_solve_writes_a_proof(tmp_path):
    sat.write(pigeonhole(4), tmp_path / "f.cnf")
    assert (
        "s UNSATISFIABLE"
        in cli("solve", tmp_path / "f.cnf", "--proof", tmp_path / "proof", code=20).stdout
    )
    assert refutes(pigeonhole(4).clauses(), (tmp_path / "proof").read_text())
    assert "s UNKNOWN" in cli("solve", tmp_path / "f.cnf", "-p", "max_conflicts=2").stdout


def test_solve_follows_the_maxsat_evaluation(tmp_path):
    answer = cli("solve", "-", input="h 1 2 0\n3 -1 0\n5 -2 0\n", code=30).stdout
    assert answer.endswith("o 3\ns OPTIMUM FOUND\nv 10\n")
    sat.write(
        sat.generate("weighted-random", variables=200, clauses=3000, k=3), tmp_path / "f.wcnf"
    )
    cost, verdict, model = cli(
        "solve", tmp_path / "f.wcnf", "--seconds", 1, code=10
    ).stdout.splitlines()[-3:]
    assert (cost[:2], verdict, len(model)) == ("o ", "s SATISFIABLE", 202)


@pytest.mark.parametrize("algorithm", ["cdcl", "exact"])
@pytest.mark.slow
def test_ctrl_c_works_in_mid_search(tmp_path, algorithm):
    sat.write(sat.generate("random-ksat", variables=900, ratio=5), tmp_path / "f.cnf")
    cli(
        "solve",
        tmp_path / "f.cnf",
        "-a",
        algorithm,
        "--seconds",
        0.1,
        code=10 * (algorithm == "exact"),
    )
    with Launched([*SATSWEEP, "solve", tmp_path / "f.cnf", "-a", algorithm]) as solver:
        wait_until(lambda: psutil.Process(solver.process.pid).cpu_times().user > 4)
        solver.process.send_signal(signal.SIGINT)
        assert "Traceback" not in solver.finish(130)


def test_dry_run_status_and_views(tmp_path):
    out = run_here(tmp_path, SMALL).folder
    planned = cli(
        "run", tmp_path / "job.yaml", "--out", out, "--set", "count=30", "--dry-run"
    ).stdout
    assert "120 trials: 80 stored, 40 missing" in planned
    assert (
        json.loads(cli("status", out, "--json").stdout).items()
        >= {"total": 80, "done": 80, "pending": 0}.items()
    )
    view = cli(
        "table",
        out,
        "--rows",
        "algorithm",
        "--columns",
        "status",
        "--stat",
        "count",
        "--where",
        "clauses=10",
        "--format",
        "csv",
    )
    assert view.stdout.splitlines()[1].startswith("local-search,20,")
    assert "did you mean 'steps'" in cli("table", out, "--value", "stepz", code=2).stderr


def test_replay_gives_the_stored_result_and_its_instance(tmp_path):
    results = run_here(tmp_path, SMALL)
    trial = results.trials().iloc[55]
    shown = cli("replay", results.folder, trial["trial"], "--save", tmp_path / "f.cnf").stdout
    assert f"steps: {trial['steps']}\n" in shown and sat.read(tmp_path / "f.cnf").num_clauses == 40
    assert "no trial" in cli("replay", results.folder, "t0-0-0", code=2).stderr


def test_failures_set_the_exit_status_and_can_be_replayed(tmp_path):
    job = write(
        tmp_path,
        bad_py="def solve(formula, seed):\n    return {}[0]",
        job_yaml=SMALL.replace("random-search", "'bad.py:solve'"),
    )
    output = cli("run", job, "--workers", 0, "--set", "count=2", code=1, cwd=tmp_path).stdout
    assert output.startswith("ERROR: 4 trials of bad.py:solve: KeyError: 0 (bad.py:2)")
    (failure,) = json.loads(cli("status", "results/small", "--json", cwd=tmp_path).stdout)[
        "failures"
    ]
    assert (
        "Traceback" in cli("replay", "results/small", failure["trial"], code=1, cwd=tmp_path).stderr
    )
