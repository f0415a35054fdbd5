"""Where compiled kernels are kept."""

import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path

import numba


@functools.cache
def cache_folder(module: str) -> Path:
    """A folder named after all the source that `module` can inline, as Numba watches one file."""
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())
    for _, source in sorted(_sources(module, {}).items()):
        digest.update(source)
    name = f"{module}-{digest.hexdigest()[:16]}"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in (Path(home, "satsweep"), Path(tempfile.gettempdir(), f"satsweep-{os.getuid()}")):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached kernels are executed, so they must come from nobody else.
            if root.stat().st_uid == os.getuid():
                (root / name).mkdir(exist_ok=True)
                if os.access(root / name, os.W_OK):
                    return root / name
        except OSError:
            continue
    return Path(tempfile.mkdtemp(prefix="satsweep-kernels-"))


def _sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    if module not in found and path.is_file():
        found[module] = path.read_bytes()
        for imported in re.findall(rb"^from (sat\.[\w.]+) import", found[module], re.MULTILINE):
            _sources(imported.decode(), found)
    return found
