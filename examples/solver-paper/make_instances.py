"""Write three small families of formulas to instances/. Your own benchmarks would go there."""

import itertools
from pathlib import Path

import sat


def pigeonhole(holes: int) -> sat.Formula:
    """One pigeon more than there are holes, and no two in one hole."""
    seats = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    clashes = [[-a, -b] for hole in zip(*seats) for a, b in itertools.combinations(hole, 2)]
    return sat.Formula.from_clauses(seats + clashes)


formulas = {f"pigeonhole/php-{holes}": pigeonhole(holes) for holes in range(6, 10)}
for size in range(150, 240, 10):
    formulas[f"random/rand-{size}"] = sat.generate("random-ksat", size, variables=size, ratio=4.26)
for size in range(12, 26, 2):
    formulas[f"hamiltonian/ham-{size}"] = sat.generate("hamiltonian", vertices=size, edges=3 * size)

for name, formula in formulas.items():
    path = Path(__file__).parent / "instances" / f"{name}.cnf"
    path.parent.mkdir(parents=True, exist_ok=True)
    sat.write(formula, path)
