"""The MAX SAT algorithms on the 44 weighted jnh instances, and how rounding scales."""

import csv
import multiprocessing
import time

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

import sat
from benchmarks.measure import DATA, compiled, has_data, medians, report, timed
from sat import budget
from sat.maxsat import exact, lp
from sat.maxsat.instance import instance_of, merged

LIMIT = 60


def rc2(formula: sat.Formula) -> float:
    """With the options that RC2 used in the MaxSAT Evaluations."""
    weighted = WCNF()
    weighted.extend(formula.clauses(), weights=formula.weights.tolist())
    with RC2Stratified(weighted, adapt=True, exhaust=True, minz=True) as solver:
        return timed(solver.compute)[0]


def capped_rc2(formula: sat.Formula) -> float:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(rc2, [formula]).get(LIMIT)
        except multiprocessing.TimeoutError:
            return LIMIT


def on_jnh() -> None:
    rows = list(
        csv.DictReader((DATA / "jnh-weighted/OPTIMA.tsv").read_text().splitlines(), delimiter="\t")
    )
    solve, tabu = compiled("algorithm", "exact"), compiled("algorithm", "tabu")
    total, hits = dict.fromkeys(["exact", "rc2", "tabu", "lp", "lp model", "cp-sat model"], 0.0), 0
    for row in rows:
        formula, optimum = sat.read(DATA / "jnh-weighted" / row["file"]), int(row["min_cost"])
        token = budget.deadline.set(time.process_time() + LIMIT)
        seconds, outcome = timed(solve, formula, 0)
        budget.deadline.reset(token)
        assert outcome.status == "timeout" or outcome.metrics["cost"] == optimum
        total["exact"] += seconds
        total["rc2"] += capped_rc2(formula)
        seconds, found = timed(tabu, formula, 0)
        total["tabu"] += seconds
        hits += found.metrics["cost"] == optimum
        instance = merged(instance_of(formula, ""))
        total["lp"] += timed(lp.relax, instance)[0]
        total["lp model"] += timed(lp.build_program, instance)[0]
        total["cp-sat model"] += timed(exact.build_model, instance, found.model)[0]

    def compare(name: str, ours: float, theirs: float, most: float) -> None:
        report(name, ours / theirs, f"{ours:.3f} s and {theirs:.2f} s", most=most)

    compare("exact's time over stratified RC2's", total["exact"], total["rc2"], 1)
    report("optima that tabu reaches", hits, f"of {len(rows)}", least=42)
    compare("tabu's time over exact's", total["tabu"], total["exact"], 0.1)
    compare(
        "building the LP over solving it", total["lp model"], total["lp"] - total["lp model"], 0.2
    )
    solving = total["exact"] - total["cp-sat model"] - total["tabu"]
    compare("building the CP-SAT model over solving it", total["cp-sat model"], solving, 0.2)


def main() -> None:
    if has_data():
        on_jnh()
    johnson = compiled("algorithm", "johnson")
    small, large = (
        sat.generate("weighted-random", variables=m // 8, clauses=m, p=40 / m)
        for m in (10**5, 10**6)
    )
    short, long = medians(lambda: johnson(small, 0), lambda: johnson(large, 0), rounds=5)
    report(
        "greedy rounding, 10^6 over 10^5 clauses",
        long / short,
        f"{long:.3f} s, {short:.3f} s",
        most=15,
    )
