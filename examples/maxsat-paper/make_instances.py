"""Write two small families of weighted formulas to instances/. Your own would go there."""

from pathlib import Path

import sat

formulas = {}
for size in (200, 400, 800):
    formula = sat.generate("weighted-random", variables=size, clauses=8 * size, k=3, max_weight=9)
    formulas[f"random/max3sat-{size}"] = formula
for size in (24, 27, 30):
    formulas[f"timetable/school-{size}"] = sat.generate("timetable", courses=size)

for name, formula in formulas.items():
    path = Path(__file__).parent / "instances" / f"{name}.wcnf"
    path.parent.mkdir(parents=True, exist_ok=True)
    sat.write(formula, path)
