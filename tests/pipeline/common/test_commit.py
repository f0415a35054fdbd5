import importlib.metadata
import subprocess

from pipeline.common import commit
from pipeline.store.manifest import read_manifest
from pipeline.sweep import recorder
from tests.sweeps import SMALL, cli, run_here


def test_a_clone_knows_its_commit_and_whether_its_code_is_edited(tmp_path, program):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        command = [program("git"), *identity, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    assert commit.commit_of(tmp_path) is None
    git("init", "-q")
    git("commit", "-q", "--allow-empty", "-m", "First")
    (tmp_path / "study.yaml").touch()
    assert commit.commit_of(tmp_path) == git("rev-parse", "HEAD")[:12]
    (tmp_path / "sat").mkdir()
    (tmp_path / "sat/new.py").touch()
    assert commit.commit_of(tmp_path) == git("rev-parse", "HEAD")[:12] + "-modified"


def test_results_cite_each_commit_and_keep_their_trials(tmp_path, monkeypatch):
    for name, job in (("aaa111", SMALL), ("bbb222", SMALL + "runs: 2")):
        monkeypatch.setattr(recorder, "installed_commit", lambda name=name: name)
        run_here(tmp_path, job)
    (environment,) = read_manifest(tmp_path / "out").environments
    assert environment.commits == ["aaa111", "bbb222"]
    cli("export", tmp_path / "out", "--to", tmp_path / "paper")
    paper = " ".join(" ".join(p.read_text() for p in tmp_path.glob("paper/**/*.tex")).split())
    assert f"satsweep {importlib.metadata.version('satsweep')} (commits aaa111 and bbb222)" in paper
