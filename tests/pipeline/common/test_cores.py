"""One timed trial for each physical core. The topologies are as Linux lists those machines."""

import os
from dataclasses import replace

import pytest

from pipeline.common import machine
from pipeline.execute.driver.target import choose_target
from pipeline.execute.host_check import Inspection, inspect_host
from pipeline.job.limits import Limits
from pipeline.render.problems import mixed_timings
from pipeline.store.manifest import Environment, read_manifest
from tests.pipeline.execute.driver.test_hosts import cluster, planned
from tests.sweeps import SMALL, cli, run_here, write

# For each hardware thread, its `thread_siblings_list`.
TWO_SOCKETS = [f"{n % 16},{n % 16 + 16}" for n in range(32)]  # Siblings are far apart.
HYBRID = [f"{n - n % 2}-{n - n % 2 + 1}" for n in range(12)] + list(map(str, range(12, 20)))
EIGHT_TO_A_CORE = [f"{n - n % 8}-{n - n % 8 + 7}" for n in range(32)]
UNTOLD = [None] * 4


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    def on(topology, mask=None, quota="max", **variables):
        for number, siblings in enumerate(topology):
            (folder := tmp_path / f"cpu{number}/topology").mkdir(parents=True)
            if siblings:
                (folder / "thread_siblings_list").write_text(f"{siblings}\n")
        (tmp_path / "cpu.max").write_text(f"{quota} 100000")
        monkeypatch.setattr(machine, "CPUS", tmp_path)
        monkeypatch.setattr(machine, "CGROUPS", tmp_path)
        monkeypatch.setattr(os, "cpu_count", lambda: len(topology))
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(mask or range(len(topology))))
        for name in ("PER_TASK", "ON_NODE"):
            monkeypatch.setenv(f"SLURM_CPUS_{name}", str(variables.get(name, "")))

    return on


@pytest.mark.parametrize(
    ("topology", "given", "cores"),
    [
        (TWO_SOCKETS, {}, 16),
        (HYBRID, {}, 14),
        (EIGHT_TO_A_CORE, {}, 4),
        (UNTOLD, {}, 4),
        (TWO_SOCKETS, {"mask": [0, 1, 16, 17]}, 2),
        (TWO_SOCKETS, {"mask": [0, 1, 2, 3]}, 4),
        (TWO_SOCKETS, {"quota": 600_000}, 6),
        (TWO_SOCKETS, {"quota": 50_000}, 1),
        (TWO_SOCKETS, {"quota": 2_400_000}, 16),
        (TWO_SOCKETS, {"PER_TASK": 4, "ON_NODE": 4, "mask": [0, 1, 16, 17]}, 2),
        (TWO_SOCKETS, {"PER_TASK": 2, "ON_NODE": 2, "mask": [0, 1, 16, 17]}, 2),  # CPUs are cores.
        (TWO_SOCKETS, {"PER_TASK": 8, "ON_NODE": 8}, 4),  # Not confined.
        (TWO_SOCKETS, {"PER_TASK": 16, "ON_NODE": 32}, 16),  # --exclusive
        (TWO_SOCKETS, {"PER_TASK": 1, "ON_NODE": 1}, 1),
    ],
)
def test_cores_are_counted(pretend, topology, given, cores):
    pretend(topology, **given)
    assert machine.usable_cores() == cores


def test_only_a_time_limit_spares_threads_and_workers_override_it(pretend):
    pretend(HYBRID)
    limits = [Limits(), Limits(memory="1GB"), Limits(seconds=1), Limits(wall_seconds=1)]
    assert [choose_target(None, None, each).workers for each in limits] == [20, 20, 14, 14]
    assert choose_target(17, None, Limits(seconds=1)).workers == 17
    work, _ = planned()
    found = [inspect_host("", replace(work, needs_own_cores=b), []).cores for b in (False, True)]
    assert found == [None, 14]


def test_each_host_of_a_cluster_gets_as_many_as_it_has_cores():
    work, scheduler = planned(limits="{seconds: 5, memory: 2GB}")
    cores = {"a": 4, "b": 3, "c": 64}  # Each has 8 CPUs in Ray, and memory for 5 trials.
    placed, said = cluster(work, scheduler, *(Inspection(n, 10**10, {}, cores[n]) for n in cores))
    running = {name: [host for host, _ in placed].count(name) for name in cores}
    assert running == scheduler.at_once == {"a": 4, "b": 3, "c": 5}
    assert said.count("idle") == 1


@pytest.mark.parametrize(
    ("runs", "kept"),
    [
        ([(1, 8), (8, 8), (4, 4)], [(8, 8)]),
        ([(8, 8), (16, 8), (6, 8)], [(8, 8), (16, 8)]),
        ([(16, None), (8, 8)], [(16, 8), (8, 8)]),  # An earlier release did not store the cores.
        ([(8, 8), (16, None)], [(8, 8), (16, 8)]),
        ([(None, None), (8, 8)], [(None, 8)]),
    ],
)
def test_another_number_to_a_core_is_another_environment(tmp_path, runs, kept):
    manifest = replace(read_manifest(run_here(tmp_path, SMALL).folder), environments=[])
    for at_once, cores in runs:
        manifest.note(Environment("Z80", {}, "today", ["a"], [], at_once, cores))
    assert [(each.at_once, each.cores) for each in manifest.environments] == kept
    if len(kept) > 1:
        assert mixed_timings(manifest.environments).endswith("ran both 1 and 2 to a core.")


@pytest.mark.slow
def test_resuming_on_shared_cores_is_flagged(tmp_path):
    cores, out = machine.usable_cores(), tmp_path / "out"
    run = "run", write(tmp_path, job_yaml=SMALL + "limits: {seconds: 60}"), "--out", out
    assert "warning" not in cli(*run).stderr
    said = cli(*run, "--set", "count=21", "--workers", cores + 1).stderr
    assert "slow each other" in said and "1 and 2 to a core" in said
    assert "Timings are mixed" in cli("status", out).stdout
