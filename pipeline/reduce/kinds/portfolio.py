"""The best few solvers to run side by side, chosen on some instances and measured on the others."""

import itertools
import math

import numpy as np

from pipeline.estimates import resampling
from pipeline.estimates.estimate import figure
from pipeline.job.schema import TableSpec
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds.rivals import Rivals
from pipeline.reduce.tabulation.table import Table
from sat.arrays import Floats

_SIZES = 5
_EXHAUSTIVE = 2 * 10**7  # Values to look at, for trying every set.


def build_portfolio(stored: JudgedResults, spec: TableSpec) -> Table:
    rivals = Rivals(stored, spec)
    table = rivals.new_table(["size"])
    for keys, field in rivals.fields(table):
        eligible = np.flatnonzero(field.is_eligible & field.is_whole)
        drawn = resampling.generator(stored.plan.cells[0].seed).permutation(len(field.units))
        choosing, measuring = drawn[::2], drawn[1::2]
        if not len(eligible) or not len(measuring):
            table.remarks.append("A portfolio needs two instances, and a solver that met them all.")
            continue
        times, chosen = field.losses("par2")[0][eligible][:, choosing], list[int]()
        for size in range(1, min(spec.top or _SIZES, len(eligible)) + 1):
            chosen = best_set(times, size, chosen)
            names = sorted(
                stored.columns.describe_setting(rivals.settings[r]) for r in eligible[chosen]
            )
            found = field.best_of(eligible[chosen], measuring)
            figures = {name: found[name] for name in ("solved", "par2")}
            table.add_row(
                keys | {"size": size}, figures | {"solvers": figure(text=" + ".join(names))}
            )
        found = field.best_of(eligible, measuring)
        figures = {name: found[name] for name in ("solved", "par2")}
        figures["solvers"] = figure(text="virtual best")
        table.add_row(keys | {"size": "all"}, figures, is_rival=False)
    table.with_intervals = ("par2",)
    table.caption = f"the best solvers to run side by side, by PAR-2 of {rivals.time}"
    table.notes = [
        "Each set is chosen on a seeded half of the instances, and its figures are from the other "
        "half. Each member has a machine to itself."
    ]
    return table


def best_set(times: Floats, size: int, smaller: list[int]) -> list[int]:
    """Of the rows, whose minimum has the least sum. If there are too many sets to try, it adds to
    the `smaller` one, and swaps members for as long as that helps.
    """

    def cost(members: list[int]) -> float:
        return float(times[members].min(axis=0).sum())

    def completed(members: list[int]) -> list[int]:
        return min(
            ([*members, other] for other in range(len(times)) if other not in members), key=cost
        )

    if math.comb(len(times), size) * size * times.shape[1] <= _EXHAUSTIVE:
        return min(map(list, itertools.combinations(range(len(times)), size)), key=cost)
    best = completed(smaller)
    while True:
        swapped = min((completed(best[:out] + best[out + 1 :]) for out in range(size)), key=cost)
        if cost(swapped) >= cost(best):
            return best
        best = swapped
