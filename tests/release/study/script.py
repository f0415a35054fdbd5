"""A race of functions that have no file against a solver with logs and proofs. Takes a folder."""

import sys

import pipeline
import sat

PENALTY = {"conflicts": [100]}


class Options:
    scale = 3


def contradiction(seed, *, size: int):
    return sat.Formula.from_clauses([[1], [-1], *([v] for v in range(2, 2 + seed % size))])


def dawdle(formula, seed):
    conflicts = Options.scale * formula.num_clauses + PENALTY["conflicts"][0]
    return sat.Outcome("unsat", None, {"conflicts": conflicts})


prover = {"command": ["./prover.sh", "{file}", "{proof}"], "metrics": {"conflicts": r": +(\d+)"}}
job = {
    "instances": {"family": contradiction, "count": 40, "params": {"size": 5}},
    "algorithms": [dawdle, prover, "cdcl"],
    "proofs": True,
    "race": {"value": "conflicts"},
    "limits": {"seconds": 60},
}
pipeline.run(job, sys.argv[1], workers=0)
