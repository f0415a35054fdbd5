"""A step in building the wheel: it notes the clone's commit, for results to cite."""

import runpy
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NoteCommit(BuildHookInterface):
    def initialize(self, version, build_data):
        self._folder, root = tempfile.TemporaryDirectory(), Path(self.root)
        commit_of = runpy.run_path(str(root / "pipeline/common/commit.py"))["commit_of"]
        if commit := commit_of(root):
            note = Path(self._folder.name, "commit")
            note.write_text(commit)
            build_data["extra_metadata"][str(note)] = "commit"

    def finalize(self, version, build_data, artifact_path):
        self._folder.cleanup()
