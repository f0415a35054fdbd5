"""Against a real slurmctld and slurmd."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import pipeline
from pipeline.execute.driver.local_ray import loopback_environment, short_temp_folder
from tests.sweeps import (
    SLOW_SOLVER,
    SMALL,
    Launched,
    assert_same_trials,
    cli,
    report_sink,
    run_here,
    stored_rows,
    wait_until,
    write,
)

MANUAL = (Path(__file__).parents[2] / "docs/cluster.md").read_text()
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={0}/socket
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool
SlurmctldPidFile={0}/controller.pid
SlurmdPidFile={0}/node.pid
SlurmctldLogFile={0}/controller.log
SlurmdLogFile={0}/node.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES
"""


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@pytest.fixture(scope="module", autouse=True)
def _slurm():
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        (home / "slurm.conf").write_text(CONFIGURATION.format(home))
        environment = stack.enter_context(pytest.MonkeyPatch.context())
        environment.setenv("SLURM_CONF", str(home / "slurm.conf"))
        environment.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin")
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        munged = ["munged", "-F", "-f", *(f"--{key}={home / name}" for key, name in files.items())]
        stack.enter_context(Launched(munged, quiet=True))
        wait_until((home / "socket").exists)
        for daemon in ("slurmctld", "slurmd"):
            stack.enter_context(Launched([daemon, "-D"], quiet=True))
        wait_until(lambda: output("sinfo", "-h", "-o", "%T") == "idle")
        yield
        output("scancel", "--me")
        wait_for_the_queue()


def wait_for_the_queue():
    wait_until(lambda: not output("squeue", "-h"), 300)


def test_an_array_from_a_job_to_a_merged_folder(tmp_path):
    study = tmp_path / "it's 100%a $(touch oops)"
    local, out = run_here(study, SMALL, "local"), study / "out; x"
    said = cli("submit", "job.yaml", "--shards", 3, "--out", out.name, "--", "-t5", cwd=study)
    assert "3 of 3 shards" in said.stderr
    wait_for_the_queue()
    assert_same_trials(pipeline.load(out), local)
    assert len(stored_rows(out)) == 80 and not list(out.glob("shards/*-of-*"))
    assert "this machine with 1 worker," in (out / "shards/2.log").read_text()
    assert "local-search" in (out / "shards/merge.log").read_text()
    assert not list(tmp_path.rglob("oops"))
    again = cli("submit", "job.yaml", "--shards", 3, "--out", out, cwd=study)
    assert "Nothing to submit" in again.stderr


def test_a_cancelled_shard_a_requeued_one_and_a_second_submit(tmp_path, monkeypatch):
    solver = "{name: 'slow.py:solve', params: {pause: 1.5}}"
    job = write(tmp_path, slow_py=SLOW_SOLVER, job_yaml=SMALL.replace("random-search", solver))
    out = tmp_path / "out"
    submit = "submit", job, "--shards", 2, "--out", out
    array = re.search(r"Job (\d+)", cli(*submit).stderr)[1]
    wait_until(
        lambda: all(len(list(out.glob(f"shards/{n}-of-2/parts/*.parquet"))) > 1 for n in "12")
    )
    assert "still in the queue" in cli(*submit, code=2).stderr
    running = json.loads(cli("status", out, "--json").stdout)
    assert 0 < running["done"] < running["total"] == 80
    output("scancel", f"{array}_1")
    output("scontrol", "requeue", f"{array}_2")
    wait_until(lambda: output("squeue", "-h", f"--jobs={array}_2", "-o", "%T") == "PENDING")
    time.sleep(2)  # A node refuses to start a job in the second in which it has killed it.
    output("scontrol", "update", f"JobId={array}_2", "StartTime=now")  # Or it waits two minutes.
    wait_for_the_queue()
    logs = {name: (out / f"shards/{name}.log").read_text() for name in ("1", "2", "merge")}
    assert "Interrupted" in logs["1"] and "still to run" in logs["merge"]
    first, second = map(int, re.findall(r"Running (\d+) of", logs["2"]))
    reported = int(re.findall(r"(\d+)/40 trials", logs["2"].partition("Interrupted")[0])[-1])
    assert first == 40 and second == 40 - reported < 40
    monkeypatch.setenv("HURRY", "1")
    assert "1 of 2 shards" in cli(*submit).stderr
    wait_for_the_queue()
    assert len(stored_rows(out)) == 80
    assert_same_trials(pipeline.load(out), pipeline.run(job, tmp_path / "local", workers=0))


def test_a_refusal_is_passed_on(tmp_path):
    job = write(tmp_path, job_yaml=SMALL)
    said = cli("submit", job, "--shards", 2, "--", "--partition=none", code=2, cwd=tmp_path)
    assert "invalid partition" in said.stderr.lower()


@pytest.fixture
def rays_environment(tmp_path):
    write(tmp_path / "home", ray_bootstrap_config_yaml="{}")  # Stops the probe for a cloud.
    with report_sink() as sink, short_temp_folder() as folder:
        yield loopback_environment() | {
            "HOME": str(tmp_path / "home"),
            "XDG_CACHE_HOME": str(Path.home() / ".cache"),
            "RAY_USAGE_STATS_REPORT_URL": sink,
            "RAY_TMPDIR": folder,
        }


def test_the_manuals_script_for_one_ray_twice_on_one_node(tmp_path, rays_environment):
    script = re.search(r"(?s)```bash\n(.*?)```", MANUAL)[1]
    local = run_here(tmp_path, SMALL)
    for name in ("one", "two"):
        write(tmp_path / name, study_yaml=SMALL, ray_sh=script)
        command = ["sbatch", "--nodes=1", "--cpus-per-task=1", "--output=log", "ray.sh"]
        subprocess.run(command, cwd=tmp_path / name, env=os.environ | rays_environment, check=True)
    wait_for_the_queue()
    for name in ("one", "two"):
        assert "on the Ray cluster at" in (log := (tmp_path / name / "log").read_text()), log
        assert_same_trials(pipeline.load(tmp_path / name / "results/small"), local)


def test_the_manuals_recipe_for_a_lab(tmp_path, rays_environment):
    lines = re.search(r"(?s)```shell\n(.*?)```", MANUAL)[1].splitlines()
    script = "".join(f"{line}\n" for line in lines if "on the head" in line) + "wait $!"
    write(tmp_path, study_yaml=SMALL)
    with Launched(["bash", "-ec", script], cwd=tmp_path, env=rays_environment, quiet=True) as lab:
        assert lab.process.wait(180) == 0
    assert "on the Ray cluster at auto" in (tmp_path / "study.log").read_text()
    assert_same_trials(pipeline.load(tmp_path / "results/small"), run_here(tmp_path, SMALL))
