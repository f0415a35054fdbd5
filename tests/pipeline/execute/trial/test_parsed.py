"""What the reader has to say about an instance file reaches the user of a sweep."""

import json

import pytest

import pipeline
from tests.sweeps import HERE, cli, write

DEAF = "signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())"  # So it must be killed.


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("p cnf 3 5\n1 -2 0\n2 3 0\n", "declares 5 clauses, but 2"),
        ("1 -2 0\n2 3", "may be cut off"),
    ],
)
def test_a_sweep_warns_of_a_file_that_may_be_cut_off(tmp_path, capfd, content, warning):
    job = write(tmp_path, a_cnf=content, job_yaml="{instances: [files: a.cnf], algorithms: [cdcl]}")
    pipeline.run(job, tmp_path / "out", workers=0)
    assert warning in capfd.readouterr().err


@pytest.mark.parametrize("more", ["", ", variants: [original, shuffle]"])
def test_the_warnings_stay_with_the_results_under_the_files_present_name(tmp_path, more):
    job = f"instances: {{files: '*.cnf'{more}}}\nalgorithms: [cdcl, gsat]"
    write(tmp_path, a_cnf="p cnf 1 1\n1 0\n", b_cnf="p cnf 2 5\n1 -2 0\n2 3 0\n", job_yaml=job)
    cli("run", "job.yaml", "--out", "out", *HERE, cwd=tmp_path)
    (tmp_path / "b.cnf").rename(tmp_path / "c.cnf")
    again = cli("run", "job.yaml", "--out", "out", *HERE, cwd=tmp_path)
    assert "Running" not in again.stderr
    expected = [
        "c.cnf:1: declares 5 clauses, but 2 were found; all were read.",
        "c.cnf:3: variables go up to 3, but the header declares 2.",
    ]
    for said in (
        again.stdout,
        *(cli(verb, tmp_path / "out").stdout for verb in ("status", "table")),
    ):
        assert [line for line in said.splitlines() if ".cnf:" in line] == expected
    assert not any("warn" in name for name in pipeline.load(tmp_path / "out").trials())


def test_many_miscounts_do_not_hide_a_file_that_is_cut_off(tmp_path):
    files = {f"a{n}_cnf": f"p cnf {n + 2} {n + 3}\n1 0\n2 0\n" for n in range(25)}
    job = "{instances: [files: '*.cnf'], algorithms: [cdcl]}"
    job = write(tmp_path, **files, z_cnf="p cnf 30 1\n1 -2", job_yaml=job)
    cli("run", job, "--out", out := tmp_path / "out", *HERE)
    said = cli("status", out).stdout
    assert "And 5 more like that." in said and "z.cnf:2: the last clause lacks" in said
    assert len(json.loads(cli("status", out, "--json").stdout)["file_warnings"]) == 26


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fate", "status"), [("ctypes.string_at(0)", "error"), ("while True: pass", "timeout")]
)
def test_the_warning_outlives_a_trial_that_dies(tmp_path, fate, status):
    solver = f"import ctypes, signal\ndef solve(formula, seed):\n    {DEAF}\n    {fate}"
    job = "instances: [files: '*.cnf']\nalgorithms: ['own.py:solve']\n"
    job += "limits: {seconds: 0.2}" if status == "timeout" else ""
    files = {"a_cnf": "p cnf 2 5\n1 0\n2 0\n", "b_cnf": "p cnf 1 1\n1 0\n"}
    job = write(tmp_path, own_py=solver, **files, job_yaml=job)
    run = cli("run", job, "--out", out := tmp_path / "out", "--workers", 1, code=(0, 1))
    assert "warning: a.cnf:1: declares 5 clauses" in run.stderr
    assert list(pipeline.load(out).trials()["status"]) == [status] * 2
    assert list(json.loads(cli("status", out, "--json").stdout)["file_warnings"]) == ["a.cnf"]
