"""Papadimitriou's random walk: flip any variable of any false clause."""

import numba
import numpy as np

import sat


def solve(formula, seed, *, max_steps: int = 1_000_000):
    clauses = np.array(formula.clauses())  # All have one length here.
    values, steps = walk(clauses, formula.num_variables, seed, max_steps)
    if steps == max_steps:
        return sat.Outcome("unknown", None, {"steps": steps})
    return sat.Outcome("sat", values, {"steps": steps})


@numba.njit  # The time that compiling takes is not the trial's.
def walk(clauses, variables, seed, max_steps):
    np.random.seed(seed)
    values = np.random.random(variables) < 0.5
    false_clauses = np.empty(len(clauses), np.int64)
    for step in range(max_steps):
        count = 0
        for number, clause in enumerate(clauses):
            for literal in clause:
                if values[abs(literal) - 1] == (literal > 0):
                    break
            else:
                false_clauses[count] = number
                count += 1
        if count == 0:
            return values, step
        clause = clauses[false_clauses[np.random.randint(count)]]
        variable = abs(clause[np.random.randint(len(clause))]) - 1
        values[variable] = not values[variable]
    return values, max_steps
