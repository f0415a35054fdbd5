"""Which process the driver watches as its own Ray node. Stand-ins play the raylets."""

import contextlib
import errno
import sys
import time
from unittest import mock

from pipeline.execute.driver.node_poller import raylet_of
from pipeline.execute.limits import processes
from tests.sweeps import Launched, wait_until


def test_it_is_neither_another_containers_raylet_nor_a_forked_child(tmp_path):
    socket, pids = tmp_path / "raylet", []
    command = [
        sys.executable,
        "-c",
        "import time; time.sleep(60)",
        f"--raylet_socket_name={socket}",
    ]

    def found(address):
        return raylet_of({"RayletSocketName": str(socket), "NodeManagerAddress": address})

    with contextlib.ExitStack() as stack:
        for address in ("first", "second", "second"):
            launched = stack.enter_context(Launched([*command, f"--node_ip_address={address}"]))
            pids.append(launched.process.pid)
            time.sleep(0.05)  # Start times are known only to a clock tick.
        wait_until(lambda: all(processes.Process(pid).cmdline() for pid in pids))
        assert [found("first").pid, found("second").pid, found("third")] == [*pids[:2], None]

        raylet = found("second")
        with mock.patch.object(raylet, "status", side_effect=OSError(errno.EMFILE, "no files")):
            assert not processes.has_surely_ended(raylet)
        assert not processes.has_surely_ended(raylet)
        raylet.kill()
        wait_until(lambda: processes.has_surely_ended(raylet))  # As a zombie.
    assert processes.has_surely_ended(raylet)
