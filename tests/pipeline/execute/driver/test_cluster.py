import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml

import pipeline
from pipeline.common.machine import usable_cores
from pipeline.execute.driver.local_ray import confined, loopback_environment, short_temp_folder
from pipeline.store.manifest import read_manifest
from tests.pipeline.execute.driver.stalling import (
    assert_stopped_by_its_node,
    stalling_run,
    wait_for_the_stall,
)
from tests.sweeps import (
    SATSWEEP,
    SLOW_SOLVER,
    SMALL,
    Launched,
    assert_same_trials,
    cli,
    free_port,
    listens,
    report_sink,
    run_here,
    stored_rows,
    wait_until,
    write,
)

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[4]
NODE = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 10**8}


def test_cluster_yaml_fits_rays_schema_and_our_versions():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(yaml.safe_load((ROOT / "cluster.yaml").read_text()))
    validate_config(config)
    head, worker = (config["available_node_types"][name] for name in ("head", "worker"))
    assert head["resources"]["CPU"] == 0 and worker["node_config"]["InstanceMarketOptions"] == {
        "MarketType": "spot"
    }
    assert all(
        any("satsweep-*.whl" in line for line in config[f"{node}_setup_commands"])
        for node in ("head", "worker")
    )
    assert set(config["file_mounts"].values()) == {"./dist"}
    version = config["docker"]["image"].split(":")[1].split("-")[0]
    assert f"ray=={version}\n" in (ROOT / "constraints.txt").read_text() and "0.0.0.0" not in str(
        config
    )


@pytest.fixture
def cluster(monkeypatch):
    with confined(), short_temp_folder() as folder:
        monkeypatch.setenv("RAY_TMPDIR", folder)  # Keeps it from becoming the machine's cluster.
        monkeypatch.setenv("RAY_health_check_period_ms", "1000")  # A dead node is missed sooner.
        from ray.cluster_utils import Cluster

        nodes = Cluster()
        try:
            nodes.add_node(num_cpus=0, include_dashboard=False, **NODE)
            yield nodes
        finally:
            nodes.shutdown()


def cpus_asked_for(cluster):
    from ray._raylet import GcsClient

    key = b"autoscaler_resource_request"
    return len(json.loads(GcsClient(cluster.address).internal_kv_get(key, None) or "[]"))


def add_nodes_for_the_driver(cluster, count):
    """Add them once it has joined the head. An old Ray would attach it to any node at random."""
    wait_until(lambda: cpus_asked_for(cluster))
    return [cluster.add_node(num_cpus=1, **NODE) for _ in range(count)]


def test_nodes_may_leave_and_join(tmp_path, cluster, monkeypatch):
    log, out = tmp_path / "calls", tmp_path / "out"
    solver = f"{{name: 'slow.py:solve', params: {{log: '{log}', pause: 0.05}}}}"
    job = write(
        tmp_path,
        slow_py=SLOW_SOLVER,
        job_yaml=SMALL.replace("20", "150").replace("random-search", solver),
    )

    def calls():
        return len(log.read_text().split()) if log.exists() else 0

    with Launched([*SATSWEEP, "run", job, "--out", out, "--address", cluster.address]) as driver:
        first, second = add_nodes_for_the_driver(cluster, 2)
        wait_until(lambda: calls() > 40)
        cluster.remove_node(first, allow_graceful=False)
        cluster.add_node(num_cpus=2, **NODE)
        wait_until(lambda: calls() > 120)
        cluster.remove_node(second, allow_graceful=False)
        assert f"on the Ray cluster at {cluster.address}" in driver.finish(0)
    assert len(stored_rows(out)) == 600
    monkeypatch.setenv("HURRY", "1")
    assert_same_trials(pipeline.load(out), pipeline.run(job, tmp_path / "local", workers=0))


def test_a_dead_node_that_is_still_listed_uses_up_no_retries(tmp_path, cluster):
    log, out = tmp_path / "calls", tmp_path / "out"
    solver = f"{{name: 'slow.py:solve', params: {{log: '{log}', pause: 0.05}}}}"
    job = SMALL.replace("20", "100").replace("random-search", solver)
    job = write(tmp_path, slow_py=SLOW_SOLVER, job_yaml=job)
    slow_polling = "from pipeline.execute.driver import node_poller as p; p.POLL_SECONDS = 30; "
    slow_polling += "from pipeline.cli import main; main()"
    run = ["run", job, "--out", out, "--address", cluster.address]
    with Launched([sys.executable, "-c", slow_polling, *run]) as driver:
        doomed, _ = add_nodes_for_the_driver(cluster, 2)
        wait_until(lambda: log.exists() and len(log.read_text().split()) > 30)
        cluster.remove_node(doomed, allow_graceful=True)  # Ray then refuses its tasks at once.
        assert "cannot run this satsweep" not in driver.finish(0)
    assert len(stored_rows(out)) == 400


