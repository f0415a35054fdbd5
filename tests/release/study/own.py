import random

import sat


def chain(seed, *, size: int):
    signs = random.Random(seed).choices([1, -1], k=size)
    return sat.Formula.from_clauses([[sign * v] for v, sign in enumerate(signs, start=1)])


def guess(formula, seed, *, tries: int, options: dict):
    steps = random.Random(seed).randint(1, 20)
    if steps > tries:
        return sat.Outcome("unknown", metrics={"steps": tries, "seed": seed})
    outcome = sat.solve(formula, "backtracking")
    return sat.Outcome(outcome.status, outcome.model, {"steps": steps, "seed": seed})
