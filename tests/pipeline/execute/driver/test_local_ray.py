import inspect
import re

import pandas as pd
import pytest

import pipeline
from pipeline.execute.driver import local_ray, local_sandboxes
from tests.pipeline.execute.driver.stalling import (
    assert_stopped_by_its_node,
    stalling_run,
    wait_for_the_stall,
)
from tests.sweeps import MEASURED, SATSWEEP, SMALL, Launched, cli, run_here, wait_until, write


def test_the_private_api_that_confines_ray_is_still_there():
    from ray._private import node, ray_constants, services

    assert "start_api_server(" in inspect.getsource(node.Node.start_head_processes)
    assert "services.start_api_server(" in inspect.getsource(node.Node.start_api_server)
    assert "ray_constants.ENABLE_RAY_CLUSTER" in inspect.getsource(services)
    assert "self.start_monitor(" in inspect.getsource(node.Node.start_head_processes)
    assert "self.start_log_monitor(" in inspect.getsource(node.Node.start_ray_processes)
    assert hasattr(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV")


@pytest.mark.slow
def test_a_local_run_stays_on_loopback_and_leaves_no_process(tmp_path, program):
    job, trace = write(tmp_path, job_yaml=SMALL), tmp_path / "trace"
    strace = [
        program("strace"),
        "-f",
        "-qq",
        "--seccomp-bpf",
        "-o",
        trace,
        "-e",
        "trace=connect,bind,sendto,sendmsg",
    ]
    with Launched(
        [*strace, *SATSWEEP, "run", job, "--workers", 1, "--address", "local"], cwd=tmp_path
    ) as run:
        assert "on a local Ray" in run.finish(0).splitlines()[0]
        wait_until(lambda: not run.survivors(), 5)
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]*)"', trace.read_text()))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


@pytest.mark.slow
def test_when_the_local_ray_dies_the_run_stores_its_work_and_says_so(tmp_path):
    command, out = stalling_run(tmp_path)
    with Launched([*command, "--address", "local"]) as run:
        wait_for_the_stall(out)
        (raylet,) = (process for process in run.survivors() if process.name() == "raylet")
        raylet.kill()
        assert_stopped_by_its_node(run.finish(2), out)
        wait_until(lambda: not run.survivors(), 30)


@pytest.mark.slow
def test_trials_do_not_depend_on_the_number_of_workers(tmp_path):
    text = SMALL.replace("20", "300").replace("[local", "[cdcl, johnson, local") + "runs: 2"
    job, exported = write(tmp_path, job_yaml=text), []
    for workers in range(3):
        out = tmp_path / str(workers)
        with Launched([*SATSWEEP, "run", job, "--out", out, "--workers", workers]) as run:
            run.finish(0)
            wait_until(lambda: not run.survivors(), 5)
        cli("export", out, "--to", out / "csv", "--trials")
        exported.append(
            pd.read_csv(out / "csv/trials.csv", dtype=str).drop(columns=MEASURED, errors="ignore")
        )
    assert (
        len(exported[0]) == 4800
        and exported[0].equals(exported[1])
        and exported[0].equals(exported[2])
    )


@pytest.fixture
def unknown_ray(monkeypatch):
    """The installed Ray is not among the traced ones, and the machine has a network."""
    monkeypatch.setattr(local_ray, "TRACED", ("1.0", "1.1"))
    monkeypatch.setattr(local_ray, "_has_loopback_alone", lambda: False)


def test_an_unknown_ray_is_not_started(tmp_path, unknown_ray):
    job = write(tmp_path, job_yaml=SMALL)
    with pytest.raises(ValueError, match=r"only Ray 1.0 to 1.1, .* without `--address local`"):
        pipeline.run(job, tmp_path / "out", address="local")
    with pytest.raises(ValueError, match="off the network"), local_ray.confined():
        pytest.fail("it would have started")
    assert not (tmp_path / "out").exists()


def test_with_an_unknown_ray_the_sandboxes_finish_a_long_sweep(tmp_path, unknown_ray, monkeypatch):
    monkeypatch.setattr(local_sandboxes, "WORTH_RAY_SECONDS", -1)
    monkeypatch.setattr(local_sandboxes, "_SETTLING_SECONDS", 0)
    results = run_here(tmp_path, SMALL, workers=1)
    assert len(results.trials()) == 80