def test_when_its_own_node_dies_the_driver_stores_its_work_and_says_so(tmp_path, cluster):
    run, out = stalling_run(tmp_path)
    with Launched([*run, "--address", cluster.address]) as driver:
        add_nodes_for_the_driver(cluster, 1)
        wait_for_the_stall(out)
        cluster.head_node.kill_raylet()  # The head's server lives on, and so does the worker.
        assert_stopped_by_its_node(driver.finish(2), out)


def test_the_request_fits_what_the_autoscaler_can_launch(tmp_path, monkeypatch):
    """Its scheduler is a pure function, so no autoscaler runs."""
    from ray.autoscaler.v2.instance_manager.config import AutoscalingConfig
    from ray.autoscaler.v2.scheduler import ResourceDemandScheduler, SchedulingRequest
    from ray.autoscaler.v2.utils import ResourceRequestUtil
    from ray.core.generated.autoscaler_pb2 import ClusterResourceConstraint

    from pipeline.execute.driver import autoscaling

    monkeypatch.setattr(autoscaling, "_LAUNCHER_CONFIG", str(ROOT / "cluster.yaml"))
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    config = AutoscalingConfig(config, skip_content_hash=True)

    def launched(cpus):
        asked = ResourceRequestUtil.group_by_count([ResourceRequestUtil.make({"CPU": 1})] * cpus)
        request = SchedulingRequest(
            disable_launch_config_check=True,
            node_type_configs=config.get_node_type_configs(),
            max_num_nodes=config.get_max_num_nodes(),
            cluster_resource_constraints=[ClusterResourceConstraint(resource_requests=asked)],
        )
        return sum(order.count for order in ResourceDemandScheduler().schedule(request).to_launch)

    most = autoscaling._largest_cluster()
    assert (most, launched(most), launched(most + 1)) == (320, 20, 0)

    # Without knowing that maximum, steps reach it all the same. Nodes come within a minute.
    steps, present = autoscaling.Steps(), 0
    for minute in range(30):
        present = max(present, 16 * launched(steps.request(10_000, present, 60 * minute)))
    assert present == most


def test_cpus_are_asked_for_and_given_back_even_by_a_killed_driver(tmp_path, cluster):
    def asked():
        return cpus_asked_for(cluster)

    brief = "from pipeline.execute.driver import autoscaling as a; a._RENEW_SECONDS = 0.5; "
    brief += "a._LEASE_SECONDS = 8; from pipeline.cli import main; main()"
    job = write(tmp_path, job_yaml=SMALL)
    run = ["run", job, "--out", tmp_path / "out", "--address", cluster.address]
    with Launched([sys.executable, "-c", brief, *run, "--workers", 50]) as driver:
        wait_until(lambda: asked() == 1)  # The first step, as there are no CPUs yet.
        time.sleep(8)  # For the actor to start.
        driver.process.kill()
        wait_until(lambda: asked() == 0)
    with Launched([*SATSWEEP, *run]) as driver:
        wait_until(lambda: asked() == 1)
        cluster.add_node(num_cpus=1, **NODE)
        driver.finish(0)
    assert asked() == 0


def test_code_and_files_reach_workers_that_cannot_see_them(tmp_path, cluster, program):
    if subprocess.run([program("unshare"), "-rm", "true"], capture_output=True).returncode:
        pytest.skip("mount namespaces are not allowed here")
    study, private = tmp_path / "study", tmp_path / "private"
    private.mkdir()
    write(
        study,
        helper_py="NAME = 'cdcl'",
        a_cnf="p cnf 2 2\n1 0 -1 2 0",
        g_col="p edge 3 3\ne 1 2\ne 2 3\ne 1 3",
    )
    write(
        study,
        mine_py="import sat, helper\ndef solve(f, seed): return sat.solve(f, helper.NAME, seed)",
    )
    write(study, shy_sh="#!/bin/sh\necho s UNKNOWN").chmod(0o755)
    job = "instances: [{files: a.cnf}, {family: hamiltonian, count: 1, params: {graph: g.col}}]\n"
    local = run_here(study, job + "algorithms: ['mine.py:solve', {command: ./shy.sh}]", "../local")
    cluster.add_node(num_cpus=1, **NODE)
    # The driver's copy of the study lies on a file system that only the driver has.
    script = 'mount -t tmpfs none "$1" && cp -p "$2"/*.* "$1" && shift 2 && exec "$@"'
    command = [
        *SATSWEEP,
        "run",
        private / "job.yaml",
        "--out",
        tmp_path / "out",
        "--address",
        cluster.address,
    ]
    with Launched(["unshare", "-rm", "sh", "-c", script, "sh", private, study, *command]) as driver:
        driver.finish(0)
    assert not list(private.iterdir())
    assert_same_trials(pipeline.load(tmp_path / "out"), local)


