"""Solvers by name. Each is tested against the real program, where that is installed."""

import json
import re
import subprocess
from dataclasses import replace

import pytest
import yaml

import pipeline
import sat
from pipeline.job.solvers import known_solvers
from pipeline.job.source import JobSource
from pipeline.sweep.beginning import build_plan
from sat.errors import InputError, InputWarning
from tests.solvers import SAT, run_job, script
from tests.sweeps import cli, stored_rows, write

COUNTS = ["conflicts", "decisions", "propagations"]
RANDOM = {"family": "random-ksat", "count": 2, "params": {"variables": 120, "ratio": [3, 5.2]}}
pytestmark = pytest.mark.filterwarnings("ignore:.*taken on trust")


@pytest.fixture(params=known_solvers())
def name(request, program):
    program(known_solvers()[request.param].program)
    return request.param


def counts_of(name):
    """CryptoMiniSat's `propagations` cannot be compared with the others', so it is not read."""
    return COUNTS[:2] if name == "cryptominisat" else COUNTS


def plan(folder, *algorithms, **keys):
    job = json.dumps({"instances": [RANDOM], "algorithms": algorithms} | keys, indent=1)
    return build_plan(JobSource("job.yaml", job, str(folder)))


def test_answers_proofs_counts_and_version(tmp_path, name):
    write(tmp_path, a_cnf="p cnf 3 1\n2 0\n", b_cnf="p cnf 1 2\n1 0\n-1 0\n")
    instances = [RANDOM, {"files": "*.cnf"}]
    trials = run_job(tmp_path, instances=instances, algorithms=[name], proofs=True).trials()
    assert trials["status"].tolist() == ["sat", "sat", "unsat", "unsat", "sat", "unsat"]
    proves = name not in ("minisat", "cryptominisat")
    assert (trials["verified"] == ((trials["status"] == "sat") | proves)).all()
    counts = trials[counts_of(name)]
    assert (counts[2:4] > 1).all(axis=None) and counts.notna().all(axis=None)
    assert name != "cryptominisat" or "propagations" not in trials.dropna(axis=1, how="all")
    assert trials["conflicts"][4] == 0
    version = plan(tmp_path, name).settings[0].version
    assert version is None if name == "minisat" else re.fullmatch(r"(sc)?\d[\w.-]*", version)


def test_counts_are_those_of_a_run_by_hand_with_the_seed_of_the_flags(tmp_path, name):
    formula = sat.generate("random-ksat", variables=150, ratio=4.6)
    sat.write(formula, path := tmp_path / "a.cnf")
    solver = known_solvers()[name]
    flags = [word.format(seed=7) for word in solver.seed]
    entry = {"name": name, "params": {"flags": " ".join(flags)}}
    trials = run_job(tmp_path, instances={"files": "a.cnf"}, algorithms=entry, runs=2).trials()
    command = [solver.program, *flags, *(["-v"] if name == "picosat" else []), path]
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    lines = [line.replace(":", "").removeprefix("c ").split() for line in printed.splitlines()]
    for count in counts_of(name):
        *_, (first, second) = (w[:2] for w in lines if count in w[:2] and re.search(r"\d", str(w)))
        by_hand = second if first == count else first
        assert trials[count].tolist() == [int(by_hand)] * 2


def test_each_run_gets_its_seed_and_more_runs_or_flags_keep_what_is_stored(tmp_path):
    script(tmp_path / "mine", 'echo "c got $1"; echo s UNKNOWN')
    entry = {"name": "kissat", "program": "./mine", "metrics": {"got": r"--seed=(\d+)"}}
    job = {"instances": {"files": write(tmp_path, a_cnf=SAT).name}}
    run_job(tmp_path, algorithms=entry, **job)
    entry["params"] = {"flags": ["", "--seed=3"]}
    trials = run_job(tmp_path, algorithms=entry, runs=3, **job).trials()
    assert len(stored_rows(tmp_path / "out")) == 6
    assert trials["got"][:3].nunique() == 3 and trials["got"][3:].tolist() == [3] * 3
    cli("merge", tmp_path / "out", "--out", tmp_path / "merged")
    assert len(pipeline.load(tmp_path / "merged").trials()) == 6


