"""A ranking under a `budget`, held against the full run of the same trials."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

import sat
from pipeline.estimates import sampled
from pipeline.store.manifest import read_manifest, write_manifest
from tests.sweeps import cli, fabricate

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

SPEEDS = {"mine": 1.0, "twin": 1.03, "slow": 30.0, "second": 1.01}
LIMITS = {"limits": {"seconds": 100}}


def algorithms(*labels):
    names = dict(zip(SPEEDS, ("gsat", "walksat", "probsat", "cdcl")))
    return [{"name": names[label], "label": label} for label in labels]


def trial(cell, instance, label, run):
    seconds = random.Random(f"{cell}/{instance}").lognormvariate(2, 1.5) * SPEEDS[label]
    seconds *= random.Random(f"{cell}/{instance}/{label}").lognormvariate(0, 0.5)
    return {"status": "sat" if seconds < 100 else "timeout", "seconds": min(seconds, 100)}


@pytest.fixture
def files(tmp_path):
    """Thirty in the folder `a`, and ninety in `b`."""
    for number in range(120):
        (folder := tmp_path / "ab"[number >= 30]).mkdir(exist_ok=True)
        sat.write(
            sat.generate("random-ksat", number, variables=9, ratio=2), folder / f"{number}.cnf"
        )
    return {"instances": {"files": "*/*.cnf", "by_folder": True}} | LIMITS


def ranking(results, **keys):
    table = results.table("ranking", **keys)
    return table.set_index([*keys.get("rows", ()), "algorithm"])


@pytest.mark.parametrize("seed", range(3))
def test_alone_it_knows_how_many_instances_there_are(tmp_path, files, seed):
    job = json.dumps(files | {"algorithms": "gsat", "budget": 0.3, "seed": seed})
    results = fabricate(tmp_path / "out", job, lambda *_: {"status": "sat", "seconds": 1.0})
    own = ranking(results).loc["gsat"]
    assert len(results.trials()) < own["solved ci_low"] < 120
    assert own["solved"] == pytest.approx(120) and own["solved ci_high"] == pytest.approx(120)
    by_folder = ranking(results, rows=["folder"], show=["instances", "solved"])
    for folder, count in (("a", 30), ("b", 90)):
        found = by_folder.loc[folder, "gsat"]
        assert (found["instances"], found["solved"]) == pytest.approx((count, count))
    assert ranking(results, where="instance~*/1?.cnf")["solved"]["gsat"] == pytest.approx(10)
    assert "on 120 instances" in cli("table", results.folder, "ranking").stdout
    manifest = read_manifest(results.folder)
    write_manifest(results.folder, replace(manifest, job=replace(manifest.job, shard=(1, 2))))
    assert "on 60 instances" in cli("table", results.folder, "ranking").stdout


def test_a_small_cell_does_not_weigh_more_for_being_sampled_more():
    """One of 2 unsolved instances is drawn, and 10 of 100 solved ones."""
    own, chances = np.array([0] + [1] * 10), np.array([0.5] + [0.1] * 10)
    assert sampled.mean_without_others(own, chances, 102).value == pytest.approx(100 / 102)


@pytest.mark.parametrize("others", [("slow",), ("twin", "slow"), ()])
def test_the_virtual_best_is_no_worse_than_the_leader_and_covers_the_full_run(
    tmp_path, files, others
):
    job = files | {"algorithms": algorithms("mine", *([] if others else ["twin"]))}
    if others:
        fabricate(
            tmp_path / "theirs", json.dumps(files | {"algorithms": algorithms(*others)}), trial
        )
        job["beside"] = "theirs"
    full = ranking(fabricate(tmp_path / "full", json.dumps(job), trial)).loc["virtual best"]
    misses = 0
    for seed in range(8):
        sample = json.dumps(job | {"budget": 0.3, "seed": seed})
        table = ranking(fabricate(tmp_path / str(seed), sample, trial))
        best = table.loc["virtual best"]
        assert (best["par2"], best["solved"]) == (table["par2"].min(), table["solved"].max())
        for name in ("par2", "solved"):
            misses += not best[f"{name} ci_low"] <= full[name] <= best[f"{name} ci_high"]
    assert misses <= 2  # Of 16 intervals, 0.8 are expected to.


def test_the_verdict_names_the_places_that_the_sample_cannot_tell_apart(tmp_path, files):
    def verdict(own, others):
        theirs = "-".join(others)
        fabricate(tmp_path / theirs, json.dumps(files | {"algorithms": algorithms(*others)}), trial)
        job = files | {"algorithms": algorithms(*own), "beside": theirs, "budget": 0.2}
        results = fabricate(tmp_path / f"beside-{theirs}", json.dumps(job), trial)
        return " ".join(cli("table", results.folder, "ranking").stdout.split())

    said = verdict(["mine", "second"], ["twin", "slow"])
    assert said.count("the sample cannot tell places 1 to 3 apart") == 2
    assert "mine would come" in said and "second would come" in said and "and slow" not in said
    assert "place 1, and the sample tells it from all the others" in verdict(["mine"], ["slow"])
