"""Three hosts on a private bridge, each with its own network, name and temporary folder.

Three guards keep Ray among them: a launcher's file in HOME stops its probe for a cloud, `site/`
tells it its address, and `fence.c` refuses any other connection.
"""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.sweeps import wait_until

HERE = Path(__file__).parent


class Host:
    """`root/own` is another folder on each host, and `root/shared` is the same on all."""

    def __init__(self, root, number):
        self.root, self.name, self.address = root, f"host{number}", f"10.77.0.{number}"
        self._link = f"link{number}"
        self._keeper = subprocess.Popen(
            ["unshare", "--net", "--mount", "--uts", "sleep", "infinity"]
        )
        wait_until(lambda: psutil.Process(self._keeper.pid).name() == "sleep")
        peer = ["peer", "name", "eth0", "netns", str(self._keeper.pid)]
        subprocess.run(["ip", "link", "add", self._link, "type", "veth", *peer], check=True)
        subprocess.run(["ip", "link", "set", self._link, "master", "bridge0", "up"], check=True)
        self.run(f"""
            hostname {self.name}; ip link set lo up
            ip address add {self.address}/24 dev eth0; ip link set eth0 up
            mount --bind {root}/hosts /etc/hosts; mount --bind {root}/nsswitch /etc/nsswitch.conf
            mount -t tmpfs none {root}/own; mount -t tmpfs none {root}/t
        """)

    def start(self, script, **options):
        root = self.root
        env = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")} | {
            "HOME": f"{root}/home",
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
            "PATH": f"{root}/t/bin:{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin",
            "PYTHONPATH": str(HERE / "site"),
            "LD_PRELOAD": f"{root}/fence.so",
            **dict.fromkeys(["TMPDIR", "RAY_TMPDIR"], f"{root}/t"),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": "made-up",
        }
        enter = ["nsenter", f"--target={self._keeper.pid}", "--net", "--mount", "--uts"]
        command = [*enter, "bash", "-ec", f"cd {root}/own; {script}"]
        return subprocess.Popen(command, env=env, text=True, stdin=subprocess.PIPE, **options)

    def run(self, script, code=0, text=""):
        """What it printed."""
        with tempfile.TemporaryFile("w+") as output:  # A daemon would keep a pipe open.
            process = self.start(script, stdout=output, stderr=output)
            process.communicate(text, timeout=400)
            output.seek(0)
            said = output.read()
        assert code is None or process.returncode == code, said
        return said

    def write(self, name, text):
        self.run(f"cat > {name}; chmod +x {name}", text=text)

    def ray_start(self, role="--address=10.77.0.1:6379 --num-cpus=1"):
        options = "--disable-usage-stats --object-store-memory=100000000"
        return f"ray start {role} {options} --node-ip-address={self.address}"

    def processes(self):
        def network(pid):
            with contextlib.suppress(OSError):
                return Path(f"/proc/{pid}/ns/net").readlink()

        ours = network(self._keeper.pid)
        return [
            p for p in psutil.process_iter() if network(p.pid) == ours and p.pid != self._keeper.pid
        ]

    def kill(self, is_meant=lambda process: True):
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                if is_meant(process):
                    process.kill()

    def set_link(self, state):
        subprocess.run(["ip", "link", "set", self._link, state], check=True)

    def bytes_sent(self):
        return psutil.net_io_counters(pernic=True)[self._link].bytes_recv


@pytest.fixture(scope="session")
def _hosts():
    if "SATSWEEP_TEST_HOSTS" not in os.environ:
        pytest.skip("it makes hosts, so .ci/hosts runs it in namespaces of its own")
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en"))] == []
    with tempfile.TemporaryDirectory(prefix="h", ignore_cleanup_errors=True) as name:
        root = Path(name)
        for folder in ("own", "t", "shared", "home"):
            (root / folder).mkdir()
        (root / "home/ray_bootstrap_config.yaml").write_text("{}")
        (root / "nsswitch").write_text("passwd: files\ngroup: files\nhosts: files\n")
        names = "".join(f"10.77.0.{number} host{number}\n" for number in (1, 2, 3))
        (root / "hosts").write_text(f"127.0.0.1 localhost\n{names}")
        fence = ["-shared", "-fPIC", f'-DBREACHES="{root}/breaches"', "-o", root / "fence.so"]
        subprocess.run(["cc", *fence, HERE / "fence.c"], check=True)
        subprocess.run(["ip", "link", "add", "bridge0", "up", "type", "bridge"], check=True)
        yield [Host(root, number) for number in (1, 2, 3)]


@pytest.fixture
def hosts(_hosts):
    yield _hosts
    for host in _hosts:
        host.kill()
        host.set_link("up")
        host.run("rm -rf ./* ../t/*")
    assert not (breaches := _hosts[0].root / "breaches").exists(), breaches.read_text()


@pytest.fixture
def lab(hosts):
    """The manual's recipe: a head that runs no trials, and two workers."""
    head, *workers = hosts
    head.run(head.ray_start("--head --port=6379 --include-dashboard=false --num-cpus=0"))
    for worker in workers:
        worker.run(worker.ray_start())
    return hosts
