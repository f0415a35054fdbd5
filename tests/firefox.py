"""Driving the system's Firefox by its Marionette protocol. Playwright needs a build of its own."""

import contextlib
import itertools
import json
import socket

from tests.sweeps import Launched, free_port, listens, wait_until


@contextlib.contextmanager
def firefox(program, profile):
    """Whatever the browser would fetch by itself goes to a closed port on loopback."""
    preferences = {"marionette.port": (port := free_port()), "network.proxy.type": 1}
    preferences |= {"network.proxy.failover_direct": False, "network.dns.disabled": True}
    for scheme in ("http", "ssl"):
        preferences |= {f"network.proxy.{scheme}": "127.0.0.1", f"network.proxy.{scheme}_port": 9}
    profile.mkdir()
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    arguments = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with Launched(arguments, quiet=True, env={"HOME": str(profile)}):
        wait_until(lambda: listens(port))
        with socket.create_connection(("127.0.0.1", port), timeout=120) as connection:
            stream, numbers = connection.makefile("rb"), itertools.count()

            def receive():
                return json.loads(stream.read(int(b"".join(iter(lambda: stream.read(1), b":")))))

            def command(name, **parameters):
                message = json.dumps([0, next(numbers), name, parameters]).encode()
                connection.sendall(b"%d:%b" % (len(message), message))
                _, _, error, result = receive()
                assert not error, error
                return result

            receive()
            command("WebDriver:NewSession")
            yield command
