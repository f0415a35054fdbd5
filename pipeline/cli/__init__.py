"""The command line. Commands import what they need when called, which keeps --help quick.

Start with `commands.py`, which declares each command and names the file that carries it out.
"""

import atexit
import errno
import gc
import os
import sys
import warnings
from collections.abc import Callable

from pipeline.render.terminal.messages import ERROR, Forgiving, say
from sat.errors import InputError

_READERS = {"status", "table", "export", "plot", "report", "log", "diff"}


def main() -> None:
    # Collecting among the libraries' objects takes a third of a short command's time.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    from pipeline.common.machine import ONE_THREAD

    os.environ.update(ONE_THREAD)  # Before NumPy loads, for trials that run in this process.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Its own keeps what is freed.
    # If it was closed, this takes its descriptor, which would otherwise go to a file of results.
    sys.stderr = Forgiving(sys.stderr or open(os.devnull, "w"))  # noqa: PTH123, SIM115
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    status = run_command(sys.argv[1:])
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        # Its head is lost, and Ray's threads would crash an orderly exit.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def run_command(arguments: list[str]) -> int:
    """Run one command in a process that has been set up, and return its exit status."""
    from pipeline.cli.commands import app

    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        _again_if_stale(lambda: app(arguments, prog_name="satsweep"), arguments[:1])
    except SystemExit as ending:
        if not isinstance(ending.code, int | None):
            raise
        return ending.code or 0
    except InputError as error:
        say(f"{ERROR}{error}")
        return 2
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        say(f"{ERROR}{cause}")
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _again_if_stale(command: Callable[[], object], name: list[str]) -> None:
    """Run the command, and start a reader again if a file went stale.

    On NFS an open part does not survive a merge by another node.
    """
    for tries_left in (3, 2, 1, 0):
        try:
            command()
            return
        except OSError as error:
            if error.errno != errno.ESTALE or not tries_left or not _READERS.intersection(name):
                raise
