"""Labels, switches and filters mean what the user typed."""

import csv
import io
import warnings

import pytest

from pipeline.job.source import open_job
from pipeline.sweep.beginning import build_plan
from sat.errors import InputError, InputWarning
from tests.sweeps import cli, run_here, write

HEAD = "instances: [{family: planted, count: 3, params: {variables: [8, 9], clauses: 9, p: 0.5}}]\n"
VERSIONS = HEAD + (
    "algorithms: [{name: walksat, label: 4.1}, {name: gsat, label: 4.10},\n"
    "  {name: probsat, label: 007}, {name: local-search, label: 'a, b'}]\n"
)


def plan_of(folder, job, *overrides):
    return build_plan(open_job(write(folder, job_yaml=job), overrides))


def test_labels_that_look_like_numbers(tmp_path):
    results = run_here(
        tmp_path,
        VERSIONS + "tables: [{rows: algorithm, value: steps, pool: true, baseline: 007,\n"
        "  where: {algorithm: [4.10, 007]}}]",
    )
    table = results.table()
    assert table["algorithm"].tolist() == ["4.10", "007"]
    assert table["steps ratio"].notna().tolist() == [True, False]
    view = ["--where", "algorithm=4.1,a, b", "--baseline", "a, b", "--format", "csv"]
    rows = csv.DictReader(io.StringIO(cli("table", results.folder, *view).stdout))
    assert [(r["algorithm"], bool(r["steps ratio"])) for r in rows] == [("4.1", 1), ("a, b", 0)]


def test_set_finds_a_label_with_dots_or_digits(tmp_path):
    settings = ["algorithms.4.10.params.max_steps=7", "algorithms.007.params.max_steps=8"]
    plan = plan_of(tmp_path, VERSIONS, *settings)
    assert [s.call.given.get("max_steps") for s in plan.settings] == [None, 7, 8, None]


def test_false_and_zero_are_two_settings(tmp_path):
    job = HEAD + (
        "algorithms: [{command: [sh, -c, 'echo s UNKNOWN', '{a-b.c}'],\n"
        "  params: {a-b.c: [false, 0]}}]\n"
        "tables: [{name: all, rows: algorithm.a-b.c, columns: variables, stat: count},\n"
        "  {name: zero, rows: variables, stat: count, where: {algorithm.a-b.c: 0}}]"
    )
    results = run_here(tmp_path, job)
    assert sorted(results.table()["algorithm.a-b.c"]) == ["0", "false"]
    assert results.table("zero")["sh"].tolist() == [3, 3]


@pytest.mark.parametrize("signature", ["x=True", "x: bool = True", "x: bool | None = None"])
@pytest.mark.parametrize(("typed", "value"), [("off", False), ("No", False), ("yes", True)])
def test_words_for_a_switch(tmp_path, signature, typed, value):
    write(tmp_path, mine_py=f"def solve(formula, seed, *, {signature}): pass")
    job = HEAD + f"algorithms: [{{name: 'mine.py:solve', params: {{x: {typed}}}}}]\n"
    job += f"tables: [{{where: {{algorithm.x: {typed}}}}}]"
    assert plan_of(tmp_path, job).settings[0].call.values["x"] is value


def test_off_stays_text_where_no_switch_is_known(tmp_path):
    job = HEAD + "algorithms: [{name: 'mine.py:solve', params: {x: off}}]"
    write(tmp_path, mine_py="def solve(formula, seed, *, x): pass")
    with pytest.warns(InputWarning, match="takes as true"):
        plan_of(tmp_path, job)
    write(tmp_path, mine_py="def solve(formula, seed, *, x='auto'): pass")
    with warnings.catch_warnings(action="error"):
        assert plan_of(tmp_path, job).settings[0].call.values["x"] == "off"


@pytest.mark.parametrize(
    ("view", "message"),
    [
        ("tables: [{where: {algorithm: wlak}}]", "unknown algorithm 'wlak'"),
        ("tables: [{where: {variables: 80}}]", "unknown variables '80'; there are 8, 9"),
        ("tables: [{where: {status: SAT}}]", "did you mean 'sat'"),
        ("tables: [{where: {answer: unsatisfiable}}]", "unknown answer"),
        ("tables: [{where: {algorithm: gsat, algorithm.noise: 0.25}}]", "together"),
        ("plots: [{name: p, kind: cactus, where: {family: plantd}}]", "did you mean 'planted'"),
        ("claims: [{text: t, table: results, lowest: gsta}]", "did you mean 'gsat'"),
        ("claims: [{text: t, table: results, at_most: 1, where: {variabls: 8}}]", "'variables'"),
    ],
)
def test_a_filter_that_matches_nothing_is_refused_with_its_line(tmp_path, view, message):
    job = HEAD + "algorithms: [{name: walksat, params: {noise: 0.25}}, gsat]\n" + view
    with pytest.raises(InputError, match=f"job.yaml:3: .*{message}"):
        plan_of(tmp_path, job)


def test_set_may_move_the_grid_from_under_a_filter(tmp_path):
    job = HEAD + "algorithms: [gsat]\ntables: [{where: {variables: [8, 50]}}]"
    with pytest.warns(InputWarning, match="unknown variables '50'"):
        plan_of(tmp_path, job)
    assert plan_of(tmp_path, job, "instances.params.variables=7").total == 3


@pytest.mark.parametrize(
    "pasted",
    [
        lambda job: f"```yaml\n{job}```\n".encode(),
        lambda job: job.replace("  ", "\t").encode(),
        lambda job: job.replace(" ", "\u00a0").encode(),
        lambda job: job.replace("3", "'3'").encode(),
        lambda job: f"# Étude\n{job}".encode("cp1252"),
        lambda job: job.encode("utf-32"),
    ],
)
def test_jobs_as_they_are_pasted_and_saved(tmp_path, pasted):
    job = "seed: 3\nalgorithms: gsat\ninstances:\n  - family: random-ksat\n"
    job += "    params:\n      variables: 20\n      ratio: 4\n"
    expected = plan_of(tmp_path, job)
    (tmp_path / "job.yaml").write_bytes(pasted(job))
    assert build_plan(open_job(tmp_path / "job.yaml")) == expected
