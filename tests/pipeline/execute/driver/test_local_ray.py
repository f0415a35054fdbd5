import inspect
import re

import pandas as pd
import pytest

from tests.sweeps import SATSWEEP, SMALL, Launched, cli, wait_until, write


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
            pd.read_csv(out / "csv/trials.csv", dtype=str).drop(
                columns=["seconds", "wall_seconds", "host"]
            )
        )
    assert (
        len(exported[0]) == 4800
        and exported[0].equals(exported[1])
        and exported[0].equals(exported[2])
    )
