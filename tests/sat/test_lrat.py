"""The LRAT checker, against a plain one that is written here from the definition."""

import gzip
import io
import random
import subprocess

import pytest

import sat
from pipeline.execute.trial.external.checkers import verdict_in
from sat.proofs.refutation import check_refutation
from tests.oracles import is_satisfiable
from tests.solvers import UNSAT, trial_of


def propagates(clauses, false, hints):
    """The literals that are false afterwards, or True for a conflict, or False for a bad hint."""
    false = set(false)
    for hint in hints:
        if hint not in clauses or len(left := set(clauses[hint]) - false) > 1:
            return False
        if not left:
            return True
        false.add(-left.pop())
    return false


def is_refutation(formula, steps):
    clauses = dict(enumerate(formula.clauses(), 1))
    for number, lemma, hints in steps:
        if lemma is None:
            clauses = {n: clause for n, clause in clauses.items() if n not in hints}
            continue
        cases, groups = [0], {0: []}
        for hint in hints:
            cases += [-hint] * (hint < 0)
            groups.setdefault(cases[-1], []).extend([hint] * (hint > 0))
        false = any(-a in lemma for a in lemma) or propagates(clauses, lemma, groups[0])
        if false is False or (false is not True and not lemma):
            return False
        for n, clause in clauses.items() if false is not True else ():
            both = false | (set(clause) - {-lemma[0]})
            is_case = -lemma[0] in clause and not any(-a in both for a in both)
            if is_case and propagates(clauses, both, groups.get(n, [])) is not True:
                return False
        if not lemma:
            return True
        clauses[number] = lemma
    return False


def refutation_of(formula):
    """Each node of a backtracking search gives a lemma. An extension's definition comes first."""
    clauses, steps, new = dict(enumerate(formula.clauses(), 1)), [], formula.num_variables + 1

    def add(lemma, hints):
        steps.append((len(clauses) + 1, lemma, hints))
        clauses[len(clauses) + 1] = lemma
        return len(clauses)

    def refute(false):
        if broken := [n for n, clause in clauses.items() if set(clause) <= set(false)]:
            return add(false, broken[:1])
        children = [refute([*false, sign * (len(false) + 1)]) for sign in (1, -1)]
        number = add(false, children)
        steps.append((number, None, children))
        return number

    first = add([new, -1, -2], [])
    add([-new, 1], [-first])
    refute([])
    return steps


def as_text(steps):
    rows = (
        [n, "d", *hints] if lemma is None else [n, *lemma, 0, *hints] for n, lemma, hints in steps
    )
    return "".join(" ".join(map(str, [*row, "0\n"])) for row in rows).encode()


def as_binary(steps):
    def packed(number):
        code = 2 * abs(number) + (number < 0)
        sevens = [code >> shift & 127 for shift in range(0, max(1, code.bit_length()), 7)]
        return bytes([*(seven | 128 for seven in sevens[:-1]), sevens[-1]])

    rows = (
        (b"d", hints) if lemma is None else (b"a", [n, *lemma, 0, *hints])
        for n, lemma, hints in steps
    )
    return b"".join(kind + b"".join(map(packed, [*numbers, 0])) for kind, numbers in rows)


def corrupted(steps, rng):
    number, lemma, hints = steps[place := rng.randrange(len(steps))]
    some = [a * rng.choice([1, 1, -1]) for a in lemma or () if rng.random() < 0.9]
    other = [rng.choice([hint, rng.randint(1, number)]) for hint in hints if rng.random() < 0.8]
    changed = rng.choice([[], [(number, lemma and some, hints)], [(number, lemma, other)]])
    return steps[:place] + changed + steps[place + 1 :]


@pytest.mark.parametrize("encode", [as_text, as_binary])
def test_whole_and_corrupted_proofs(encode):
    rng, verdicts = random.Random(1), []
    formulas = (sat.generate("random-ksat", seed, variables=7, ratio=7) for seed in range(40))
    for formula in (formula for formula in formulas if not is_satisfiable(formula)):
        whole = refutation_of(formula)
        for steps in [whole, *(corrupted(whole, rng) for _ in range(25))]:
            verdicts.append(is_refutation(formula, steps))
            result = check_refutation(formula, io.BytesIO(encode(steps))).result
            assert (result == "verified") == verdicts[-1] and (verdicts[-1] or steps is not whole)
    assert 0.1 < sum(verdicts) / len(verdicts) < 0.7


def test_the_proofs_of_drat_trim(tmp_path, program):
    formula = sat.generate("random-ksat", 0, variables=150, ratio=5)
    sat.write(formula, cnf := tmp_path / "a.cnf")
    with (drat := tmp_path / "drat").open("w") as file:
        sat.catalogue.load("algorithm", "cdcl")(formula, 0, proof=file)
    subprocess.run([program("drat-trim"), cnf, drat, "-L", tmp_path / "lrat"], capture_output=True)
    with (tmp_path / "lrat").open("rb") as file:
        assert check_refutation(formula, file).result == "verified"


@pytest.mark.parametrize(
    ("proof", "status"),
    [
        (gzip.compress(b"1 0\n0\n", mtime=0), "unsat"),
        (b"o proof DRUP\n1 0\n0\n", "unsat"),
        (b"4 d 0\n5 1 0 1 2 0\n5 d 1 2 0\n6 0 5 3 4 0\n", "unsat"),
        (b"5 1 0 1 3 0\n6 0 5 3 4 0\n", "wrong"),
        (b"pseudo-Boolean proof version 2.0\nf 4\n", "error"),
        (b"\x89 no proof", "error"),
        (gzip.compress(b"1 0\n0\n", mtime=0)[:-9], "error"),
    ],
)
def test_what_cannot_be_read_is_never_wrong(tmp_path, proof, status):
    (tmp_path / "given").write_bytes(proof)
    trial = trial_of(tmp_path, "cp given $2; exit 20", UNSAT, ["{proof}"])
    assert (trial["status"], trial["verified"]) == (status, status == "unsat" or None)


@pytest.mark.parametrize(
    ("said", "verdict"),
    [
        ("c VERIFIED\nc verification time = 0.01 secs", "verified"),
        ("s VERIFIED UNSAT", "verified"),
        ("s VERIFIED UNSATISFIABLE", "verified"),
        ("s VERIFIED NO CONCLUSION", "failed"),
        ("c FAILED: pivot 3 not found\nc NOT VERIFIED", "failed"),
        ("c empty clause not derived at end of proof", "failed"),
        ("thread 'main' panicked at 'Unit propagation stuck'", "failed"),
        ("c MEMOUT: reallocation of DB failed\ns NOT VERIFIED", "unfinished"),
        ("c Memory allocation failure of table", "unfinished"),
        ("CakeML heap space exhausted.", "unfinished"),
        ("memory allocation of 8589934592 bytes failed", "unfinished"),
        ("Error: Syntax error while parsing proof file!", "unreadable"),
        ("elaborating...\nverifying...\nVERIFIED", "verified"),
        ("Verification succeeded.", "verified"),
        ("Verification failed.", "failed"),
        ("failed to allocate sufficient CakeML heap and stack space.", "unfinished"),
        ("NOT VERIFIED", None),
        ("usage: checker FILE", None),
    ],
)
def test_the_checkers_verdicts(said, verdict):
    assert verdict_in(said) == verdict
