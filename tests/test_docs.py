"""The manual's examples, run as they stand.

A guide's `text` blocks must be what its commands print. They hold only seeded counts, so that no
machine's speed changes them. After a change that is meant, run this with SATSWEEP_ACCEPT=1, which
rewrites them and the picture of the paper, and read the diff.
"""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pipeline
import sat
from pipeline.job.source import open_job
from pipeline.sweep.beginning import build_plan
from tests.papers import assert_fits
from tests.sweeps import cli, run_here, write

ROOT = Path(__file__).parents[1]
# For each example that is a whole paper: its job with the commands, and words that it must have.
PAPERS = {
    "solver-paper": (
        "job.yaml",
        ["Set-up", "Virtual best", "Total", "php-9", "Gained", "Head to head", "Figure 3:"],
    ),
    "maxsat-paper": (
        "search.yaml",
        ["Set-up", "Median flips", "Share of runs solved", "Wins", "Mean score"],
    ),
}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


def shell(script, folder):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "80"}
    return subprocess.run(
        ["bash", "-c", script], cwd=folder, env=env, input="", capture_output=True, text=True
    )


def follow(page, folder):
    """Run a guide's `sh` blocks in one shell. Return what each printed, and all standard error."""
    result = shell("set -e\n" + "printf '\\0'\n".join(blocks(page, "sh")), folder)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.split("\0"), result.stderr


def assert_shows(page, *outputs):
    """The page's `text` blocks are these outputs, less a run's advice on what to type next."""
    outputs = [text.split("The results are in")[0].strip("\n") + "\n" for text in outputs]
    if os.environ.get("SATSWEEP_ACCEPT"):
        path, remaining = ROOT / "docs" / page, iter(outputs)
        old, block = path.read_text(), r"(?s)```text\n.*?```"
        path.write_text(re.sub(block, lambda _: f"```text\n{next(remaining)}```", old))
    assert blocks(page, "text") == outputs


@pytest.mark.slow
def test_the_first_study(tmp_path):
    (_, extended, medians, _), progress = follow("first-study.md", tmp_path)
    assert "Running 90 of 360 trials" in progress and (tmp_path / "paper/flips.pdf").exists()
    assert_shows("first-study.md", extended, medians)


@pytest.mark.slow
def test_the_python_page(tmp_path):
    write(tmp_path, script_py=blocks("python.md", "python")[0])
    result = shell("python script.py", tmp_path)
    assert result.returncode == 0, result.stderr
    assert_shows("python.md", result.stdout)


@pytest.mark.slow
def test_the_readmes_jobs(tmp_path, program):
    program("cadical"), program("minisat")
    own, solvers = blocks("../README.md", "yaml")
    write(tmp_path, a_yaml=own, b_yaml=solvers)
    script = "set -e; satsweep init; for job in a b; do satsweep run $job.yaml --workers 0; done"
    result = shell(script, tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.slow
def test_the_paper(tmp_path, program):
    program("pdflatex")
    write(tmp_path, main_tex=blocks("paper.md", "latex")[0])
    (*_, table), _ = follow("paper.md", tmp_path)
    assert not re.search("Overfull|undefined", (tmp_path / "main.log").read_text())
    assert_shows("paper.md", table)
    if os.environ.get("SATSWEEP_ACCEPT"):
        crop = "-r 110 -x 90 -y 170 -W 760 -H 425"
        picture = shell(f"pdftoppm -png -singlefile {crop} main.pdf '{ROOT}/docs/paper'", tmp_path)
        assert picture.returncode == 0, picture.stderr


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


@pytest.mark.filterwarnings("ignore:.*taken on trust")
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
def test_comparing_solvers(tmp_path, program):
    program("cadical"), program("minisat")
    decision, optimisation = blocks("comparing.md", "yaml")
    write(tmp_path, contest_yaml=decision)
    (_, ranking, by_family), _ = follow("comparing.md", tmp_path)
    assert "Virtual best" in ranking
    assert all((tmp_path / f"paper/{name}.pdf").exists() for name in ("cactus", "scatter"))
    write(tmp_path / "benchmarks", c_wcnf="h 1 2 0\n3 -1 0\n5 -2 0")
    assert run_here(tmp_path, optimisation).table("ranking")["score"][0] == 1
    if shell("cadical --version", ROOT).stdout.strip() != "sc2021":
        pytest.skip("the guide ran, but it shows the conflicts of Debian's solvers")
    assert_shows("comparing.md", by_family)


@pytest.mark.slow
def test_the_maxsat_study_on_files(tmp_path):
    (tmp_path / "my-maxsat.yaml").write_text(blocks("maxsat.md", "yaml")[0])
    (_, ratios), _ = follow("maxsat.md", tmp_path)
    assert_shows("maxsat.md", ratios)


def test_the_reference_is_current():
    assert (
        shell("python docs/make_reference.py", ROOT).stdout
        == (ROOT / "docs/reference.md").read_text()
    )


def test_links_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    ]
    assert len(links) > 10 and [link for link in links if not link.exists()] == []


