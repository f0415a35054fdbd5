"""The DRAT checker, against brute force and a checker that follows the definition."""

import io
import itertools
import random
import subprocess
import time

import pytest

import sat
from sat import budget
from sat.proofs import tokens
from sat.proofs.drat import check_proof


def propagates_to_conflict(clauses, assumed):
    true = set(assumed)
    while not any(-literal in true for literal in true):
        open_ = [{x for x in c if -x not in true} for c in clauses if not true & set(c)]
        if set() in open_:
            return True
        if not (units := {x for c in open_ if len(c) == 1 for x in c}):
            return False
        true |= units
    return True


def follows(clauses, lemma):
    negation = [-x for x in lemma]
    return propagates_to_conflict(clauses, negation) or (
        bool(lemma)
        and all(
            propagates_to_conflict(clauses, negation + [-x for x in c if x != -lemma[0]])
            for c in clauses
            if -lemma[0] in c
        )
    )


def is_unit(clauses, clause):
    """Whether propagation falsifies all its literals but one."""
    true = set()
    while units := {
        x
        for c in clauses
        if not true & c and len(left := {x for x in c if -x not in true}) == 1
        for x in left
    }:
        true |= units
    return sum(-x not in true for x in clause) == 1


def naive(formula, steps):
    """Forwards: whether a conflict is reached, whether all lemmas follow, and if that is clear."""
    clauses, all_follow, is_clear = [set(c) for c in formula], True, True
    for is_deletion, clause in steps:
        if propagates_to_conflict(clauses, []):
            break
        if not is_deletion:
            all_follow &= follows(clauses, clause)
            clauses.append(set(clause))
        elif set(clause) in clauses:
            is_clear &= not is_unit(clauses, set(clause))  # It may be a reason, and so be kept.
            clauses.remove(set(clause))
    return propagates_to_conflict(clauses, []), all_follow, is_clear


def as_text(steps):
    return "".join(f"{'d ' * d}{' '.join(map(str, [*c, 0]))}\n" for d, c in steps).encode()


def as_binary(steps):
    content = bytearray()
    for is_deletion, clause in steps:
        content += b"d" if is_deletion else b"a"
        for code in (2 * abs(x) + (x < 0) for x in clause):
            while code > 127:
                content.append(code & 127 | 128)
                code >>= 7
            content.append(code)
        content.append(0)
    return bytes(content)


def verdict(clauses, content):
    return check_proof(sat.Formula.from_clauses(clauses), io.BytesIO(content)).result


def is_satisfiable(clauses, variables):
    rows = itertools.product(*((v, -v) for v in range(1, variables + 1)))
    return any(all(not true.isdisjoint(c) for c in clauses) for true in map(set, rows))


def random_clause(rng, variables, size):
    return [rng.choice([v, -v]) for v in rng.sample(range(1, variables + 1), size)]


def refutation(rng, variables):
    """An unsatisfiable formula and a valid proof, with deletions, definitions and other RATs."""
    while True:
        sizes = rng.choices([2, 3, 4], [1, 8, 2], k=7 * variables)
        formula = [random_clause(rng, variables, size) for size in sizes]
        if not is_satisfiable(formula, variables):
            break
    for clause in formula[:]:  # Then almost any damage to it makes it satisfiable.
        if not is_satisfiable([c for c in formula if c is not clause], variables):
            formula.remove(clause)
    clauses, steps, known = formula[:], [], variables
    while not propagates_to_conflict(clauses, []):
        lemmas = [random_clause(rng, known, rng.randint(1, 3))]
        if rng.random() < 0.03 and known < variables + 3:
            (a, b), known = random_clause(rng, known, 2), known + 1
            lemmas = [[known, -a, -b], [-known, a], [-known, b]]
        for lemma in (lemma for lemma in lemmas if follows(clauses, lemma)):
            steps.append((False, lemma))
            subsumed = [c for c in clauses if set(lemma) < set(c) and rng.random() < 0.5]
            steps += [(True, rng.sample(c, len(c))) for c in subsumed]
            clauses = [c for c in clauses if not any(c is s for s in subsumed)] + [lemma]
    return formula, [*steps, (False, [])]


def damage(rng, formula, steps, variables):
    formula, steps = [c[:] for c in formula], [(d, c[:]) for d, c in steps]
    place, other = rng.randrange(len(steps)), rng.randrange(len(steps))
    clause = rng.choice([steps[place][1], rng.choice(formula)]) or [1]
    literal = rng.randrange(len(clause))
    rng.choice([
        lambda: steps.pop(place),
        lambda: formula.pop(rng.randrange(len(formula))),
        lambda: steps.insert(other, steps.pop(place)),
        lambda: steps.insert(other, steps[place]),
        lambda: steps.insert(place, (True, rng.choice(formula))),
        lambda: steps.insert(other, (True, steps[place][1])),
        lambda: steps.insert(place, (False, random_clause(rng, variables + 2, rng.randint(0, 2)))),
        lambda: steps.__setitem__(place, (not steps[place][0], steps[place][1])),
        lambda: steps.__delitem__(slice(place + 1, None)),
        lambda: clause.pop(literal),
        lambda: clause.reverse(),
        lambda: clause.append(rng.choice([1, -1]) * clause[literal]),
        lambda: clause.append(rng.randint(1, variables)),
        lambda: clause.__setitem__(literal, -clause[literal]),
    ])()  # fmt: skip
    return formula or [[1]], steps or [(False, [])]


