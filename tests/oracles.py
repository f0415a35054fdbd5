"""Independent answers, and random formulas to ask about. Nothing here uses our solvers."""

import numpy as np
from pysat.solvers import Solver

import sat


def is_satisfiable(formula):
    with Solver(name="glucose4", bootstrap_with=formula.clauses()) as solver:
        return solver.solve()


def model_of(formula):
    with Solver(name="glucose4", bootstrap_with=formula.clauses()) as solver:
        if not solver.solve():
            return None
        true = set(solver.get_model())
    return np.array([v in true for v in range(1, formula.num_variables + 1)])


def truth_table(clauses, variables):
    """Row a, column c: whether assignment a (variable v is its bit v - 1) satisfies clause c."""
    assignments = np.arange(2**variables)
    table = np.zeros((len(assignments), len(clauses)), bool)
    for column, clause in enumerate(clauses):
        for literal in clause:
            table[:, column] |= (assignments >> (abs(literal) - 1) & 1) == (literal > 0)
    return table


def count_models(formula):
    return int(truth_table(formula.clauses(), formula.num_variables).all(axis=1).sum())


def best_weight(formula):
    """None if the hard clauses conflict."""
    table = truth_table(formula.clauses(), formula.num_variables)
    feasible = table[table[:, formula.hard].all(axis=1)]
    return int((feasible @ formula.weights.astype(object)).max()) if len(feasible) else None


def untidy_clauses(rng, variables, count, lengths):
    """With repeated literals, tautologies and duplicates, as users' files have."""
    return [
        [rng.choice((1, -1)) * rng.randint(1, variables) for _ in range(rng.choice(lengths))]
        for _ in range(count)
    ]


def untidy_formula(rng, max_variables=8):
    variables = rng.randint(1, max_variables)
    lengths = rng.choice([(1, 2, 3), (2, 3, 3, 4), (3,), (1, 2, 5), (0, *[2, 3] * 20)])
    clauses = untidy_clauses(rng, variables, rng.randint(0, 5 * variables), lengths)
    return sat.Formula.from_clauses(clauses, num_variables=variables)


def weighted_formula(rng, lengths=None, hard_share=0.0):
    variables = rng.randint(1, 8)
    lengths = lengths or rng.choice([(1, 1, 2, 3), (1, 1, 1, 3, 3, 4), (1, 2), (0, 1, 2, 3, 4, 5)])
    clauses = untidy_clauses(rng, variables, rng.randint(0, 25), lengths)
    if rng.random() < 0.5:
        # Positive units against negative long clauses are what Yannakakis' later stages are for.
        clauses = [
            [abs(a) if len(c) == 1 or rng.random() < 0.2 else -abs(a) for a in c] for c in clauses
        ]
    top = rng.choice([1, 4, 1000])
    return sat.Formula.from_clauses(
        clauses,
        num_variables=variables,
        weights=[rng.randint(top > 1 and rng.random() < 0.9, top) for _ in clauses],
        hard=[rng.random() < hard_share for _ in clauses],
    )


def pigeonhole(holes):
    def seat(pigeon, hole):
        return pigeon * holes + hole + 1

    somewhere = [[seat(p, h) for h in range(holes)] for p in range(holes + 1)]
    alone = [
        [-seat(p, h), -seat(q, h)] for h in range(holes) for p in range(holes + 1) for q in range(p)
    ]
    return sat.Formula.from_clauses(somewhere + alone)


def refutes(clauses, proof):
    """Check a DRAT proof whose lemmas all follow by unit propagation, honouring deletions."""
    active = [frozenset(clause) for clause in clauses]
    for line in proof.splitlines():
        *literals, end = line.removeprefix("d ").split()
        assert end == "0"
        lemma = frozenset(map(int, literals))
        if line.startswith("d "):
            active.remove(lemma)
        elif not _propagates_to_conflict(active, set(lemma)):
            return False
        elif not lemma:
            return True
        else:
            active.append(lemma)
    return False


def _propagates_to_conflict(clauses, false):
    true, changed = {-literal for literal in false}, True
    while changed:
        changed = False
        for clause in clauses:
            if clause.isdisjoint(true) and len(rest := clause - false) < 2:
                if not rest:
                    return True
                true |= rest
                false |= {-literal for literal in rest}
                changed = True
    return False
