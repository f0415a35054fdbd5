"""What `pack` keeps, hides and refuses."""

import contextlib
import json
import os
import shutil
import zipfile

import pytest

import pipeline
from tests.solvers import SAT, UNSAT, script
from tests.sweeps import HERE, MOODY, TINY_FAMILY, cli, run_here, stored_rows, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

JOB = """instances: [{files: a.cnf}]
algorithms: [{command: [sh, solver.sh, "{file}"], label: LABEL}]
limits: {seconds: 5}
"""


def study(folder, label="mine", head="", tail=""):
    solver = '# By Ada Example\necho "c $MY_TOKEN"; echo s SATISFIABLE; echo v 1 0\n'
    job = head + JOB.replace("LABEL", label) + tail
    write(folder, a_cnf="p cnf 1 1\n1 0\n", solver_sh=solver, job_yaml=job)
    cli("run", folder / "job.yaml", "--out", folder / label, "--workers", 0)
    return folder / label


@pytest.mark.parametrize("head", ["#" * 60 + "\n", "# Random 3-SAT {small}\n\n  # More\n"])
def test_the_job_keeps_its_comments(tmp_path, head):
    cli("pack", study(tmp_path, head=head), "--to", tmp_path / "p.zip")
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        assert head in archive.read("job.yaml").decode()


@pytest.mark.parametrize(("variable", "code"), [("GIT_AUTHOR_NAME", 0), ("AUTHORIZATION", 2)])
def test_an_authors_name_is_no_secret(tmp_path, monkeypatch, variable, code):
    monkeypatch.setenv(variable, "Ada Example")
    cli("pack", study(tmp_path), "--to", tmp_path / "p.zip", code=code)
    assert (tmp_path / "p.zip").exists() == (code == 0)


def test_secrets_leave_the_logs_of_the_folder_beside(tmp_path, monkeypatch):
    monkeypatch.setenv("MY_TOKEN", "made-up-value-123456")
    study(tmp_path, "theirs")
    cli("pack", study(tmp_path, tail="beside: theirs\n"), "--to", tmp_path / "p.zip")
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        archive.extractall(there := tmp_path / "there")
    (log,) = stored_rows(there / "theirs")["trial.log"]
    assert log.startswith("c [MY_TOKEN]\n")
    with contextlib.chdir(there):
        cli("run", "job.yaml", "--out", "again", "--workers", 0)
    assert pipeline.load(there / "again").trials()["status"].tolist() == ["sat", "sat"]


def test_it_overwrites_only_a_pack(tmp_path):
    results = study(tmp_path)
    assert "is no pack" in cli("pack", results, "--to", tmp_path / "a.cnf", code=2).stderr
    assert (tmp_path / "a.cnf").read_text().startswith("p cnf")
    for _ in range(2):
        cli("pack", results, "--to", tmp_path / "p.zip")


def test_it_names_the_trials_that_damage_cost(tmp_path):
    results = study(tmp_path)
    os.truncate(min((results / "parts").iterdir()), 100)
    assert "a damaged part" in cli("pack", results, "--to", tmp_path / "p.zip").stderr


def study_of_files(folder, entry):
    for number in range(4):
        write(folder, **{f"bench{number}_cnf": f"p cnf {number + 1} 1\n1 0\n"})
    write(folder, m_csv="file,kind\nbench0,kind-a\nbench1,kind-a\nbench2,kind-a\nbench3,kind-b\n")
    job = {"instances": {"files": "*.cnf", "about": "m.csv"} | entry, "algorithms": "cdcl"}
    return run_here(folder, json.dumps(job)).folder


@pytest.mark.parametrize("flags", [[], ["--without-instances"]])
@pytest.mark.parametrize("where", ["instance!=bench3.cnf", "about.kind!=kind-b"])
def test_a_job_that_leaves_files_out_by_name(tmp_path, where, flags):
    results = study_of_files(tmp_path, {"where": [where]})
    assert "not tried" not in cli("pack", results, "--to", tmp_path / "p.zip", *flags).stderr
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        archive.extractall(there := tmp_path / "there")
    for number in range(3):
        shutil.copy(tmp_path / f"bench{number}.cnf", there)
    assert len(pipeline.run(there / "job.yaml", there / "again", workers=0).trials()) == 3