def test_the_jobs_that_answer_a_question(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    jobs = [
        write(tmp_path / name, job_yaml=job)
        for name, job in zip("ab", blocks("questions.md", "yaml"))
    ]
    printed = [cli("run", job, "--workers", 0, cwd=job.parent).stdout for job in jobs]
    assert_shows("questions.md", *printed)


@pytest.mark.slow
def test_estimating_sharding_and_merging(tmp_path):
    (_, merged, estimate), _ = follow("cluster.md", tmp_path)
    assert "CPU" in estimate and len(pipeline.load(tmp_path / "whole").trials()) == 120
    assert_shows("cluster.md", merged)


@pytest.mark.slow
@pytest.mark.parametrize(
    "example", sorted({p.name for p in (ROOT / "examples").iterdir()} - {*PAPERS})
)
def test_an_example_study(example, tmp_path, program):
    job = ROOT / "examples" / example / "job.yaml"
    if "cadical" in job.read_text():
        program("cadical")
    result = shell(f"satsweep run '{job}' --out out", tmp_path)
    assert result.returncode == 0 and "ratio" in result.stdout, result.stderr
    assert set(pipeline.load(tmp_path / "out").trials()["status"]) <= {"sat", "unsat"}


@pytest.mark.slow
@pytest.mark.parametrize("example", PAPERS)
def test_an_example_paper_fits_both_layouts_with_no_table_split(example, tmp_path, program):
    for name in ("cadical", "minisat", "picosat", "pdflatex"):
        program(name)
    (job, words), ignored = PAPERS[example], shutil.ignore_patterns("instances", "results")
    folder = shutil.copytree(ROOT / "examples" / example, tmp_path / example, ignore=ignored)
    commands = re.findall(r"(?m)^#   (.*)", (folder / job).read_text())
    result = shell(" && ".join(commands), folder)
    assert result.returncode == 0 and (folder / "paper.pdf").exists(), result.stdout + result.stderr
    body = (
        (folder / "paper.tex").read_text().split(r"\begin{document}")[1].split(r"\end{document}")[0]
    )
    for text in assert_fits(folder, body, program):
        assert [word for word in words if word not in text] == [] and "continued" not in text


def test_the_sheet_that_is_imported(tmp_path):
    write(tmp_path, runs_csv=blocks("formats.md", "csv")[0])
    account = cli("import", "runs.csv", "--seconds", 60, cwd=tmp_path).stderr
    assert_shows("formats.md", account.split("Imported 4 results")[0])


def test_the_job_that_explains_the_concepts(tmp_path):
    assert len(run_here(tmp_path, blocks("concepts.md", "yaml")[0]).trials()) == 18


@pytest.mark.slow
def test_developing_a_solver(tmp_path, program):
    program("cadical"), program("unzip")
    (*_, regression, _, review), _ = follow("developing-a-solver.md", tmp_path)
    assert "This build is worse." in regression and "no worse" in review
    assert len(pipeline.load(tmp_path / "review/again").trials("status=unsat")) == 12
    assert_shows("developing-a-solver.md", regression.split("changes:")[0])


@pytest.mark.slow
def test_placing_a_solver_in_a_competition(tmp_path, program):
    program("cadical")
    (*_, sampled, _, ranking), _ = follow("competitions.md", tmp_path)
    assert "estimates" in sampled
    assert len(pipeline.load(tmp_path / "results/mine").trials()) == 200 * 5
    assert_shows("competitions.md", ranking)


@pytest.mark.slow
def test_the_examples_in_public_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    # `load` opens what `run` has stored.
    for public in (pipeline.run, pipeline.load, *(getattr(sat, name) for name in sat.__all__)):
        (example, *_) = doctest.DocTestFinder(recurse=False).find(public)
        assert runner.run(example).attempted
    assert runner.failures == 0


def test_the_examples_of_pure_functions():
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for path in sorted(ROOT.glob("pipeline/*/**/*.py")):
        if ">>> " in path.read_text():
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            for example in doctest.DocTestFinder().find(importlib.import_module(name)):
                runner.run(example)
    assert runner.tries and not runner.failures
