"""The manual's examples, run as they stand."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pipeline
import sat
from pipeline.job.source import open_job
from pipeline.plan.build import build_plan
from tests.sweeps import run_here, write

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


def shell(script, folder):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    return subprocess.run(
        ["bash", "-c", script], cwd=folder, env=env, capture_output=True, text=True
    )


@pytest.mark.slow
def test_the_first_study(tmp_path):
    result = shell("set -e\n" + "".join(blocks("first-study.md", "sh")), tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Running 90 of 360 trials" in result.stderr and (tmp_path / "paper/flips.pdf").exists()


@pytest.mark.slow
def test_the_python_page(tmp_path):
    write(tmp_path, script_py=blocks("python.md", "python")[0])
    result = shell("python script.py", tmp_path)
    assert result.returncode == 0 and "eager" in result.stdout, result.stderr


@pytest.mark.slow
def test_the_readmes_jobs_and_the_paper(tmp_path, program):
    program("cadical"), program("minisat"), program("pdflatex")
    own, solvers = blocks("../README.md", "yaml")
    write(tmp_path, a_yaml=own, b_yaml=solvers, main_tex=blocks("paper.md", "latex")[0])
    script = """set -e; satsweep init
        for job in a b compare-solvers; do satsweep run $job.yaml --workers 0; done
        satsweep export results/compare-solvers --to paper
        for pass in 1 2; do pdflatex -halt-on-error -interaction=nonstopmode main; done"""
    result = shell(script, tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert not re.search("Overfull|undefined", (tmp_path / "main.log").read_text())


@pytest.mark.slow
def test_the_commands_page(tmp_path):
    lines = "".join(blocks("commands.md", "sh")).splitlines()
    assert [shell(line, tmp_path).returncode for line in lines] == [0, 10, 20, 0, 0, 0]


def test_the_job_files_example(tmp_path, program):
    program("cadical")
    (tmp_path / "benchmarks").mkdir()
    sat.write(sat.Formula.from_clauses([[1]]), tmp_path / "benchmarks/a.cnf.xz")
    job = write(
        tmp_path,
        mine_py=(ROOT / "jobs/starter/my_solver.py").read_text(),
        job_yaml=blocks("job-file.md", "yaml")[0],
    )
    assert build_plan(open_job(job)).total == (15 * 100 + 1) * 5


def test_the_job_for_external_solvers(tmp_path, program, monkeypatch):
    for name in ("cadical", "picosat", "minisat", "cryptominisat5"):
        program(name)
    monkeypatch.setenv("BENCHMARKS", str(tmp_path))
    for ratio in (3.5, 5.5):
        formula = sat.generate("random-ksat", variables=120, ratio=ratio)
        sat.write(formula, tmp_path / f"{ratio}.cnf.xz")
    trials = run_here(tmp_path, blocks("solvers.md", "yaml")[0]).trials()
    assert trials["status"].tolist() == ["sat"] * 5 + ["unsat"] * 5
    assert trials["verified"].tolist() == [True] * 7 + [False, False, True]
    assert (trials["conflicts"][5:] > 0).all() and trials["peak_memory"].notna().all()


@pytest.mark.slow
def test_comparing_solvers(tmp_path, program, monkeypatch):
    program("cadical"), program("minisat")
    monkeypatch.setenv("BENCHMARKS", str(tmp_path))
    write(tmp_path / "one", a_cnf="p cnf 1 1\n1 0", c_wcnf="h 1 2 0\n3 -1 0\n5 -2 0")
    write(tmp_path / "two", b_cnf="p cnf 1 2\n1 0\n-1 0")
    decision, optimisation = blocks("comparing.md", "yaml")
    write(tmp_path, contest_yaml=decision)
    result = shell("set -e\n" + blocks("comparing.md", "sh")[0], tmp_path)
    assert result.returncode == 0 and "virtual best" in result.stdout, result.stderr
    assert all((tmp_path / f"paper/{name}.pdf").exists() for name in ("cactus", "scatter"))
    assert run_here(tmp_path, optimisation).table("ranking")["score"][0] == 1


def test_the_maxsat_study_on_files(tmp_path):
    write(tmp_path / "jnh", a_sat="2 3\n1 5 1\n1 3 -1\n2 4 -1 2")
    write(tmp_path / "wcnf", b_wcnf="h 1 2 0\n3 -1 0\n5 -2 0")
    table = (
        run_here(tmp_path, blocks("maxsat.md", "yaml")[0]).table("rounded").set_index("algorithm")
    )
    assert table.loc["tabu", ["jnh", "wcnf"]].tolist() == [1, 1]


def test_the_reference_is_current():
    assert (
        shell("python docs/make_reference.py", ROOT).stdout
        == (ROOT / "docs/reference.md").read_text()
    )


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    ]
    assert len(links) > 10 and [link for link in links if not link.exists()] == []


def test_the_jobs_that_answer_a_question(tmp_path):
    precise, race = blocks("questions.md", "yaml")
    assert 200 <= len(run_here(tmp_path / "a", precise).trials()) < 20_000
    assert set(run_here(tmp_path / "b", race).table("race")["outcome"]) & {"winner", "tied"}


@pytest.mark.slow
def test_estimating_sharding_and_merging(tmp_path):
    result = shell("set -e\n" + "".join(blocks("cluster.md", "sh")), tmp_path)
    assert result.returncode == 0 and "CPU" in result.stdout, result.stderr
    assert len(pipeline.load(tmp_path / "whole").trials()) == 48


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted(path.name for path in (ROOT / "examples").iterdir()))
def test_an_example_study(example, tmp_path, program):
    job = ROOT / "examples" / example / "job.yaml"
    if "cadical" in job.read_text():
        program("cadical")
    result = shell(f"satsweep run '{job}' --out out", tmp_path)
    assert result.returncode == 0 and "ratio" in result.stdout, result.stderr
    assert set(pipeline.load(tmp_path / "out").trials()["status"]) <= {"sat", "unsat"}


def test_the_job_that_explains_the_concepts(tmp_path):
    assert len(run_here(tmp_path, blocks("concepts.md", "yaml")[0]).trials()) == 18


@pytest.mark.slow
def test_developing_a_solver(tmp_path, program):
    program("cadical"), program("unzip")
    result = shell("set -e\n" + "".join(blocks("developing-a-solver.md", "sh")), tmp_path)
    assert result.returncode == 0, result.stderr
    assert "This build is worse." in result.stdout and "no worse" in result.stdout
    assert len(pipeline.load(tmp_path / "review/again").trials("status=unsat")) == 24


@pytest.mark.slow
def test_placing_a_solver_in_a_competition(tmp_path):
    result = shell("set -e\n" + "".join(blocks("competitions.md", "sh")), tmp_path)
    assert result.returncode == 0 and "estimates" in result.stdout, result.stderr
    assert len(pipeline.load(tmp_path / "results/mine").trials()) == 200 * 6


@pytest.mark.slow
def test_the_examples_in_public_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    # `load` opens what `run` has stored.
    for public in (pipeline.run, pipeline.load, *(getattr(sat, name) for name in sat.__all__)):
        (example, *_) = doctest.DocTestFinder(recurse=False).find(public)
        assert runner.run(example).attempted
    assert runner.failures == 0
