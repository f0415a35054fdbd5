import fcntl
import os
import socket
import struct

import pytest


@pytest.fixture(scope="session", autouse=True)
def _only_loopback():
    if "SATSWEEP_TEST_SERVERS" not in os.environ:
        pytest.skip("it starts servers, so .ci/servers runs it in a network of its own")
    for _, name in socket.if_nameindex():
        with socket.socket() as probe:
            flags = fcntl.ioctl(probe, 0x8913, struct.pack("16s24x", name.encode()))  # SIOCGIFFLAGS
        assert name == "lo" or not flags[16] & 1, f"{name} is up"
