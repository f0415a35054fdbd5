"""The baselines on application files, against MiniSat, Kissat and SPB-MaxSAT."""

import collections
import csv
import multiprocessing
import re
import subprocess
import tempfile
import time
from pathlib import Path

from pysat.solvers import Solver

import sat
from benchmarks.measure import DATA, compiled, found, has_data, peak_memory, report, run_program
from sat import budget, catalogue

SAT_LIMIT, MAXSAT_LIMIT, SEEDS = 15, 5, range(3)
LARGE = """
import sys, sat
formula = sat.generate("random-ksat", variables=int(sys.argv[1]) // 3, ratio=3)
sat.solve(formula, "cdcl", simplify=True, max_conflicts=100)
"""


def answers(name: str) -> dict[Path, dict]:
    rows = csv.DictReader((DATA / name / "ANSWERS.tsv").read_text().splitlines(), delimiter="\t")
    return {DATA / name / row["file"]: row for row in rows}


def ours(path: Path, name: str, seed: int, limit: float, **parameters) -> tuple[float, sat.Outcome]:
    """The time includes reading the file, and checking the model."""
    token = budget.deadline.set((started := time.process_time()) + limit)
    outcome = sat.solve(sat.read(path), name, seed, **parameters)
    budget.deadline.reset(token)
    return time.process_time() - started, outcome


def kissat(path: Path) -> float:
    """Its time leaves out reading, which would be Python's."""
    with Solver(name="kissat404", bootstrap_with=sat.read(path).clauses()) as solver:
        started = time.process_time()
        solver.solve()
        return time.process_time() - started


def capped_kissat(path: Path) -> float:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(kissat, [path]).get(SAT_LIMIT + 2)
        except multiprocessing.TimeoutError:
            return SAT_LIMIT


def decision(folder: str) -> None:
    catalogue.import_extra("cdcl", {"simplify": True})
    compiled("algorithm", "cdcl")
    times, has_minisat = collections.defaultdict(list), found("minisat")
    for file, row in answers("application").items():
        sat.write(sat.read(file), path := Path(folder, "formula.cnf"))
        for seed in SEEDS:
            seconds, outcome = ours(path, "cdcl", seed, SAT_LIMIT, simplify=True)
            assert outcome.status in ("timeout", row["status"].lower()), file
            times["simplify"].append(seconds)
        times["plain cdcl"].append(ours(path, "cdcl", 0, SAT_LIMIT)[0])
        times["Kissat"].append(capped_kissat(path))
        if has_minisat:
            run = run_program(["minisat", "-verb=0", path], SAT_LIMIT)
            times["MiniSat"].append(run.cpu if run.code else SAT_LIMIT)
    par2 = {
        n: sum(t if t < SAT_LIMIT else 2 * SAT_LIMIT for t in ts) / len(ts)
        for n, ts in times.items()
    }
    solved = {n: f"{sum(t < SAT_LIMIT for t in ts)}/{len(ts)}" for n, ts in times.items()}
    for peer in list(times)[1:]:
        detail = f"{par2['simplify']:.2f} s and {par2[peer]:.2f} s; "
        detail += f"solved {solved['simplify']} and {solved[peer]}"
        ratio = par2["simplify"] / par2[peer]
        report(f"cdcl with simplify, PAR-2 over {peer}'s", ratio, detail, most=1)


def spb_cost(path: Path) -> float:
    command = ["timeout", str(MAXSAT_LIMIT), "SPB-MaxSAT", path]
    output = subprocess.run(command, capture_output=True, text=True).stdout
    return min(map(int, re.findall(r"(?m)^o (\d+)", output)), default=float("inf"))


def optimisation(folder: str) -> None:
    compiled("algorithm", "clause-weighting")
    scores, has_peer = collections.defaultdict(list), found("SPB-MaxSAT")
    for file, row in answers("maxsat-application").items():
        sat.write(sat.read(file), path := Path(folder, "formula.wcnf"))
        _, outcome = ours(path, "clause-weighting", 0, MAXSAT_LIMIT, max_steps=10**12)
        costs = {"ours": outcome.metrics.get("cost", float("inf"))}
        for name, cost in (costs | ({"peer": spb_cost(path)} if has_peer else {})).items():
            scores[name].append((1 + int(row["min_cost"])) / (1 + cost))
    means = {name: sum(values) / len(values) for name, values in scores.items()}
    detail = f"{means['ours']:.5f}; {scores['ours'].count(1)} optima of {len(scores['ours'])}"
    report("clause-weighting, mean score", means["ours"], detail, least=0.98)
    if has_peer:
        detail = f"its score is {means['peer']:.5f}, with {scores['peer'].count(1)} optima"
        report("that over SPB-MaxSAT's", means["ours"] / means["peer"], detail, least=1)


def sizes() -> None:
    (_, small), (seconds, large) = (peak_memory(LARGE, 10**power) for power in (6, 7))
    detail = f"{large / 1e6:.0f} MB and {small / 1e6:.0f} MB; the larger took {seconds:.0f} s"
    report("simplify, peak memory at 10^7 over 10^6 clauses", large / small, detail, most=11)
    formula = sat.generate("weighted-random", variables=5000, clauses=30_000, k=2)
    sdp, started = compiled("algorithm", "sdp"), time.process_time()
    metrics = sdp(formula, 0).metrics
    seconds, share = time.process_time() - started, metrics["weight"] / metrics["bound"]
    detail = f"{seconds:.1f} s; the answer has {share:.3f}"
    ratio = metrics["expected"] / metrics["bound"]
    report("sdp on 5,000 variables, expectation over its bound", ratio, detail, least=0.878)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for part in (decision, optimisation) if has_data() else ():
            part(folder)
    sizes()
