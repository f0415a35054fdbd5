import json
import random
import sys

import pytest

import sat
from pipeline.execute.limits.program import Ending
from pipeline.execute.trial.external.transcript import Transcript
from tests.solvers import BUSY, SAT, UNSAT, WEIGHTED, run_job, run_script, trial_of
from tests.sweeps import stored_rows, write


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("echo s SATISFIABLE; echo v 1 2 3 0", "sat"),
        (r"printf 's  SATISFIABLE \r\nv 1\r\nv 2 3\r\nv 0'", "sat"),
        ("echo v 1 2 3 0; exit 10", "sat"),
        ("echo s SATISFIABLE; echo v 111", "sat"),
        ("echo s SATISFIABLE; echo v 1 2 3; echo v 4 -5 0", "sat"),
        ("echo solving; echo verbose; echo SATISFIABLE; echo v 2 0", "sat"),
        ("echo c UNKNOWN; echo s SATISFIABLE; echo v 2 0", "sat"),
        ("echo c UNKNOWN", "unknown"),
        ("echo s INDETERMINATE; exit 15", "unknown"),
        ("echo INDETERMINATE", "unknown"),
        ("echo s TIMEOUT", "unknown"),
        ("echo s MEMOUT", "memout"),
        ("exit 40", "unknown"),
        ("echo c all is well", "error"),
        ("echo s PERHAPS", "error"),
        ("echo s SATISFIABLE", "error"),
        ("echo s SATISFIABLE; echo v 1 two 0", "error"),
        ("echo s SATISFIABLE; echo v 1 2 3 0; echo s UNSATISFIABLE", "error"),
        ("echo s UNSATISFIABLE; echo s SATISFIABLE; echo v 1 2 3 0", "error"),
        ("echo s UNSATISFIABLE; echo v 1 2 3 0", "error"),
        ("echo s UNSATISFIABLE; exit 10", "error"),
        ("echo s SATISFIABLE; echo v 1 2 3 0; kill -SEGV $$", "error"),
        ("echo s SATISFIABLE; echo v 1 -3 0", "wrong"),
        ("echo s SATISFIABLE; echo v 1 3 -1 0", "wrong"),
    ],
)
def test_answers_on_cnf(tmp_path, text, status):
    trial = trial_of(tmp_path, text)
    assert trial["status"] == status and trial["verified"] == (status == "sat" or None)


@pytest.mark.parametrize(
    ("text", "status", "cost"),
    [
        ("echo o 3; echo s OPTIMUM FOUND; echo v 10; echo v 11", "optimum", 3),
        ("echo o 3; echo s OPTIMUM FOUND; echo v 1 0 1 1", "optimum", 3),
        ("echo o 3; echo s OPTIMUM FOUND; echo v x1 -x2 x3 x4", "optimum", 3),
        (
            "echo o 5; echo v -1 2 3 4; echo o 3; echo v 1 -2 3 4; echo s OPTIMUM FOUND",
            "optimum",
            3,
        ),
        ("echo v -1 2 3 4; echo v 1 -2 3 4; echo s SATISFIABLE", "feasible", 3),
        ("echo v 0111; echo v 1011; exit 30", "optimum", 3),
        ("echo o 3 0.01; echo s SATISFIABLE; echo v 1011", "feasible", 3),
        ("echo o 2 0.01; echo s SATISFIABLE; echo v 1011", "wrong", None),
        ("echo o 3; echo s UNKNOWN; echo v 1011; exit 40", "unknown", 3),
        ("echo o 3; echo s UNKNOWN", "unknown", None),
        ("echo o 5; echo v 0111; echo o 3; kill -SEGV $$", "unknown", 5),
        ("echo o 5; echo v 0111; echo o 3; echo v 1011" + BUSY, "timeout", 3),
        ("echo v 0111; echo o 5; echo v 1011" + BUSY, "timeout", 3),
        ("echo o 5; echo v 0111; echo o 3; printf 'v 10'" + BUSY, "timeout", 5),
        ("echo o 5; echo v 0111; echo o 3; echo v 1 -2" + BUSY, "timeout", 5),
        ("echo o 1; echo v 0111" + BUSY, "wrong", None),
        ("echo o 0; echo v 0011" + BUSY, "wrong", None),
        ("echo o 3; echo s UNSATISFIABLE", "error", None),
    ],
)
def test_answers_on_wcnf(tmp_path, text, status, cost):
    trial = trial_of(tmp_path, text, WEIGHTED, limits={"seconds": 0.3})
    assert (trial["status"], trial["cost"]) == (status, cost)


def test_unsat_is_about_the_hard_clauses(tmp_path):
    soft = "p wcnf 1 2\n3 1 0\n4 -1 0\n"
    assert trial_of(tmp_path, "echo s UNSATISFIABLE", soft)["status"] == "wrong"
    (tmp_path / "b.wcnf").write_text(WEIGHTED)
    solvers = ["tabu", {"command": ["./solver.sh"]}]
    trials = run_job(tmp_path, instances=[{"files": "b.wcnf"}], algorithms=solvers).trials()
    assert trials["status"].tolist() == ["feasible", "wrong"]


