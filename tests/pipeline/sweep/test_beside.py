"""Portfolios, `beside` and `budget`."""

import itertools
import json

import numpy as np
import pytest

import pipeline
import sat
from pipeline.estimates import sampled
from pipeline.tables.kinds.portfolio import best_set
from sat.errors import InputWarning
from sat.formats.hashing import formula_hash
from tests.importing import imported, ranking
from tests.solvers import SAT, run_job
from tests.sweeps import cli, stored_rows, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_the_best_set_against_brute_force(monkeypatch):
    times = np.random.default_rng(0).exponential(size=(7, 30))
    least = min(times[list(s)].min(axis=0).sum() for s in itertools.combinations(range(7), 3))
    assert times[best_set(times, 3, [])].min(axis=0).sum() == least
    monkeypatch.setattr("pipeline.tables.kinds.portfolio._EXHAUSTIVE", 0)
    assert times[best_set(times, 3, [0, 1])].min(axis=0).sum() < 1.1 * least


@pytest.fixture
def contest(tmp_path):
    """On 60 files, known by hash alone. Their cdcl is slow, and `weak` solves two in three."""
    lines = ["hash,CDCL,weak"]
    for number in range(60):
        sat.write(
            formula := sat.generate("random-ksat", number, variables=20, ratio=3),
            tmp_path / f"{number}.cnf",
        )
        lines.append(f"{formula_hash(formula)},{1 + number / 20},{5 if number % 3 else 'TIMEOUT'}")
    imported(tmp_path, "\n".join(lines), "--seconds", 10)
    return {
        "instances": {"files": "*.cnf"},
        "algorithms": "cdcl",
        "limits": {"seconds": 10},
        "beside": "theirs",
    }


def test_beside(tmp_path, contest, capsys):
    table = ranking(run_job(tmp_path, **contest, tables={"baseline": "weak"}))
    assert list(table.index) == ["cdcl", "CDCL (theirs)", "weak", "virtual best"]
    assert (
        table["solved"].tolist() == [60, 60, 40, 60]
        and "Running 60 of 60" in capsys.readouterr().err
    )
    notes = " ".join(table.attrs["notes"])
    assert "other hardware" in notes and "cdcl ran on both machines" in notes
    write(tmp_path, extra_cnf=SAT)
    with pytest.warns(InputWarning, match="theirs lacks 1 of this job's instances"):
        results = run_job(tmp_path, **contest | {"limits": {"seconds": 3}})
    assert ranking(results)["solved"].to_dict()["CDCL (theirs)"] == 41
    assert ranking(results)["par2 bound"]["weak"] == "*" and len(stored_rows(results.folder)) == 181


def test_a_budget_extends_shards_and_ends_exact(tmp_path, contest):
    ran = []
    for budget in ("20%", "50%", "100%"):
        results = run_job(tmp_path, **contest, budget=budget)
        ran.append(set(results.trials("algorithm=cdcl")["instance"]))
        own = (table := ranking(results)).loc["cdcl"]
        assert table["solved"]["weak"] == 40
        if budget != "100%":
            assert own["solved ci_low"] <= 60 == own["solved ci_high"] and own["rank ci_low"] == 1
            assert (
                "estimates" in table.attrs["notes"][1]
                and "not a fair one" in results.table().attrs["notes"][1]
            )
    assert ran[0] < ran[1] < ran[2] and len(ran[0]) < 24 and own["solved"] == 60
    assert len(stored_rows(results.folder)) == 180
    job = write(tmp_path, job_yaml=json.dumps(contest | {"budget": 0.5}))
    said = cli("run", job, "--estimate", "--workers", 0, "--out", tmp_path / "e").stdout
    assert f"20 trials, for the {len(ran[1]) - 20} trials left" in said
    for shard in "12":
        cli("run", job, "--shard", f"{shard}/2", "--workers", 0, "--out", tmp_path / shard)
    cli("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path / "both")
    assert set(pipeline.load(tmp_path / "both").trials("algorithm=cdcl")["instance"]) == ran[1]


def test_a_budgets_estimate_is_unbiased_and_covers():
    rng = np.random.default_rng(0)
    times = np.exp(rng.normal(-2, 2, 500) + rng.normal(0, 1, (9, 500)))
    times = np.where(times < 1, times, 2)
    chances = sampled.chances(times[1:], 1, 0.1)
    costs = np.minimum(times[1:], 1).mean(axis=0)
    assert chances @ costs == pytest.approx(0.1 * costs.sum(), rel=1e-4)
    draws = (np.where(rng.random(500) < chances, times[0] / 2, np.nan) for _ in range(300))
    found, truth = (
        np.array([sampled.mean_of_all(own, times[1:] / 2, chances) for own in draws]),
        times[0].mean() / 2,
    )
    assert abs(found[:, 0].mean() - truth) < 3 * found[:, 0].std() / 300**0.5
    assert np.mean((found[:, 1] <= truth) & (truth <= found[:, 2])) >= 0.92


def test_a_solver_far_faster_than_the_others_is_not_lost_in_their_noise():
    rng = np.random.default_rng(0)
    others = np.outer([1e-4, 1e-3, 0.03, 0.2, 0.5], np.ones(200)) * rng.uniform(0.5, 1.5, (5, 200))
    own, chances = 1e-3 * rng.uniform(0.5, 1.5, 200), np.full(200, 0.3)
    for _ in range(20):
        found = sampled.mean_of_all(np.where(rng.random(200) < 0.3, own, np.nan), others, chances)
        assert found.value == pytest.approx(own.mean(), rel=0.2)
