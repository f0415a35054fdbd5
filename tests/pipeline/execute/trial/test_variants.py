"""`paired`, `variants`, and a restart policy of one's own."""

import random

import numpy as np
import pytest

import sat
from sat.errors import InputError
from sat.shuffle import shuffle
from tests.oracles import best_weight, weighted_formula
from tests.solvers import SAT, UNSAT, run_job, script
from tests.sweeps import cli, write

MINE = """
import sat

def padded(seed, *, size: int, padding: int = 0):
    clauses = sat.generate("random-ksat", seed, variables=size, ratio=4.3).clauses()
    return sat.Formula.from_clauses(clauses + clauses[:padding])

def drop_last(formula, seed):
    return sat.Formula.from_clauses(formula.clauses()[:-1])

def every(state, *, period: int = 100):
    return state.conflicts_since_restart >= period

def broken(state):
    count = state.conflicts
    return open("log") and count
"""
SHUFFLES = ["original", {"name": "shuffle", "params": {"copy": [1, 2, 3]}}]


def test_a_shuffle_keeps_the_optimum_and_the_planted_model():
    rng = random.Random(0)
    for seed in range(40):
        assert best_weight(shuffle(formula := weighted_formula(rng), seed)) == best_weight(formula)
    planted = sat.generate("planted", variables=30, clauses=99, k=3)
    shuffled = shuffle(planted, 0)
    assert all(any(shuffled.planted[abs(a) - 1] == (a > 0) for a in c) for c in shuffled.clauses())
    assert shuffled not in (planted, shuffle(planted, 0, copy=2)) and shuffled == shuffle(
        planted, 0
    )


def test_paired_encodings_get_the_same_draws(tmp_path):
    write(tmp_path, mine_py=MINE)
    entry = {
        "family": "mine.py:padded",
        "count": 12,
        "params": {"size": [10, 20], "padding": [0, 43]},
    }
    with pytest.raises(InputError, match="add 'paired: padding'"):
        run_job(tmp_path, instances=entry, algorithms="cdcl", tables={"baseline": {"padding": 0}})
    results = run_job(tmp_path, instances=entry | {"paired": "padding"}, algorithms="cdcl")
    assert (results.trials().groupby(["size", "instance"])["answer"].nunique() == 1).all()
    table = results.table(
        rows="size", columns="padding", value="num_clauses", baseline={"padding": 0}
    )
    assert table["padding=43 ratio"].tolist() == pytest.approx([2, 1.5])
    assert len(results.plot("scatter", baseline={"padding": 0}).axes) == 1


def test_shuffles_of_one_file_are_one_unit_and_the_original_keeps_its_trials(tmp_path, capsys):
    for seed in range(4):
        sat.write(
            sat.generate("random-ksat", seed, variables=60, ratio=4.3), tmp_path / f"{seed}.cnf"
        )
    for variants in ([], SHUFFLES):
        entry = {"files": "*.cnf", "variants": variants}
        results = run_job(tmp_path, instances=entry, algorithms="cdcl", limits={"seconds": 9})
    assert "Running 12 of 16" in capsys.readouterr().err
    trials = results.trials()
    assert trials["variant_seconds"].notna().tolist() == [False] * 4 + [True] * 12
    assert results.table("ranking")["solved"][0] == 4
    pooled = results.table(rows=[], value="conflicts", stat="sd", pool=True)
    assert pooled["cdcl"][0] == pytest.approx(trials.groupby("instance")["conflicts"].mean().std())
    table = results.table(rows="variant", value="conflicts", baseline="original").set_index(
        "variant"
    )
    means = trials.groupby("variant")["conflicts"].mean()
    assert table["cdcl ratio"]["shuffle"] == pytest.approx(means["shuffle"] / means["original"])
    replayed = cli("replay", results.folder, trials["trial"].iloc[-1]).stdout
    assert f"conflicts: {trials['conflicts'].iloc[-1]}\n" in replayed


def test_an_unsound_variant_is_found_and_no_solver_is_blamed(tmp_path):
    write(tmp_path, mine_py=MINE, a_cnf=SAT, b_cnf=UNSAT, known_csv="file,answer\nb,unsat")
    for variants in (["original", "mine.py:drop_last"], ["mine.py:drop_last"]):
        entry = {"files": "*.cnf", "variants": variants, "known": "known.csv"}
        results = run_job(tmp_path, instances=entry, algorithms="cdcl", proofs=True)
        assert (
            set(results.trials()["status"]) <= {"sat", "unsat"}
            and results.trials()["verified"].all()
        )
        for command in ("status", "table"):
            said = " ".join(cli(command, results.folder).stdout.split())
            assert (
                "unsound: 1 instance sat with variant=mine.py:drop_last" in said and "b.cnf" in said
            )