@pytest.mark.parametrize("seed", range(200))
def test_any_wrapping_and_any_split_of_the_output_gives_the_last_model(seed):
    rng = random.Random(seed)
    n = rng.randint(3, 40)
    formula, lines = sat.Formula.from_clauses([[n]]), []
    as_bits, closes, width = rng.random() < 0.5, rng.random() < 0.5, rng.randint(1, n)
    for cost in range(rng.randint(1, 4), 0, -1):
        model = [rng.random() < 0.5 for _ in range(n)]
        words = [str(int(x) if as_bits else v if x else -v) for v, x in enumerate(model, 1)]
        words += ["0"] * (closes and not as_bits)
        rows = (
            ("" if as_bits else " ").join(words[i : i + width]) for i in range(0, len(words), width)
        )
        lines += [f"o {cost}", *(f"v {row}" for row in rows), "c on we go"]
    text, transcript = "\n".join(lines).encode(), Transcript(formula, weighted=True)
    output, errors = transcript.readers()
    cuts = sorted(rng.sample(range(len(text)), 5))
    for start, end in zip([0, *cuts], [*cuts, None]):
        output.add(text[start:end], 0.0)
    transcript.finish(ending := Ending(-9, 1.0, 1.0, 0, "timeout"), None, output, errors)
    outcome = transcript.outcome(ending)
    assert outcome.model.tolist() == model and outcome.metrics == {"cost": 1}


ANYTIME = """
import signal, sys, time
def last_words(*_):
    time.sleep(float(sys.argv[1]))
    print("s SATISFIABLE\\nv 1011", flush=True)
    sys.exit(10)
signal.signal(signal.SIGTERM, last_words)
print("o 5", flush=True)
time.sleep(0.2)
print("o 3", flush=True)
while True: pass
"""


@pytest.mark.parametrize(
    ("line", "grace", "cost"),
    [
        ("{} 0.05; echo c done", None, 3),
        ("exec {} 2", None, 3),
        ("{} 0.05 | cat", None, 3),
        ("setsid {} 0.05 & wait", None, 3),
        ("exec {} 30", 0.1, None),
    ],
)
@pytest.mark.slow
def test_sigterm_reaches_the_solver(tmp_path, line, grace, cost):
    write(tmp_path, anytime_py=ANYTIME)
    text, limits = line.format(f"{sys.executable} anytime.py"), {"seconds": 1, "grace": grace}
    trial = trial_of(tmp_path, text, WEIGHTED, limits=limits)
    assert (trial["status"], trial["cost"]) == ("timeout", cost) and trial["seconds"] >= 1
    if cost:
        trace = json.loads(stored_rows(tmp_path / "out")["trace"][0])
        assert trace["cost"] == [5, 3] and 0 < trace["seconds"][0] < trace["seconds"][1]


@pytest.mark.parametrize(
    ("text", "instance", "status"),
    [
        (r"printf 'SAT\n-1 2 3 0\n' > $2", SAT, "sat"),
        ("echo -1 2 3 0 > $2; exit 10", SAT, "sat"),
        (r"printf 's SATISFIABLE\nv -1 2 0' > $2", SAT, "sat"),
        (r"printf 'SAT\n-1 -2 3 0\n' > $2", SAT, "wrong"),
        ("echo UNSAT > $2", UNSAT, "unsat"),
        ("echo INDET > $2", SAT, "unknown"),
        ("echo UNSAT > $2; exit 10", SAT, "error"),
    ],
)
def test_an_answer_in_a_file(tmp_path, text, instance, status):
    assert trial_of(tmp_path, text, instance, ["{model}"])["status"] == status


def test_real_solvers_agree_with_cdcl(tmp_path, program):
    solvers = [
        {"command": [program("minisat"), "{file}", "{model}"]},
        {"command": [program("cadical"), "{file}", "{proof}"]},
        {"command": [program("cryptominisat5"), "{file}"]},
        {"command": [program("picosat"), "{file}"]},
    ]
    family = {"family": "random-ksat", "count": 12, "params": {"variables": 40, "ratio": 4.3}}
    trials = run_job(tmp_path, instances=[family], algorithms=["cdcl", *solvers]).trials()
    assert (trials["status"] == trials["answer"]).all() and set(trials["answer"]) == {
        "sat",
        "unsat",
    }
    checked = (trials["status"] == "sat") | (trials["algorithm"] == "cadical")
    assert (trials["verified"] == checked).all()


def test_real_solvers_giving_up(tmp_path, program):
    solvers = [
        {"command": [program("minisat"), "-cpu-lim=1", "{file}", "{model}"]},
        {"command": [program("cadical"), "-c", "5", "{file}"]},
        {"command": [program("cryptominisat5"), "--maxconfl", "5", "{file}"]},
        {"command": [program("picosat"), "-l", "5", "{file}"]},
    ]
    family = {"family": "random-ksat", "count": 1, "params": {"variables": 900, "ratio": 4.6}}
    trials = run_job(tmp_path, instances=[family], algorithms=solvers).trials()
    assert trials["status"].tolist() == ["unknown"] * 4


def test_a_parameter_keeps_the_name_of_a_placeholder(tmp_path):
    text, entry = '[ "$2$3" = ab ] && echo s UNKNOWN', {"params": {"model": "a", "proof": "b"}}
    results = run_script(tmp_path, text, SAT, ["{model}", "{proof}"], entry=entry)
    assert results.trials()["status"].tolist() == ["unknown"]
