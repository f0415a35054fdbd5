"""What the reader has to say about an instance file reaches the user of a sweep."""

import pytest

import pipeline
from tests.sweeps import write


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