def test_a_count_is_0_only_after_statistics_and_a_normal_end(tmp_path, program):
    program("cadical")
    script(tmp_path / "dies", 'cadical "$@" | grep -v "^c exit"')
    algorithms = [
        "cadical",
        {"name": "cadical", "label": "quiet", "params": {"flags": "-q"}},
        {"name": "cadical", "label": "cut", "program": "./dies"},
    ]
    write(tmp_path, a_cnf="p cnf 1 1\n1 0\n")
    trials = run_job(tmp_path, instances={"files": "a.cnf"}, algorithms=algorithms).trials()
    assert trials["conflicts"].fillna(-1).tolist() == [0, -1, -1]


def test_weighted_clauses_must_all_hold_as_for_cdcl(tmp_path, name):
    write(tmp_path, a_wcnf="3 1 0\n5 -1 0\n")
    trials = run_job(tmp_path, instances={"files": "a.wcnf"}, algorithms=[name, "cdcl"]).trials()
    assert trials["status"].tolist() == ["unsat", "unsat"]


def test_list_shows_an_entry_that_gives_the_same_setting(tmp_path, name):
    (entry,) = yaml.safe_load(cli("list", name).stdout)
    (named,), (written,) = (plan(tmp_path, each).settings for each in (name, entry))
    assert named == replace(written, version=named.version)


def test_only_an_edit_of_the_arguments_changes_the_trials(tmp_path, monkeypatch):
    script(tmp_path / "mine", "echo 1.0")
    entry, solver = {"name": "kissat", "program": "./mine"}, known_solvers()["kissat"]
    before = plan(tmp_path, entry).settings[0].key
    edited = replace(solver, title="K", get="?", version=["-V"], metrics={}, proof=["-p"])
    monkeypatch.setitem(known_solvers(), "kissat", edited)
    assert plan(tmp_path, entry).settings[0].key == before
    monkeypatch.setitem(known_solvers(), "kissat", replace(solver, arguments=["-q", "{*flags}"]))
    assert plan(tmp_path, entry).settings[0].key != before


def test_a_proof_is_asked_for_only_if_it_can_be_checked(tmp_path):
    script(tmp_path / "mine", "exit 20")
    script(tmp_path / "frat-rs", "echo VERIFIED")
    script(tmp_path / "check.sh", './frat-rs elab "$@"')

    def is_asked(name, **keys):
        (setting,) = plan(tmp_path, {"name": name, "program": "./mine"}, **keys).settings
        return setting.call.asks_for("proof")

    assert is_asked("cadical", proofs=True) and not is_asked("cadical")
    assert is_asked("cryptominisat", proofs={"checker": ["./check.sh", "{proof}", "{file}"]})
    for name, reason in (("minisat", "writes no proof"), ("cryptominisat", "writes FRAT")):
        with pytest.warns(InputWarning, match=reason):
            assert not is_asked(name, proofs=True)


def test_a_missing_solver_is_refused_with_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"job.yaml:\d+: CaDiCaL is not installed.*apt install"):
        run_job(tmp_path, instances=RANDOM, algorithms=["cdcl", "cadical"])
    assert not (tmp_path / "out").exists()
    assert "CaDiCaL, not installed" in cli("list", "cadical").stdout


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (["cadicl"], "did you mean 'cadical'"),
        ([{"name": "cadical", "params": {"elim": 0}}], "give its options as 'flags'"),
        ([{"name": "cadical", "program": "./absent"}], "cannot find the program './absent'"),
        ([{"name": "cdcl", "program": "true"}], "'program' belongs to a solver"),
        ([{"name": "kissat", "program": p} for p in ("true", "false")], "give each a label"),
        ([{"name": "kissat", "program": "true", "params": {"flags": "'"}}], "cannot split"),
    ],
)
def test_mistakes(tmp_path, entries, cause):
    with pytest.raises(InputError, match=rf"job.yaml:\d+: .*{cause}"):
        plan(tmp_path, *entries)
