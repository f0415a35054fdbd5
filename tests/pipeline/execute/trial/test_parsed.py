"""What the reader has to say about an instance file reaches the user of a sweep."""

import pytest

import pipeline
from tests.sweeps import HERE, cli, write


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
    for said in (again.stdout, cli("status", tmp_path / "out").stdout):
        assert [line for line in said.splitlines() if ".cnf:" in line] == expected
    assert not any("warn" in name for name in pipeline.load(tmp_path / "out").trials())