@pytest.mark.parametrize(
    ("text", "statuses", "cause"),
    [
        ('cat "$1" > "$2"', ["sat", "unsat"], None),
        ("echo s UNSATISFIABLE; exit 20", ["unsat", "unsat"], None),
        ("sleep 9", ["error", "error"], "ended in a timeout"),
        ("echo no good >&2; exit 3", ["error", "error"], "no good"),
        ('echo p cnf 2 5 > "$2"; echo 1 0 >> "$2"', ["error", "error"], "clauses"),
    ],
)
def test_a_preprocessor_runs_once_under_the_limits(tmp_path, text, statuses, cause):
    write(tmp_path, a_cnf=SAT, b_cnf=UNSAT)
    script(tmp_path / "pre.sh", f"echo >> calls; {text}")
    entry = {"files": "*.cnf", "variants": {"command": ["./pre.sh", "{file}", "{output}"]}}
    trials = run_job(
        tmp_path, instances=entry, algorithms=["cdcl", "backtracking"], limits={"seconds": 0.4}
    ).trials()
    assert trials["status"].tolist()[::2] == statuses and (tmp_path / "calls").read_text() == "\n\n"
    assert cause is None or cause in trials["cause"][0]


def test_cadical_as_a_preprocessor(tmp_path, program):
    command = [program("cadical"), "-q", "-c", "20", "-o", "{output}", "{file}"]
    entry = {"family": "random-ksat", "count": 6, "params": {"variables": [10, 90], "ratio": 4.3}}
    entry["variants"] = ["original", {"command": command}]
    trials = run_job(tmp_path, instances=entry, algorithms="cdcl").trials()
    assert (trials.groupby(["variables", "instance"])["status"].nunique() == 1).all()
    assert (
        trials.query("variant == 'cadical'")["num_clauses"].min() <= 2 < trials["num_clauses"].max()
    )


def every_hundred(state):
    return state.conflicts_since_restart >= 100


@pytest.mark.parametrize("simplify", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_policy_gives_exactly_the_built_ins_search(simplify):
    formula = sat.generate("random-ksat", 1, variables=180, ratio=4.4)
    own = sat.solve(formula, "cdcl", 5, restart=every_hundred, simplify=simplify).metrics
    assert (
        own["restarts"] > 9
        and own == sat.solve(formula, "cdcl", 5, factor=1, simplify=simplify).metrics
    )


def test_a_policy_is_asked_once_a_step_and_has_a_memory():
    def by_steps(state, *, last: int):
        state.memory[last] += 1
        steps = state.conflicts + state.decisions
        is_sane = state.trail >= state.level and state.glue > 0 and state.variables == 150
        return state.memory[last] > steps or not is_sane

    formula = sat.generate("random-ksat", 1, variables=150, ratio=4.6)
    assert sat.solve(formula, "cdcl", restart=by_steps, last=1023).metrics["restarts"] == 0
    with pytest.raises(InputError, match="by_steps raised an exception"):
        sat.solve(formula, "cdcl", restart=by_steps, last=1024)


def test_a_policy_in_a_job(tmp_path, capsys):
    write(tmp_path, mine_py=MINE)
    instances = {"family": "random-ksat", "count": 3, "params": {"variables": 100, "ratio": 4.6}}
    cdcl = {"name": "cdcl", "params": {"restart": ["luby", "mine.py:every"], "period": [5, 100]}}
    trials = run_job(tmp_path, instances=instances, algorithms=cdcl).trials()
    own = trials.dropna(subset="algorithm.period")
    assert (
        len(trials) == 9
        and (np.abs(own["conflicts"] / own["algorithm.period"] - own["restarts"]) <= 1).all()
    )
    write(tmp_path, mine_py=MINE + "# edited")
    run_job(tmp_path, instances=instances, algorithms=cdcl)
    assert "Running 6 of 9" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"job.yaml:\d+: Numba cannot compile .* \(mine.py:15\)"):
        run_job(
            tmp_path,
            instances=instances,
            algorithms={"name": "cdcl", "params": {"restart": "mine.py:broken"}},
        )
