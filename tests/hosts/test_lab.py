"""Sweeps on hosts that differ and fail."""

import json
import random
import subprocess
import time
import uuid

import pipeline
from tests.sweeps import assert_same_trials, run_here, stored_rows, wait_until, write

FAMILY = {"family": "random-ksat", "count": 24, "params": {"variables": 12, "ratio": 4}}
ENGINE = "#!/bin/sh\nsleep 0.5; [ ! -e $(dirname $0)/broken ] && echo s UNKNOWN\n"
PATIENT = """\
import os, time, sat

def solve(formula, seed, *, hurry: str):
    time.sleep(0 if os.path.exists(hurry) else 0.2)
    return sat.solve(formula, "walksat", seed, max_steps=300)
"""


def prepare(head, **job):
    """The command, and its results folder. The job's files are on the head alone."""
    head.write("job.yaml", json.dumps({"name": "study", "instances": FAMILY} | job))
    out = head.root / "shared" / uuid.uuid4().hex
    return f"satsweep run job.yaml --address auto --out {out}", out


def sweep(head, code=0, **job):
    command, out = prepare(head, **job)
    said = " ".join(head.run(command, code).split())
    return said, pipeline.load(out).trials()


def test_a_host_that_differs_or_fails_falsifies_nothing(lab):
    head, good, odd = lab
    head.write("wrapper.sh", '#!/bin/sh\nexec engine "$1"\n')
    job = {"algorithms": [{"command": ["./wrapper.sh", "{file}"]}, "cdcl"]}
    for host in lab:
        host.run("mkdir -p ../t/bin")  # It is on PATH.
    for host in (head, good):
        host.write("../t/bin/engine", ENGINE)
    for script, reason in (
        ("true", "it lacks the driver's"),
        (
            "cd ../t/bin; sed s/UNKNOWN/UNSATISFIABLE/ > engine; chmod +x engine",
            "another program",
        ),
        ("cat > ../t/bin/engine; touch ../t/bin/broken", "fails trials that other hosts complete"),
    ):
        odd.run(script, text=ENGINE)
        said, trials = sweep(head, **job)
        theirs = trials.query("algorithm == 'wrapper.sh'")
        assert theirs[["host", "status"]].drop_duplicates().to_numpy().tolist() == [
            ["host2", "unknown"]
        ]
        assert len(trials) == 48 and "host3 gets no trials of wrapper.sh" in said, said
        assert reason in said, said

    good.run("touch ../t/bin/broken")
    said, trials = sweep(head, code=1, **job)
    assert "gets no trials" not in said and set(trials.query("algorithm != 'cdcl'")["status"]) == {
        "error"
    }

    for host in (good, odd):
        host.run("rm ../t/bin/engine")
    said, trials = sweep(head, code=2, **job)
    assert "no host is fit" in said and trials["algorithm"].tolist() == ["cdcl"] * 24


def test_files_travel_once_and_stay_for_the_next_run(lab):
    head = lab[0]
    for number in range(4):
        comments = "head -c 9000000 /dev/urandom | base64 | sed 's/^/c /'"
        head.run(f"({comments}; echo p cnf {number + 1} 1; echo 1 0) > {number}.cnf")
    job = {"instances": {"files": "*.cnf"}, "algorithms": "cdcl", "runs": 6}
    before = head.bytes_sent()
    for _ in range(3):
        assert sweep(head, **job)[1]["status"].tolist() == ["sat"] * 24
    assert 48e6 < head.bytes_sent() - before < 2 * 52e6 + 5e6  # The files hold 50 MB.


def started(head, tmp_path, count):
    hurry = head.root / "shared" / uuid.uuid4().hex
    head.write("patient.py", PATIENT)
    write(tmp_path, patient_py=PATIENT)
    job = {
        "instances": FAMILY | {"count": count},
        "algorithms": {"name": "patient.py:solve", "params": {"hurry": str(hurry)}},
    }
    command, out = prepare(head, **job)
    driver = head.start(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    wait_until(lambda: any(out.glob("parts/*.parquet")))
    return driver, out, hurry, json.dumps(job)


def test_hosts_join_fall_silent_and_are_killed_at_fifty_moments(lab, tmp_path):
    (head, *workers), rng = lab, random.Random(25)
    driver, out, hurry, job = started(head, tmp_path, 3000)
    states = dict.fromkeys(workers, "up")
    for moment in range(50):
        time.sleep(18 if moment == 1 else rng.uniform(0, 1))  # One silence is felt.
        host = workers[0] if moment < 2 else rng.choice(workers)
        event = "silent" if moment == 0 else rng.choice(["silent", "dead", "worker", "sandbox"])
        if states[host] == "silent":
            host.set_link("up")
        elif states[host] == "dead":
            host.run(host.ray_start())
        elif event == "silent":
            host.set_link("down")
        else:
            word = {"dead": "", "worker": "ray::run_batch", "sandbox": "trial.sandbox"}[event]
            host.kill(lambda process, word=word: word in " ".join(process.cmdline()))
        states[host] = event if states[host] == "up" and event in ("silent", "dead") else "up"
    for host in workers:
        host.set_link("up")
        host.kill()
        host.run(host.ray_start())
    hurry.touch()
    said = driver.communicate(timeout=300)[0]
    assert driver.returncode in (0, 1) and "host2 has fallen silent" in said, said
    rows = stored_rows(out)
    assert len(rows) == 3000 and rows["instance"].is_unique
    head.run(f"satsweep resume {out} --address auto")  # For any that lost four workers.
    assert_same_trials(pipeline.load(out), run_here(tmp_path, job))


def test_when_the_head_dies_the_run_says_how_to_go_on(lab, tmp_path):
    head = lab[0]
    driver, out, _, _ = started(head, tmp_path, 3000)
    head.kill(lambda process: process.name() == "gcs_server")
    began, said = time.monotonic(), driver.communicate(timeout=120)[0]
    assert driver.returncode == 2 and time.monotonic() - began < 50, said
    assert "head has not answered" in (last := said.splitlines()[-1]) and "satsweep resume" in last
    assert len(pipeline.load(out).trials()) > 0
