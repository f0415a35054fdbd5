"""What `submit` says to Slurm and makes of its words. tests/servers has a real Slurm."""

import os
import subprocess

import pytest

from pipeline.share.slurm import failed_shards
from tests.solvers import script
from tests.sweeps import SMALL, cli, run_here, write

OOM = "Detected 1 oom_kill event in StepId=7.batch. Some of the step tasks have been OOM Killed."
LATE = "JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT"


@pytest.mark.parametrize(
    ("log", "reason"),
    [
        (f"slurmstepd: error: {OOM}\n", OOM),
        (f"[2026-01-01T00:00:00.000] error: {OOM}\n", OOM),
        ("slurmstepd-n1: error: Detected 1 oom-kill event(s)\n", "Detected 1 oom-kill event(s)"),
        (f"slurmstepd: error: *** {LATE} ***\nInterrupted.\n", LATE),
        ("error: it broke\n", "it broke"),
        (f"slurmstepd: error: {OOM}\n== later on n2, job 8\nRunning 5 of 9 trials\n", None),
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED DUE TO JOB REQUEUE ***\n", None),
        ("slurmstepd: error: Setting TMPDIR to /tmp\n", None),
    ],
)
def test_how_a_shards_last_attempt_ended(tmp_path, log, reason):
    write(tmp_path / "shards", **{"3_log": f"== today on n1, job 7\n{log}"})
    assert failed_shards(tmp_path) == ({"3": reason} if reason else {})


def test_a_job_in_a_hidden_partition_of_another_cluster_is_seen(tmp_path, monkeypatch):
    script(tmp_path / "bin/sbatch", f'echo "$@" >> {tmp_path}/asked; echo "41;far"')
    script(tmp_path / "bin/squeue", 'case "$*" in *--all*--clusters=far*) echo 41;; esac')
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    submit = "submit", write(tmp_path, job_yaml=SMALL), "--shards", 2, "--out", tmp_path / "out"
    assert "Job 41 runs" in cli(*submit, "--", "-M", "near,far").stderr
    assert (tmp_path / "asked").read_text().endswith("afterany:41 --clusters=far\n")
    assert "scancel --clusters=far 41" in cli(*submit, code=2).stderr


def test_workers_reach_each_shard(tmp_path):
    submit = "submit", write(tmp_path, job_yaml=SMALL), "--shards", 2, "--out", tmp_path / "out"
    assert "--workers=3 --shard" in cli(*submit, "--workers", 3, "--dry-run").stdout


@pytest.mark.slow
def test_the_slurm_script_keeps_text_as_text(tmp_path):
    job, out = write(tmp_path, job_yaml=SMALL), "a b'$(touch oops)\ntouch oops"
    submit = "submit", job, "--shards", 3, "--out", out
    script = cli(*submit, "--dry-run", "--", "--comment=\ntouch oops", cwd=tmp_path).stdout
    assert "--array=1-3" in script and not (tmp_path / out).exists()
    without = os.environ | {"PATH": str(tmp_path)}
    assert "no sbatch" in cli(*submit, code=2, cwd=tmp_path, env=without).stderr
    assert "leave out --array" in cli(*submit, "--", "--array=1", code=2, cwd=tmp_path).stderr
    run_here(tmp_path, SMALL, out)
    for task in ("2", ""):
        env = os.environ | {"SLURM_ARRAY_TASK_ID": task}
        said = subprocess.run(["sh", "-c", script], env=env, capture_output=True, text=True)
        assert said.returncode == 0 and ("Nothing to run" if task else "Took") in said.stderr
    assert not (tmp_path / "oops").exists()


def test_the_merge_takes_a_shards_memory_but_no_node_and_shards_can_be_throttled(tmp_path):
    options = "--", "--exclusive", "--quiet", "--mem-per-cpu", "2G", "-c16"
    job = write(tmp_path, job_yaml=SMALL.replace("20", "200000000"))
    script = cli("submit", job, "--shards", 1000, "--at-once", 9, "--dry-run", *options).stdout
    array, merge = (line.split() for line in script.splitlines() if line.startswith("# sbatch"))
    assert {"--array=1-1000%9", "--exclusive"} <= set(array) and "--quiet" not in array + merge
    assert "--exclusive" not in merge and merge[-3:-1] == ["--cpus-per-task=1", "--mem-per-cpu=32G"]
