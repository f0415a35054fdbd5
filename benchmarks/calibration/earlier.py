"""Playing the same games on an earlier release, which git has."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

RELEASE = "2296c02"


def in_the_release(script: str, games: Iterable[tuple]) -> list[int] | None:
    """What `script` makes of each game there. None if git does not have the release."""
    root = Path(__file__).parents[2]
    archive = subprocess.run(["git", "archive", RELEASE], cwd=root, capture_output=True)
    if archive.returncode:
        return None
    with tempfile.TemporaryDirectory() as old:
        subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
        (file := Path(old, "games")).write_bytes(pickle.dumps(list(map(tuple, games))))
        command = [sys.executable, "-P", script, file]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": old}, check=True)
        return pickle.loads(file.read_bytes())
