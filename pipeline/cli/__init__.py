"""The command line. Commands import what they need when called, which keeps --help quick."""

import atexit
import gc
import os
import sys
import warnings

from pipeline.report.terminal.messages import Forgiving, say
from sat.errors import InputError


def main() -> None:
    # Collecting among the libraries' objects takes a third of a short command's time.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    from pipeline.cli.commands import app
    from pipeline.execute.machine import ONE_THREAD

    os.environ.update(ONE_THREAD)  # Before NumPy loads, for trials that run in this process.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Its own keeps what is freed.
    # If it was closed, this takes its descriptor, which would otherwise go to a file of results.
    sys.stderr = Forgiving(sys.stderr or open(os.devnull, "w"))  # noqa: PTH123, SIM115
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="satsweep")
    except InputError as error:
        say(f"error: {error}")
        sys.exit(2)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        say(f"error: {cause}")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