def test_a_wrong_address_is_refused_at_once(tmp_path):
    job = write(tmp_path, job_yaml=SMALL)
    assert (
        "no Ray cluster answers"
        in cli("run", job, "--address", f"127.0.0.1:{free_port()}", code=2, cwd=tmp_path).stderr
    )


def test_a_job_through_ray_job_submit(tmp_path):
    ray, dashboard = Path(sys.executable).with_name("ray"), free_port()
    local = run_here(tmp_path / "study", SMALL, "../local")
    write(tmp_path / "home", ray_bootstrap_config_yaml="{}")  # Stops the probe for a cloud.
    with report_sink() as sink, short_temp_folder() as folder:
        env = loopback_environment() | {
            "HOME": str(tmp_path / "home"),
            "RAY_USAGE_STATS_REPORT_URL": sink,
            "RAY_TMPDIR": folder,
        }
        env["XDG_CACHE_HOME"] = str(Path.home() / ".cache")
        options = {
            "port": free_port(),
            "dashboard-port": dashboard,
            "dashboard-agent-listen-port": free_port(),
        }
        options |= {
            "ray-client-server-port": free_port(),
            "num-cpus": 1,
            "num-gpus": 0,
            "resources": '{"TPU": 0}',
        }
        options |= {"object-store-memory": 10**8, "dashboard-host": "127.0.0.1", "temp-dir": folder}
        with Launched(
            [ray, "start", "--head", "--block", *(f"--{k}={v}" for k, v in options.items())],
            env=env,
        ):
            wait_until(
                lambda: listens(dashboard) and listens(options["dashboard-agent-listen-port"])
            )
            submit = [
                ray,
                "job",
                "submit",
                f"--address=http://127.0.0.1:{dashboard}",
                "--working-dir",
                tmp_path / "study",
            ]
            with Launched(
                [*submit, "--", *SATSWEEP, "run", "job.yaml", "--out", tmp_path / "out"], env=env
            ) as job:
                assert "on the Ray cluster at" in job.finish(0)
    assert_same_trials(pipeline.load(tmp_path / "out"), local)


def test_the_workers_of_cluster_yaml_hold_the_readmes_job_on_every_core():
    from pipeline.job.fields import size_in_bytes

    worker = yaml.safe_load((ROOT / "cluster.yaml").read_text())["available_node_types"]["worker"]
    gib_per_cpu = {"c": 2, "m": 4, "r": 8}[worker["node_config"]["InstanceType"][0]]
    (limit,) = re.findall(r"memory: (\w+)", (ROOT / "README.md").read_text())
    assert 0.7 * gib_per_cpu * 2**30 > size_in_bytes(limit)  # Ray offers 70%.


OVERLAPPING = """
import time, sat

def solve(formula, seed):
    began = time.time()
    time.sleep(0.4)
    return sat.Outcome("unknown", None, {"began": began, "ended": time.time()})
"""


@pytest.mark.parametrize("is_timed", [True, False])
def test_timed_trials_have_a_core_each_on_a_node_with_more_cpus(tmp_path, cluster, is_timed):
    cores = usable_cores()
    if cores > 4:
        pytest.skip("so many Ray workers would take long to start")
    cluster.add_node(num_cpus=2 * cores + 1, **NODE)
    job = (
        f"instances: {{family: trap, count: {20 * cores}, params: {{variables: 5, clauses: 9}}}}\n"
    )
    job += "algorithms: own.py:solve\n" + ("limits: {seconds: 60}" if is_timed else "")
    job, out = write(tmp_path, own_py=OVERLAPPING, job_yaml=job), tmp_path / "out"
    with Launched([*SATSWEEP, "run", job, "--out", out, "--address", cluster.address]) as driver:
        driver.finish(0)
    trials = pipeline.load(out).trials()
    most = max(((trials["began"] <= t) & (t < trials["ended"])).sum() for t in trials["began"])
    (environment,) = read_manifest(out).environments
    assert (environment.at_once, environment.cores) == (cores if is_timed else 2 * cores + 1, cores)
    assert most <= environment.at_once
