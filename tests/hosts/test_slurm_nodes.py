"""The manual's script for one Ray across Slurm nodes, on two of them."""

import os
import re

import pipeline
from tests.servers.test_slurm import CONFIGURATION, MANUAL
from tests.sweeps import SLOW_SOLVER, SMALL, assert_same_trials, run_here, wait_until, write

JOB = SMALL.replace("random-search", "{name: 'slow.py:solve', params: {pause: 1}}")


def test_srun_starts_ray_on_the_other_node(hosts, monkeypatch):
    controller, *nodes = hosts
    home = controller.root / "shared/slurm"
    script = re.search(r"(?s)```bash\n(.*?)```", MANUAL)[1]
    configuration = CONFIGURATION.format(home).replace("localhost(127.0.0.1)", "host1(10.77.0.1)")
    configuration = configuration.replace(
        "localhost NodeAddr=127.0.0.1", "host[2-3] NodeAddr=10.77.0.[2-3]"
    )
    configuration = re.sub(r"(Slurmd(?:SpoolDir|PidFile|LogFile)=.*)", r"\1.%n", configuration)
    write(home, slurm_conf=configuration, study_yaml=JOB, slow_py=SLOW_SOLVER, ray_sh=script)
    (home / "key").write_bytes(os.urandom(128))
    (home / "key").chmod(0o600)
    monkeypatch.setenv("SLURM_CONF", str(home / "slurm.conf"))
    files = f"--socket={home}/socket --key-file={home}/key"
    files += f" --pid-file={home}/pid --seed-file={home}/seed"
    controller.run(f"munged -f {files} --log-file={home}/munge.log; slurmctld")
    for node in nodes:
        node.run("slurmd")
    wait_until(lambda: controller.run("sinfo -h -o '%T %D'", None).strip() == "idle 2")
    controller.run(
        f"cd {home}; sbatch --wait --nodes=2 --cpus-per-task=1 --output=log ray.sh", None
    )
    assert "on the Ray cluster at" in (log := (home / "log").read_text()), log
    results = pipeline.load(home / "results/small")
    assert set(results.trials()["host"]) == {"host2", "host3"}, log
    monkeypatch.setenv("HURRY", "1")
    assert_same_trials(results, run_here(home, JOB, "local"))
