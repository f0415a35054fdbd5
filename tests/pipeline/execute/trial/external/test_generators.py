import subprocess
import sys
from pathlib import Path

import pytest

import sat
from pipeline.execute.trial.external import generator, written_formula
from pipeline.plan.identity.fingerprints import foreign_seed
from sat.errors import InputWarning
from sat.formats.hashing import formula_hash
from tests.solvers import run_job, script
from tests.sweeps import cli, stored_rows

CNFGEN = str(Path(sys.executable).with_name("cnfgen"))


def generated(folder, text, algorithms=("cdcl", "profile"), count=2):
    script(folder / "make", text)
    family = {"command": ["./make", "{seed}"], "count": count}
    return run_job(folder, instances=[family], algorithms=algorithms).trials()


@pytest.mark.slow
def test_cnfgen_is_a_family(tmp_path):
    command = [CNFGEN, "--seed", "{seed}", "randkcnf", "3", "{n}", "60"]
    family = {"command": command, "count": 2, "params": {"n": [12, 20]}}
    results = run_job(tmp_path, 1, instances=[family], algorithms=["cdcl", "backtracking"])
    trials = results.trials()
    assert trials["num_variables"].tolist() == trials["family.n"].tolist() == [12] * 4 + [20] * 4
    assert (trials["status"] == trials["answer"]).all() and set(trials["family"]) == {"cnfgen"}
    assert stored_rows(tmp_path / "out")["trial.formula"].nunique() == 4
    seed = foreign_seed(results._stored().plan.cells[0].instance_seed(0))
    own = [word.format(seed=seed, n=12) for word in command]
    (tmp_path / "own.cnf").write_bytes(subprocess.check_output(own))
    cli("replay", tmp_path / "out", trials["trial"][0], "--save", tmp_path / "saved.cnf")
    assert len({formula_hash(sat.read(tmp_path / f"{n}.cnf")) for n in ("own", "saved")}) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("echo no such family >&2; exit 3", "./make exited with status 3: no such family"),
        ("echo p cnf 1 1; echo 1 0; kill -SEGV $$", "SIGSEGV"),
        ("true", "wrote nothing"),
        ("echo '<html>'", "HTML"),
        ("echo p cnf 1 2; echo 1 0", "declares 2 clauses, but 1 was found"),
        ("sleep 60", "ended in a timeout"),
        ("yes 1 0", "wrote more than"),
        ("echo p cnf $$ 1; echo $$ 0", "./make ignores its seed"),
    ],
)
def test_a_generator_that_fails(tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(generator, "_MAX_SECONDS", 0.5)
    monkeypatch.setattr(written_formula, "_MAX_BYTES", 10**6)
    trials = generated(tmp_path, text)
    assert trials["status"].tolist() == ["error"] * 4 and cause in trials["cause"][0]


def test_a_generator_that_changes_between_runs_is_caught_and_healed(tmp_path):
    text = "echo p cnf 9 1; echo $(cat variable) 0"
    (tmp_path / "variable").write_text("1")
    generated(tmp_path, text, ["cdcl"], count=1)
    (tmp_path / "variable").write_text("2")
    trials = generated(tmp_path, text, count=1)
    assert (trials["status"] == "error").all() and "different formulas" in trials["cause"][0]
    assert generated(tmp_path, text, count=1)["status"].tolist() == ["sat", "measured"]


def test_a_generator_whose_instances_are_all_the_same(tmp_path):
    generated(tmp_path, "echo p cnf 1 1; echo 1 0")
    assert "make ignores its seed" in cli("status", tmp_path / "out").stdout
    with pytest.warns(InputWarning, match="gets no seed"):
        run_job(tmp_path, instances=[{"command": "./make", "count": 2}], algorithms=["cdcl"])
