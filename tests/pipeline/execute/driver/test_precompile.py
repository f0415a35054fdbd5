import os
import subprocess

import pytest

from pipeline.execute.driver.precompile import kernels_for, purposes
from pipeline.job.source import JobSource
from pipeline.render.terminal import progress
from pipeline.sweep.beginning import build_plan
from tests.sweeps import SATSWEEP, write

JOB = """
instances: [{family: planted, count: %d, params: {variables: 10, clauses: 30, k: 3}}]
algorithms: [%s]
"""


def test_a_job_needs_the_kernels_of_its_own_algorithms_alone():
    both = kernels_for(build_plan(JobSource("job.yaml", JOB % (100, "cdcl, gsat"), None)))
    assert {"cdcl", "gsat", "the generators"} <= set(purposes(both))
    assert "sat.bulk.families._draw_clauses" in both
    assert not any("simplify" in kernel for kernel in both)
    one = kernels_for(build_plan(JobSource("job.yaml", JOB % (2, "probsat"), None)))
    assert purposes(one) == ["probsat", "shared routines", "the answer checker", "the generators"]
    assert "sat.bulk.families._draw_clauses" not in one


def test_progress_says_what_is_being_compiled(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0)
    display = progress.ProgressDisplay(24)
    display.show_compiling(["cdcl", "probsat"])
    display.stop()
    first, last = capsys.readouterr().err.splitlines()
    assert first.endswith("(compiling cdcl, probsat)") and "compiling" not in last


@pytest.mark.slow
@pytest.mark.parametrize("route", [["--workers", "0"], [], ["--address", "local"]])
def test_the_first_run_says_what_it_compiles_and_the_second_compiles_nothing(tmp_path, route):
    job = write(tmp_path, job_yaml=JOB % (2, "random-search"))
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}

    def run(out):
        command = [*SATSWEEP, "run", job, "--out", tmp_path / out, *route]
        said = subprocess.run(command, env=env, check=True, capture_output=True, text=True).stderr
        return said, {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}

    said, compiled = run("first")
    assert "Compiling, once only: random-search" in said
    (search,) = (path.name for path in compiled if "advance" in path.name)
    assert search.startswith("random_search")
    said, afterwards = run("second")
    assert "ompiling" not in said and afterwards == compiled
