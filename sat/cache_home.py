"""Where satsweep keeps what it can make again. This imports no library, so anything may ask."""

import os
from pathlib import Path


def cache_home() -> Path:
    """Return `satsweep` in `$XDG_CACHE_HOME`, or else in `~/.cache`. It may not exist yet."""
    # Unlike Path.home(), this does not raise for a user who has no home.
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "satsweep")
