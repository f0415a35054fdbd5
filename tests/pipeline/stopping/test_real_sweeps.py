"""`until` and `race` in real sweeps."""

import json

import numpy as np
import pytest

import pipeline
from sat.errors import InputError
from tests.sweeps import (
    SATSWEEP,
    Launched,
    assert_same_trials,
    cli,
    run_here,
    stored_rows,
    wait_until,
    write,
)

UNTIL = """
instances: [{family: planted, count: 3000, params: {variables: 10, clauses: 50, p: [0.3, 0.9]}}]
algorithms: [random-search, local-search]
until: {value: steps, within: 10%}
"""
DIAL = """
import os, random, time
import sat

def solve(formula, seed, *, level: float = 1, pause: float = 0):
    time.sleep(0 if "HURRY" in os.environ else pause * (seed % 40 == 0) * 30 + pause)
    if level < 0:
        raise RuntimeError("broken")
    return sat.Outcome("measured", metrics={"effort": level + random.Random(seed).random()})
"""
RACE = """
instances: [{family: random-ksat, count: 400, params: {variables: 5, clauses: 3}}]
algorithms: [{name: "dial.py:solve", label: dial, params: {level: [9, 1, 1.2, -1], pause: 0.05}}]
race: {value: effort}
"""


@pytest.mark.slow
def test_until_stops_at_the_first_narrow_look_and_extends(tmp_path, capsys):
    results = run_here(tmp_path, UNTIL)
    sizes = results.trials().groupby(["p", "algorithm"]).size()
    assert sizes.isin(50 * 2 ** np.arange(6)).all() and sizes.nunique() > 1
    steps = results.summary().query("metric == 'steps'")
    assert (steps["ci_high"] <= 1.1 * steps["mean"]).all()
    assert (steps["ci_low"] >= 0.9 * steps["mean"]).all() and steps["mean_bound"].isna().all()
    assert len(stored_rows(results.folder)) == sizes.sum()
    run_here(tmp_path, UNTIL)
    assert "Nothing to run" in capsys.readouterr().err

    tighter = UNTIL.replace("10%", "0.02")
    extended = run_here(tmp_path, tighter)
    assert_same_trials(extended, run_here(tmp_path, tighter, "anew", workers=2))
    assert len(stored_rows(results.folder)) == len(extended.trials())
    assert "The instances ran out" in " ".join(extended.table().attrs["notes"])
    status = json.loads(cli("status", results.folder, "--json").stdout)
    assert status["pending"] == 0 and set(status["standings"]) == {"precise", "exhausted"}
    assert len(run_here(tmp_path, UNTIL).trials()) == sizes.sum()


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
@pytest.mark.slow
def test_a_race_is_the_same_after_a_kill_and_on_any_workers(tmp_path, monkeypatch):
    job, out = write(tmp_path, dial_py=DIAL, job_yaml=RACE), tmp_path / "killed"
    with Launched([*SATSWEEP, "run", job, "--out", out, "--workers", 3]):
        wait_until(lambda: any(out.glob("parts/*.parquet")))
    assert "Still open: dial" in cli("status", out).stdout
    assert "winner" in cli("resume", out, "--workers", 4, code=1).stdout
    monkeypatch.setenv("HURRY", "1")
    results = run_here(tmp_path, RACE)
    assert_same_trials(results, pipeline.load(out))
    table, trials = results.table("race"), results.trials()
    assert table["outcome"].tolist() == ["winner", "dropped", "dropped", "dropped"]
    assert table["algorithm.level"].tolist() == [1, 1.2, 9, -1]
    assert table["instances"][2:].tolist() == [25, 25]
    fresh = trials[trials["instance"] >= table["instances"][1]]
    assert set(fresh["algorithm.level"]) == {1} and len(fresh) >= 50
    assert table["effort"][0] == pytest.approx(fresh["effort"].mean())


def test_a_race_takes_files_in_no_order_of_their_names(tmp_path):
    write(tmp_path, dial_py=DIAL, **{f"f{n:03}_cnf": f"p cnf {n + 1} 1\n1 0" for n in range(100)})
    job = """
    instances: [{files: "*.cnf"}]
    algorithms: [{name: "dial.py:solve", params: {level: [1, 5]}}]
    race: {value: effort, better: higher}
    """
    results = run_here(tmp_path, job)
    loser = results.trials().query("`algorithm.level` == 1")
    assert len(loser) == 25 and loser["instance"].max() > "f050"
    assert results.table("race")["instances"].tolist() == [75, 25]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("until: {value: conflicts, within: 5%}", "no algorithm of this job reports conflicts"),
        ("until: {value: stepps, within: 5%}", "did you mean 'steps'"),
        ("until: {value: steps, within: 5}", "such as 5%"),
        ("until: {value: status, within: 5%}", "no measured number"),
        ("until: {stat: max, within: 5%}", "with an interval"),
        ("race: {stat: par2}", "needs limits.seconds"),
        ("until: {within: 5%}\nrace: {value: steps}", "not both"),
    ],
)
def test_mistakes_are_refused_before_the_run(tmp_path, rule, cause):
    with pytest.raises(InputError, match=f"job.yaml:3: .*{cause}"):
        run_here(tmp_path, UNTIL.partition("until")[0] + rule)
    assert not (tmp_path / "out").exists()


def test_a_metric_that_a_users_function_lacks_is_found_at_the_first_look(tmp_path):
    write(tmp_path, dial_py=DIAL)
    job = UNTIL.replace("random-search, local-search", "dial.py:solve")
    with pytest.raises(InputError, match="no algorithm of this job reports steps"):
        run_here(tmp_path, job)
    assert len(stored_rows(tmp_path / "out")) == 100
