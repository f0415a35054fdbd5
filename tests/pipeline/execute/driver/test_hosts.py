"""Placing, ordering and sending, without Ray."""

import heapq
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from pipeline.common import machine
from pipeline.execute import file_cache
from pipeline.execute.driver import transfers
from pipeline.execute.driver.hosts import Host, Hosts
from pipeline.execute.driver.placement import Placement
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.driver.shipping import pack_shared
from pipeline.execute.host_check import Inspection, inspect_host, needs_of
from pipeline.execute.trial import parsed
from pipeline.execute.work import Work
from pipeline.job.source import JobSource
from pipeline.plan.files.paths import input_file
from pipeline.sweep.beginning import build_plan
from tests.solvers import SAT, run_job, script
from tests.sweeps import write

JOB = """
instances: {family: trap, count: %d, params: {variables: 5, clauses: 9}}
algorithms: [cdcl, johnson]
limits: %s
"""


def planned(count=50, limits="{}"):
    plan = build_plan(JobSource("job.yaml", JOB % (count, limits), None))
    return Work(plan.settings, 1, plan.limits), Scheduler(plan, [np.arange(2 * count)], 2 * count)


def cluster(work, scheduler, *inspections):
    said = []
    hosts = Hosts(work, said.append)
    for found in inspections:
        hosts.by_id[found.name] = host = Host(found.name, found.name, 8, 10**12)
        hosts.admit(host, found)
    (placement := Placement(work, scheduler, hosts, time.monotonic)).hosts_changed()
    placed = []
    for batch, host in placement.place(0, 999):
        host.load += host.cost(batch.cpus)
        placed += [(host.name, trial % 2) for trial in batch.trials.tolist()]
    return placed, " ".join(said)


def test_a_host_gets_only_what_it_is_fit_for():
    placed, said = cluster(
        *planned(), Inspection("a", 10**10, {}), Inspection("b", 10**10, {1: "why"})
    )
    assert ("b", 1) not in placed and placed.count(("b", 0)) == 8 and len(placed) == 16
    assert said == "warning: b gets no trials of johnson: why"


@pytest.mark.parametrize(
    ("limit", "running", "warning"),
    [("1GB", 8, ""), ("4GB", 2, "leaves 6 CPUs idle"), ("99GB", 1, "one trial at a time")],
)
def test_memory_is_reserved_like_cpus(limit, running, warning):
    inspections = (Inspection(name, 10**10, {}) for name in "ab")
    placed, said = cluster(*planned(limits=f"{{memory: {limit}}}"), *inspections)
    assert len(placed) == 2 * running and warning in said and bool(said) == bool(warning)


def test_a_jobs_own_cgroup_and_those_above_it_count(tmp_path, monkeypatch):
    for group, settings in {
        "slurm": ("3000000", "max 100000"),
        "slurm/job": ("max", "50000 100000"),
    }.items():
        for name, value in zip(("memory.max", "cpu.max"), settings):
            (tmp_path / group).mkdir(exist_ok=True)
            (tmp_path / group / name).write_text(value)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", write(tmp_path, own_txt="0::/slurm/job"))
    assert (machine.usable_memory(), machine.usable_cpus()) == (3 * 10**6, 1)


def test_other_code_or_packages_bar_the_settings_that_need_them():
    work, _ = planned()
    needs = needs_of(work, [])
    assert not inspect_host(machine.code_digest(), work, needs).unfit
    assert list(inspect_host("another", work, needs).unfit) == [1, 0]
    needs[1].versions["ortools"] = "0.1"
    assert "the driver 0.1" in (unfit := inspect_host(machine.code_digest(), work, needs).unfit)[1]
    assert 0 not in unfit


@pytest.mark.parametrize(("call", "is_needed"), [("engine", True), ("./bin/engine", False)])
def test_a_program_below_the_job_must_be_on_a_hosts_path_if_it_is_found_there(
    tmp_path, monkeypatch, call, is_needed
):
    (tmp_path / "bin").mkdir()
    script(tmp_path / "bin/engine", "echo s UNKNOWN")
    script(tmp_path / "wrapper.sh", f"{call} || echo s UNKNOWN")
    job = JOB.replace("cdcl, johnson", "{command: ./wrapper.sh}") % (1, "{}")
    with monkeypatch.context() as driver:
        driver.setenv("PATH", str(tmp_path / "bin"), prepend=":")
        plan = build_plan(JobSource("job.yaml", job, str(tmp_path)))
        work = Work(plan.settings, 1, plan.limits, pack_shared(plan))
        question = machine.code_digest(), work, needs_of(work, [])
        assert not inspect_host(*question).unfit
    assert ("lacks the driver's" in inspect_host(*question).unfit.get(0, "")) == is_needed


