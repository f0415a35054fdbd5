import gzip
import sys

import pytest

from sat.errors import InputError
from tests.solvers import UNSAT, run_job, run_script, script, trial_of
from tests.sweeps import stored_rows

PROVES = r"printf '1 0\n0\n' > $2; echo $2 > where; echo s UNSATISFIABLE"
RANDOM = {"family": "random-ksat", "count": 10, "params": {"variables": 50, "ratio": 4.6}}


@pytest.mark.parametrize(
    ("text", "instance", "status", "verified"),
    [
        (PROVES, UNSAT, "unsat", True),
        (r"printf 'a\002\000a\000' > $2; exit 20", UNSAT, "unsat", True),
        ("echo 0 > $2; exit 20", UNSAT, "wrong", None),
        (PROVES, "p cnf 2 3\n1 2 0\n1 -2 0\n-1 2 0\n", "wrong", None),
        ("exit 20", UNSAT, "error", None),
        ("echo o 1 1 2 0 > $2; exit 20", UNSAT, "error", None),
        (PROVES, "h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n4 1 0\n", "unsat", True),
        (PROVES, "h 1 2 0\nh 1 -2 0\nh -1 2 0\n4 -1 -2 0\n", "wrong", None),
    ],
)
def test_a_solvers_proof(tmp_path, text, instance, status, verified):
    trial = trial_of(tmp_path, text, instance, ["{proof}"])
    assert (trial["status"], trial["verified"]) == (status, verified)


def test_a_proof_that_is_too_large_is_trusted_until_more_is_allowed(tmp_path, capsys):
    results = run_script(tmp_path, PROVES, UNSAT, ["{proof}"], proofs={"size": 3})
    trial = results.trials().iloc[0]
    assert (trial["status"], trial["verified"]) == ("unsat", False) and "size" in trial["cause"]
    assert "1 unsat answer is taken on trust." in results.table().attrs["notes"]
    assert not (tmp_path / (tmp_path / "where").read_text().strip()).exists()
    run_script(tmp_path, PROVES, UNSAT, ["{proof}"], proofs={"size": 3})
    assert "Nothing to run" in capsys.readouterr().err
    results = run_script(tmp_path, PROVES, UNSAT, ["{proof}"])
    assert results.trials()["verified"][0] and not results.table().attrs["notes"]


def test_an_endless_proof_takes_bounded_disk(tmp_path):
    text = "for i in 1 2 3 4 5 6; do head -c 5000000 /dev/zero; sleep 0.3; done > $2\n"
    text += "du -k $2 > used; exit 20"
    trial = trial_of(tmp_path, text, UNSAT, ["{proof}"], proofs={"size": "1MB"})
    assert not trial["verified"] and int((tmp_path / "used").read_text().split()[0]) < 15_000


def test_proofs_of_cdcl_change_nothing_but_verified(tmp_path):
    before = run_job(tmp_path, instances=[RANDOM], algorithms=["cdcl"]).trials()
    unsat = before["status"] == "unsat"
    assert 0 < unsat.sum() < 10 and (before["verified"] == ~unsat).all()
    after = run_job(tmp_path, instances=[RANDOM], algorithms=["cdcl"], proofs=True).trials()
    assert after["verified"].all() and after["conflicts"].equals(before["conflicts"])
    assert len(stored_rows(tmp_path / "out")) == 10 + unsat.sum()


def test_a_check_that_runs_out_of_time_is_not_the_solvers(tmp_path):
    hard = RANDOM | {"count": 1, "params": {"variables": 170, "ratio": 5}}
    job = {"instances": [hard], "algorithms": ["cdcl"], "proofs": {"seconds": 0.001}}
    trial = run_job(tmp_path, **job).trials().iloc[0]
    assert (trial["status"], trial["verified"]) == ("unsat", False) and "time" in trial["cause"]


@pytest.mark.parametrize(
    ("text", "status", "verified"),
    [
        (r"grep -q 'p cnf' $1 && test -s $2 && printf 'c so far\rs VERIFIED\n'", "unsat", True),
        ("echo s NOT VERIFIED", "wrong", None),
        ("exit 0", "error", None),
        ("sleep 60", "unsat", False),
    ],
)
def test_an_outside_checker(tmp_path, text, status, verified):
    script(tmp_path / "check.sh", text)
    proofs = {"checker": ["./check.sh", "{file}", "{proof}"], "seconds": 0.5}
    trial = trial_of(tmp_path, PROVES, UNSAT, ["{proof}"], proofs=proofs)
    assert (trial["status"], trial["verified"]) == (status, verified) and trial["seconds"] < 0.4


def test_a_checker_must_get_the_proof(tmp_path):
    with pytest.raises(InputError, match=r"job.yaml:\d+: the checker needs"):
        run_script(tmp_path, PROVES, proofs={"checker": [sys.executable, "{file}"]})


FRAT = b"o 1 1 2 0\no 2 1 -2 0\no 3 -1 2 0\no 4 -1 -2 0\na 5 1 0\na 6 0\n"
FALSE_DRAT, FALSE_LRAT = b"0\n", b"5 1 0 1 3 0\n6 0 5 3 4 0\n"


def checked_by(folder, checker, proof):
    (folder / "given").write_bytes(proof)
    proofs = {"checker": [checker, "{file}", "{proof}"]}
    return trial_of(folder, "cp given $2; exit 20", UNSAT, ["{proof}"], proofs=proofs)


@pytest.mark.parametrize(
    ("name", "says", "proof", "status"),
    [
        ("drat-trim", "s NOT VERIFIED", FALSE_DRAT, "wrong"),
        ("drat-trim", "s NOT VERIFIED", FRAT, "error"),
        ("drat-trim", "s NOT VERIFIED", FALSE_LRAT, "error"),
        ("drat-trim", "s NOT VERIFIED", gzip.compress(b"1 0\n0\n", mtime=0), "error"),
        ("lrat-check", "c NOT VERIFIED", FALSE_LRAT, "wrong"),
        ("lrat-check", "c NOT VERIFIED", b"1 0\n0\n", "error"),
        ("frat-rs", "Unit propagation stuck", FRAT, "wrong"),
        ("veripb", "Verification failed.", b"pseudo-Boolean proof version 1.2\n", "wrong"),
        ("unheard-of", "s NOT VERIFIED", FRAT, "error"),
        ("unheard-of", "Unit propagation stuck", FRAT, "wrong"),
    ],
)
def test_a_rejection_counts_only_in_a_format_that_the_checker_reads(
    tmp_path, name, says, proof, status
):
    script(tmp_path / name, f"echo {says}")
    script(tmp_path / "check.sh", f'./{name} "$@"')
    trial = checked_by(tmp_path, "./check.sh", proof)
    assert trial["status"] == status and ("cannot read" in trial["cause"]) == (status == "error")


@pytest.mark.parametrize(
    ("checker", "proof", "status"),
    [
        ("drat-trim", b"1 0\n0\n", "unsat"),
        ("drat-trim", b"%RUPD32 2 4" + b" " * 245 + b"\n1 0\n0\n", "unsat"),
        ("drat-trim", b"o proof DRUP\n1 0\n0\n", "unsat"),
        ("drat-trim", FALSE_DRAT, "wrong"),
        ("drat-trim", FRAT, "error"),
        ("lrat-check", b"5 1 0 1 2 0\n6 0 5 3 4 0\n", "unsat"),
        ("lrat-check", FALSE_LRAT, "wrong"),
    ],
)
def test_the_real_checkers(tmp_path, program, checker, proof, status):
    assert checked_by(tmp_path, program(checker), proof)["status"] == status