@pytest.mark.parametrize("entry", [{}, {"where": ["about.kind=kind-a"]}])
def test_a_sheet_that_was_edited_since_is_found(tmp_path, entry):
    results = study_of_files(tmp_path, entry)
    write(tmp_path, m_csv="file,kind\nbench0,kind-b\nbench1,kind-a\nbench2,kind-a\nbench3,kind-a\n")
    said = cli("pack", results, "--to", tmp_path / "p.zip", code=2).stderr
    assert "bench0.cnf" in said and "Has m.csv changed?" in said
    assert not list(tmp_path.glob("*.zip")) and not list(tmp_path.glob(".*.tmp"))


def test_a_machine_without_the_solver_packs_untried(tmp_path, monkeypatch):
    (programs := tmp_path / "bin").mkdir()
    script(programs / "installed-solver", "echo s UNKNOWN")
    monkeypatch.setenv("PATH", f"{programs}:{os.environ['PATH']}")
    job = JOB.replace("sh, solver.sh", "installed-solver")
    write(tmp_path / "study", a_cnf="p cnf 1 1\n1 0\n")
    results = run_here(tmp_path / "study", job).folder
    assert "not tried" not in cli("pack", results, "--to", tmp_path / "p.zip").stderr
    (programs / "installed-solver").unlink()
    assert "was not tried" in cli("pack", results, "--to", tmp_path / "p.zip").stderr


def test_a_program_outside_the_study_and_a_version_script_within(tmp_path):
    write(tmp_path / "study", a_cnf="p cnf 1 1\n1 0\n")
    script(tmp_path / "solver", "echo s UNKNOWN")
    script(tmp_path / "study/version.sh", "echo 1.0")
    entry = {"command": ["../solver", "{file}"], "version": ["./version.sh"]}
    job = json.dumps({"instances": {"files": "a.cnf"}, "algorithms": entry})
    said = cli("pack", run_here(tmp_path / "study", job).folder, "--to", tmp_path / "p.zip").stderr
    assert "not tried" not in said and f"the program {tmp_path / 'solver'}" in said
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        assert "version.sh" in archive.namelist()


def test_instances_that_are_left_out_need_not_be_here(tmp_path):
    results = study_of_files(tmp_path, {})
    (tmp_path / "bench3.cnf").unlink()
    said = cli("pack", results, "--to", tmp_path / "p.zip", "--without-instances").stderr
    assert "was not tried" in said


def test_a_pack_repeats_the_study_elsewhere(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    write(home / "lib", other_py=MOODY)
    write(home / "data", a_cnf=SAT, b_cnf=UNSAT, c_cnf=UNSAT + "c unused", chosen_txt="a\nb")
    write(study := home / "study", private_txt="not named")
    script(study / "solver.sh", "echo c $MY_TOKEN; echo s UNKNOWN")
    monkeypatch.setenv("BENCH", str(home / "data"))
    monkeypatch.setenv("MY_TOKEN", "hunter2-hunter2")

    job = {
        "instances": [
            {"files": "$BENCH/*.cnf", "list": "../data/chosen.txt", "about": "profile"},
            TINY_FAMILY,
        ],
        "algorithms": ["../lib/other.py:solve", "cdcl", {"command": ["sh", "solver.sh", "{file}"]}],
    }
    cli(
        "run",
        write(study, mine_yaml=json.dumps(job)),
        *HERE,
        "--set",
        "seed=4",
        "--out",
        home / "out",
    )
    assert "the program /" in cli("pack", home / "out", "--to", tmp_path / "a.zip").stderr
    cli("pack", home / "out", "--to", tmp_path / "b.zip", "--without-instances")
    before = pipeline.load(home / "out").trials()
    shutil.rmtree(home)
    monkeypatch.delenv("BENCH")
    with zipfile.ZipFile(tmp_path / "a.zip") as full, zipfile.ZipFile(tmp_path / "b.zip") as bare:
        assert not [name for name in full.namelist() if name.endswith(("private.txt", "c.cnf"))]
        assert b"a.cnf" in bare.read("instances.csv") and not any(
            ".cnf" in n for n in bare.namelist()
        )
        full.extractall(there := tmp_path / "there")
    assert set(stored_rows(there / "results")["trial.log"].dropna()) == {
        "c [MY_TOKEN]\ns UNKNOWN\n"
    }
    with contextlib.chdir(there):
        cli("run", "job.yaml", "--out", "again", *HERE)
        assert "no worse" in cli("diff", "results", "again", "--value", "conflicts").stdout
        assert "Nothing to run" in cli("resume", "results", *HERE).stderr
    columns = ["trial", "status", "conflicts", "about.mean_length"]
    assert pipeline.load(there / "again").trials()[columns].equals(before[columns])