def test_hard_instances_start_first():
    (_, scheduler), rng = planned(3000), np.random.default_rng(0)
    hardness = np.repeat(rng.lognormal(0, 1.5, 3000), 2) * rng.lognormal(0, 0.2, 6000)
    seconds, running, now = 60 * np.minimum(60, hardness), [], 0.0
    scheduler.cpus = 200
    while True:
        while len(running) < 200 and (batch := scheduler.next_batch()):
            heapq.heappush(running, (now + seconds[batch.trials].sum(), batch.trials.tolist()))
        if not running:
            break
        now, trials = heapq.heappop(running)
        scheduler.record(
            np.array(trials), np.array(trials) < 0, seconds[trials].sum(), seconds[trials]
        )
    assert scheduler.recorded == 6000 and now < 1.2 * max(seconds.sum() / 200, seconds.max())


def test_the_few_trials_that_end_first_do_not_size_the_batches_of_a_large_cluster():
    _, scheduler = planned(10**5)
    scheduler.cpus = 5000
    for batch in [scheduler.next_batch() for _ in range(2000)][:20]:
        scheduler.record(batch.trials, batch.trials < 0, seconds=0.5, times=np.array([0.5]))
    assert len(scheduler.next_batch().trials) == 1


def test_a_slow_start_does_not_put_short_trials_in_order():
    _, scheduler = planned(3000)
    scheduler.cpus, scheduler.hardness = 2, lambda _: pytest.fail("it has listed every trial")
    first = scheduler.next_batch().trials
    scheduler.record(first, first < 0, seconds=1.5, times=np.array([1e-5]))
    assert scheduler.next_batch().trials.tolist() == [1]


def test_files_go_in_bounded_parcels_to_a_bounded_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(transfers, "PARCEL_BYTES", 1000)
    monkeypatch.setattr(file_cache, "_SAFE_SECONDS", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("SATSWEEP_CACHE_BYTES", "5500")
    paths = [tmp_path / str(size) for size in (0, 10, 2000, 2500, 3000, 77)]
    files = [
        input_file("f", path) for path in paths if path.write_bytes(os.urandom(int(path.name))) >= 0
    ]
    paths[-1].write_text("changed")
    sizes, host = [], Host("a", "a", 1, 0)

    def send(_, pieces):
        file_cache.receive("run", pieces)
        sizes.append(sum(len(piece.content) for piece in pieces))
        time.sleep(0.01)  # So that the files' ages differ.
        return len(sizes)

    (sending := transfers.Transfers(send)).request(host, files + files)
    while not sending.have_arrived(host, files):
        sending.advance()
        sending.confirm(len(sizes))
    assert sum(sizes) == 7517 and max(sizes) < 2000 and sending.unsendable == {files[-1].digest}
    kept = {path.read_bytes() for path in file_cache.FileCache().folder.iterdir()}
    assert kept == {paths[3].read_bytes(), paths[4].read_bytes()}


def test_small_files_seldom_make_the_cache_list_its_entries(tmp_path, monkeypatch):
    listings, cache = [], file_cache.FileCache(str(tmp_path / "cache"))
    monkeypatch.setenv("SATSWEEP_CACHE_BYTES", "1e9")
    monkeypatch.setattr(cache, "_make_room", lambda: listings.append(1))
    for number in range(1000):
        cache.add(write(tmp_path, small_cnf=SAT), str(number))
    assert len(listings) < 20 and cache.find("999")  # 0.4 are expected.


def test_a_file_that_is_slow_to_read_is_parsed_once(tmp_path, monkeypatch):
    reads, read_as = [], parsed.read_as
    monkeypatch.setattr(parsed, "read_as", lambda *given: reads.append(1) or read_as(*given))
    monkeypatch.setattr(parsed, "_SMALL_BYTES", 0)
    monkeypatch.setattr("pipeline.execute.trial.formula_cache._SLOW_SECONDS", 0)
    write(tmp_path, a_cnf=SAT)
    trials = run_job(tmp_path, instances={"files": "a.cnf"}, algorithms="cdcl", runs=30).trials()
    assert set(trials["status"]) == {"sat"} and len(reads) == 1


@pytest.mark.slow
def test_the_check_of_a_host_covers_all_the_code_that_workers_import():
    root = Path(machine.__file__).parents[2]
    entries = [
        *root.glob("pipeline/execute/worker/*.py"),
        *root.glob("pipeline/execute/trial/**/*.py"),
    ]
    names = [".".join(path.relative_to(root).with_suffix("").parts) for path in entries]
    code = f"import sys, {', '.join(names)}\n"
    code += "for m in list(sys.modules.values()): print(getattr(m, '__file__', ''))"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root)
    ours = {p for p in map(Path, printed.splitlines()) if p.is_relative_to(root / "pipeline")}
    covered = {path for pattern in machine.WORKERS_CODE for path in root.glob(pattern)}
    assert root / "pipeline/common/rows.py" in ours and ours - covered == set()
