"""`beside` and `budget` in real sweeps."""

import json

import pytest

import pipeline
import sat
from sat.errors import InputWarning
from sat.formats.hashing import formula_hash
from tests.importing import imported, ranking
from tests.solvers import SAT, run_job
from tests.sweeps import cli, run_here, stored_rows, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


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


def test_beside_follows_its_folder(tmp_path):
    solver = f"test -e {tmp_path}/broken && exit 1; echo s SATISFIABLE; echo v 1 0"
    broken = write(tmp_path, a_cnf="p cnf 1 1\n1 0\n", base_sh=solver).with_name("broken")
    broken.touch()
    theirs = {
        "instances": {"files": "a.cnf"},
        "algorithms": {"command": ["sh", "base.sh", "{file}"]},
    }
    ours = theirs | {"algorithms": "cdcl", "beside": "theirs"}
    for status, rows in (("error", 2), ("sat", 3), ("sat", 3)):
        run_here(tmp_path, json.dumps(theirs), "theirs")
        results = run_here(tmp_path, json.dumps(ours))
        assert results.trials()["status"].tolist() == ["sat", status]
        assert len(stored_rows(results.folder)) == rows
        broken.unlink(missing_ok=True)