@pytest.mark.parametrize("seed", range(4))
def test_damaged_proofs(seed):
    rng, seen = random.Random(seed), set()
    for _ in range(12):
        variables = rng.randint(5, 7)
        valid = refutation(rng, variables)
        assert verdict(valid[0], as_text(valid[1])) == "verified"
        for _ in range(80):
            formula, steps = valid
            for _ in range(rng.randint(1, 3)):
                formula, steps = damage(rng, formula, steps, variables)
            passes = verdict(formula, rng.choice([as_text, as_binary])(steps)) == "verified"
            ends_in_conflict, all_follow, is_clear = naive(formula, steps)
            satisfiable = is_satisfiable(formula, variables)
            assert not (passes and satisfiable), (formula, steps)
            # A false lemma that the conflict does not need may pass: checking goes backwards.
            if is_clear and (all_follow or not ends_in_conflict):
                assert passes == ends_in_conflict, (formula, steps)
            seen.add((passes, satisfiable))
    assert seen == {(True, False), (False, False), (False, True)}


def test_no_random_proof_passes_for_a_satisfiable_formula():
    """Short clauses and many deletions, which is where units and RAT can go wrong together."""
    rng, tried = random.Random(5), 0
    for _ in range(6000):
        formula = [random_clause(rng, 4, rng.randint(1, 3)) for _ in range(rng.randint(1, 7))]
        if is_satisfiable(formula, 4):
            steps, pool = [], formula[:]
            for _ in range(10):
                pool.append(random_clause(rng, 5, rng.randint(1, 2)))
                steps.append((True, rng.choice(pool)) if rng.random() < 0.5 else (False, pool[-1]))
            assert verdict(formula, as_text([*steps, (False, [])])) == "failed", (formula, steps)
            tried += 1
    assert tried > 3000


SQUARE = [[1, 2], [1, -2], [-1, 2], [-1, -2]]


@pytest.mark.parametrize(
    ("formula", "content", "result"),
    [
        (SQUARE, b"1 0\n0\n", "verified"),
        (SQUARE, b"c first\r\n 1\t1\r\n0 d 9 0", "verified"),
        (SQUARE, b"%RUPD32 2 4\n1 0\nrubbish", "verified"),
        (SQUARE, b"d\x20\x0a\x00a\x02\x00", "verified"),
        (SQUARE, b"", "failed"),
        (SQUARE, b"0\n", "failed"),
        (SQUARE, b"1", "failed"),
        (SQUARE, b"1 -0\n", "unreadable"),
        (SQUARE, b"1 d 0\n", "unreadable"),
        (SQUARE, b"a\x01\x00", "unreadable"),
        (SQUARE, b"a\xff\xff\xff\xff\xff\x01\x00", "unreadable"),
        (SQUARE, b"4294967297 0\n", "unreadable"),
        (SQUARE, b"2000000000 0\n", "unfinished"),
        ([[]], b"", "verified"),
        ([[1], [-1]], b"", "verified"),
        ([], b"0\n", "failed"),
        ([[1]], b"d 1 0\n-1 0\n0\n", "failed"),
    ],
)
def test_edges_of_the_format(formula, content, result):
    assert verdict(formula, content) == result


def test_tokens_may_straddle_blocks(monkeypatch):
    steps = [(False, [300, -70000]), (True, [5]), (False, [])] * 9
    expected = [600, 140001, 0, 1, 10, 0, 0] * 9
    for size, encode in itertools.product(range(1, 9), (as_text, as_binary)):
        monkeypatch.setattr(tokens, "_BLOCK", size)
        blocks = tokens.proof_tokens(io.BytesIO(encode(steps)))
        assert [token for block in blocks for token in block] == expected


@pytest.mark.parametrize("flags", [[], ["--no-binary"]])
def test_cadicals_proofs(tmp_path, program, flags):
    formula = sat.generate("random-ksat", variables=170, ratio=5)
    sat.write(formula, tmp_path / "f.cnf")
    command = [program("cadical"), "-q", *flags, "f.cnf", "proof"]
    assert subprocess.run(command, cwd=tmp_path).returncode == 20
    proof = (tmp_path / "proof").read_bytes()
    assert verdict(formula.clauses(), proof) == "verified"
    assert verdict(formula.clauses()[:600], proof) == "failed"
    token = budget.deadline.set(time.process_time())
    assert verdict(formula.clauses(), proof) == "unfinished"
    budget.deadline.reset(token)
