"""The command line. Commands import what they need when called, which keeps --help quick."""

import os
import sys
import warnings

from sat.errors import InputError


def _say(kind: str, message: object) -> None:
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {text}", file=sys.stderr)


def main() -> None:
    from pipeline.cli.commands import app
    from pipeline.execute.machine import ONE_THREAD

    os.environ.update(ONE_THREAD)  # Before NumPy loads, for trials that run in this process.
    warnings.showwarning = lambda message, *_, **__: _say("warning", message)
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="satsweep")
    except InputError as error:
        _say("error", error)
        sys.exit(2)
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
