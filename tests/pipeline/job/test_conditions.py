"""The language of conditions, `sort` and `top`, against pandas."""

import pytest

from sat.errors import InputError
from tests.sweeps import cli, fabricate, run_here, write

JOB = """
instances: [{family: planted, count: 10, params: {variables: [8, 12], clauses: 20, k: 3}}]
algorithms: [gsat, {name: walksat, params: {noise: [0.25, 0.5]}}]
limits: {seconds: 9}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    def trial(cell, instance, label, run):
        status = "timeout" if instance == 9 else "memout" if instance == 8 else "sat"
        extras = {"peak_memory": instance * 10**9}
        return {"status": status, "seconds": instance + cell / 2, "extras": extras}

    return fabricate(tmp_path_factory.mktemp("conditions") / "out", JOB, trial)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("status=timeout,memout", "status != 'sat'"),
        (["status=timeout", "memout"], "status != 'sat'"),
        ("status != sat, timeout ", "status == 'memout'"),
        (["seconds>0.5", "seconds<=3"], "0.5 < seconds <= 3"),
        ("seconds>=1500ms", "seconds >= 1.5"),
        ("peak_memory>2GB", "peak_memory > 2e9"),
        (["algorithm~*sat", "variables<10", "instance!=0"], "variables == 8 and instance > 0"),
        (["algorithm=gsat,walksat", "algorithm=gsat"], "algorithm == 'gsat'"),
        ("algorithm.noise>0.3", "`algorithm.noise` == 0.5"),
        ("verified!=true", "status != 'sat'"),
        ({"variables": 12}, "variables == 12"),
    ],
)
def test_each_form(results, where, query):
    wanted = results.trials().query(query)
    assert len(wanted) and results.trials(where)["trial"].tolist() == wanted["trial"].tolist()
    assert results.table(rows=[], columns=[], stat="count", where=where).iloc[0, 0] == len(wanted)


@pytest.mark.parametrize(
    ("condition", "advice"),
    [
        ("secnds>1", "did you mean 'seconds'"),
        ("seconds=>1", "did you mean seconds>=1"),
        ("seconds>0,5", "did you mean seconds>0.5"),
        ("seconds>fast", "with a number"),
        ("seconds=fast", "is a number"),
        ("seconds>2GB", "not in bytes"),
        ("status>3", "did you mean status=3"),
        ("status!=timout", "did you mean 'timeout'"),
        ("timeout", "expected COLUMN=VALUE"),
    ],
)
def test_refusals_give_the_nearest_form(results, condition, advice):
    assert advice in cli("table", results.folder, "--where", condition, code=2).stderr


def test_a_jobs_conditions_are_stored_and_checked_with_their_line(tmp_path):
    tables = "tables: [{rows: instance, columns: [], value: steps, where: [%s], pool: true}]"
    assert len(run_here(tmp_path, JOB + tables % "instance<3, algorithm=gsat").table()) == 3
    with pytest.raises(InputError, match=r"job.yaml:\d: status is text"):
        run_here(tmp_path, JOB + tables % "status<3")


def test_sort_and_top(results):
    table = results.table(rows="instance", value="seconds", sort="-seconds", top=3, pool=True)
    assert (
        table["instance"].tolist() == [9, 8, 7]
        and "The first 3 of 10 rows." in table.attrs["notes"]
    )
    arguments = "table", results.folder, "--rows", "variables", "--format", "csv", "--sort"
    assert cli(*arguments, "-gsat").stdout.splitlines()[1].startswith("12,")
    assert "did you mean 'gsat'" in cli(*arguments, "gsatt", code=2).stderr


def test_only_runs_what_matches_and_leaves_the_job_whole(tmp_path):
    run = "run", write(tmp_path, job_yaml=JOB), "--out", tmp_path / "out", "--workers", 0
    said = cli(*run, "--only", "algorithm=gsat", "--only", "instance<4").stderr
    assert "Running 8 of 60" in said
    assert "until it has run" in cli(*run, "--only", "status=sat", code=2).stderr
    assert "Running 52 of 60" in cli(*run).stderr


def test_axes_of_a_plot(results):
    axis = {"scale": "log", "range": [0.5, 20], "label": "$time$"}
    (axes,) = results.plot("cactus", y=axis).axes
    assert (axes.get_yscale(), axes.get_ylim(), axes.get_ylabel()) == (
        "log",
        (0.5, 20),
        r"\$time\$",
    )
