import json
import os
import resource
import signal

import pytest

import pipeline
from tests.sweeps import (
    SATSWEEP,
    SLOW_SOLVER,
    SMALL,
    Launched,
    assert_same_trials,
    cli,
    comparable,
    edit_manifest,
    run_here,
    stored_rows,
    wait_until,
    write,
)


def test_a_second_run_does_no_work_and_loads_no_ray(tmp_path):
    run_here(tmp_path, SMALL)
    before = {
        path: path.stat().st_mtime_ns
        for path in (tmp_path / "out").rglob("*.*")
        if path.name != ".lock"
    }
    result = cli(
        "run",
        "job.yaml",
        "--out",
        "out",
        cwd=tmp_path,
        env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"},
    )
    assert "Nothing to run" in result.stderr and "local-search" in result.stdout
    assert "pyarrow" in result.stderr and " ray" not in result.stderr
    assert len(stored_rows(tmp_path / "out")) == 80
    assert all(
        path.stat().st_mtime_ns == before[path] for path in before if path.suffix == ".parquet"
    )


def test_extending_computes_only_what_is_new_and_shrinking_deletes_nothing(tmp_path):
    first = comparable(run_here(tmp_path, SMALL))
    larger = (
        SMALL.replace("20", "25")
        .replace("[10, 40]", "[5, 40, 10]")
        .replace("[local", "[gsat, local")
        + "runs: 2"
    )
    assert_same_trials(run_here(tmp_path, larger), run_here(tmp_path, larger, "fresh"))
    assert len(stored_rows(tmp_path / "out")) == 25 * 3 * 3 * 2
    assert comparable(run_here(tmp_path, SMALL)).equals(first)
    assert len(stored_rows(tmp_path / "out")) == 25 * 3 * 3 * 2


def test_edited_code_and_changed_files_rerun_their_own_trials(tmp_path, capsys):
    job = "instances: [{files: '*.cnf'}]\nalgorithms: [cdcl, 'mine.py:solve']"
    write(
        tmp_path,
        a_cnf="p cnf 1 1\n1 0",
        b_cnf="p cnf 1 1\n-1 0",
        helper_py="VALUE = 1",
        unrelated_py="",
    )
    solver = "import sat, helper\ndef solve(f, seed): "
    solver += "return sat.Outcome('measured', metrics={'v': helper.VALUE})"
    write(tmp_path, mine_py=solver)
    run_here(tmp_path, job)
    write(tmp_path, helper_py="VALUE = 2")
    assert run_here(tmp_path, job).trials()["v"].dropna().tolist() == [2, 2]
    assert (
        "helper.py changed" in capsys.readouterr().err and len(stored_rows(tmp_path / "out")) == 6
    )
    write(tmp_path, b_cnf="p cnf 1 2\n-1 0 1 0", unrelated_py="x = 1")
    assert run_here(tmp_path, job).trials()["status"].tolist() == [
        "sat",
        "measured",
        "unsat",
        "measured",
    ]
    assert "b.cnf changed" in capsys.readouterr().err and len(stored_rows(tmp_path / "out")) == 8


def test_a_raised_limit_reruns_only_the_trials_that_hit_it(tmp_path):
    write(tmp_path, slow_py=SLOW_SOLVER)
    job = SMALL.replace("20", "1").replace(
        "random-search", "{name: 'slow.py:solve', params: {pause: 1}}"
    )
    for seconds, status, rows in [(0.2, "timeout", 4), (0.1, "timeout", 4), (30, "sat", 6)]:
        trials = run_here(tmp_path, job, overrides={"limits.seconds": seconds}).trials()
        assert (trials["status"].tolist(), len(stored_rows(tmp_path / "out"))) == (
            ["sat", status] * 2,
            rows,
        )


def test_other_hardware_is_warned_of(tmp_path, capsys):
    run_here(tmp_path, SMALL)
    edit_manifest(tmp_path / "out", lambda manifest: manifest["environments"][0].update(cpu="Z80"))
    run_here(tmp_path, SMALL, overrides={"count": 21})
    assert "Timings are mixed" in capsys.readouterr().err


@pytest.mark.slow
def test_a_full_disk_stops_the_run_and_loses_nothing_stored(tmp_path):
    run_here(tmp_path, SMALL)

    def nearly_full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    arguments = (
        "run",
        tmp_path / "job.yaml",
        "--out",
        tmp_path / "out",
        "--workers",
        0,
        "--set",
        "count=900",
    )
    assert "satsweep resume" in cli(*arguments, code=2, preexec_fn=nearly_full).stderr
    cli("resume", tmp_path / "out", "--workers", 0, cwd="/")
    assert_same_trials(
        pipeline.load(tmp_path / "out"),
        run_here(tmp_path, SMALL, "fresh", overrides={"count": 900}),
    )


@pytest.mark.slow
def test_interrupted_runs_add_up_to_an_unbroken_one(tmp_path, monkeypatch):
    """Ctrl-C, SIGTERM and kill -9 in turn, on a real local Ray. The benchmark kills far more."""
    out, solver = tmp_path / "out", "{name: 'slow.py:solve', params: {pause: 0.5}}"
    job = write(
        tmp_path,
        slow_py=SLOW_SOLVER,
        job_yaml=SMALL.replace("20", "200").replace("random-search", solver),
    )

    def status():
        return json.loads(cli("status", out, "--json").stdout)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGKILL):
        parts = set(out.glob("parts/*.parquet"))
        with Launched(
            [*SATSWEEP, "run", job, "--out", out, "--workers", 2, "--address", "local"]
        ) as driver:
            wait_until(lambda before=parts: set(out.glob("parts/*.parquet")) - before)
            if number == signal.SIGINT:
                assert "another run" in cli("resume", out, code=2).stderr
                os.killpg(driver.process.pid, number)
            else:
                driver.process.send_signal(number)
            output = driver.finish(-9 if number == signal.SIGKILL else 130)
            assert number == signal.SIGKILL or f"satsweep resume {out}" in output
            wait_until(lambda: not driver.survivors(), 40)
    before = status()
    assert before["failed"] == 0 and 0 < before["done"] == before["total"] - before["pending"]
    monkeypatch.setenv("HURRY", "1")
    cli("resume", out, "--workers", 0)
    assert len(stored_rows(out)) == status()["done"] == 800
    assert_same_trials(pipeline.load(out), pipeline.run(job, tmp_path / "fresh", workers=0))


def test_finished_work_is_stored_while_a_slow_trial_runs(tmp_path):
    solver = "{name: 'slow.py:solve', params: {pause: 600}}"
    job = write(tmp_path, slow_py=SLOW_SOLVER, job_yaml=SMALL.replace("random-search", solver))
    with Launched([*SATSWEEP, "run", job, "--out", tmp_path / "out", "--workers", 0]):
        wait_until(lambda: list(tmp_path.glob("out/parts/*.parquet")), 30)
    assert pipeline.load(tmp_path / "out").trials()["status"].tolist() == ["sat"]
