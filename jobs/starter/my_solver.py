import random

import sat


def solve(formula: sat.Formula, seed: int, *, max_steps: int = 2000) -> sat.Outcome:
    """Flip a random variable of a random falsified clause. Replace it with your own idea."""
    rng, clauses = random.Random(seed), formula.clauses()  # With `seed`, a trial can be repeated.
    values = [rng.random() < 0.5 for _ in range(formula.num_variables)]
    for steps in range(max_steps):
        falsified = [c for c in clauses if not any(values[abs(a) - 1] == (a > 0) for a in c)]
        if not falsified:
            return sat.Outcome("sat", values, {"steps": steps})  # satsweep checks the model.
        variable = abs(rng.choice(rng.choice(falsified))) - 1
        values[variable] = not values[variable]
    return sat.Outcome("unknown", metrics={"steps": max_steps})
