"""The git commit that this copy of satsweep was made from, where that is known."""

import functools
import importlib.metadata
import subprocess
from pathlib import Path


@functools.cache
def installed_commit() -> str | None:
    """Return a clone's present commit, or the one that `hatch_build.py` has left in the wheel."""
    root = Path(__file__).parents[2]
    if (root / ".git").exists():
        return commit_of(root)
    for installed in importlib.metadata.distributions(name="satsweep", path=[str(root)]):
        return installed.read_text("extra_metadata/commit")
    return None


def commit_of(clone: Path) -> str | None:
    """Return a commit such as `2296c02f1a3b`, with `-modified` after edits. None without git."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "--git-dir=.git", "--work-tree=.", *arguments]
        return subprocess.check_output(
            command, cwd=clone, stderr=subprocess.DEVNULL, errors="replace", timeout=10
        )

    try:
        edits = git("status", "--porcelain", "--", "sat", "pipeline")
        return git("rev-parse", "HEAD")[:12] + ("-modified" if edits else "")
    except (OSError, subprocess.SubprocessError):
        return None
