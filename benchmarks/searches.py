"""The incomplete searches against naive loops, the author's probSAT, and UBCSAT."""

import re
import tempfile
from pathlib import Path

import numpy as np

import sat
from benchmarks import naive
from benchmarks.measure import DATA, compiled, found, has_data, medians, report, run_program, timed
from sat.streams import new_stream

FLIPS = 10**7
RUNS = 50


def against_naive_loops() -> None:
    """Steps per second over Table 6's five cells, set-up included."""
    for name, peer, count, least in (
        ("random-search", naive.random_search, 20, 5),
        ("local-search", naive.local_search, 200, 10),
    ):
        search = compiled("algorithm", name)
        formulas = [
            sat.generate("planted", seed, variables=20, clauses=800, p=p)
            for p in (0.1, 0.2, 0.3, 0.4, 0.5)
            for seed in range(count)
        ]
        peer(formulas[-1].literals, formulas[-1].offsets, 20, new_stream(0))
        search(formulas[-1], 0)  # Both are called once first, so that no loading is timed.
        totals = np.zeros((2, 2))
        for seed, formula in enumerate(formulas, start=10**6):
            seconds, outcome = timed(search, formula, seed)
            totals[0] += seconds, outcome.metrics["steps"]
            totals[1] += timed(peer, formula.literals, formula.offsets, 20, new_stream(seed))
        ours, theirs = totals[:, 1] / totals[:, 0]
        report(
            f"{name} over a naive loop",
            ours / theirs,
            f"{ours:.3g} and {theirs:.3g} steps/s",
            least=least,
        )


def probsat_command(path: Path, seed: int, *options: object) -> list[object]:
    return ["probSAT", "--runs", 1, *options, path, seed]


def flip_rates(path: Path) -> None:
    """On a formula beyond the threshold, so that every program makes all its flips."""
    formula = sat.generate("random-ksat", 1, variables=5000, ratio=4.4)
    sat.write(formula, path)
    ubcsat = ["ubcsat", "-i", path, "-cutoff", FLIPS, "-alg"]
    peers = {
        "probsat": [probsat_command(path, 1, "--maxflips", FLIPS, "--caching", c) for c in (0, 1)],
        "walksat": [[*ubcsat, "walksat"]],
        "gsat": [[*ubcsat, "gsat"]],
    }
    for name, commands in peers.items():
        if found(commands[0][0]):
            search = compiled("algorithm", name)
            options = {"max_steps": FLIPS} | ({"flips_per_try": FLIPS} if name == "gsat" else {})
            ours, *theirs = medians(
                lambda search=search, options=options: search(formula, 1, **options),
                *(lambda command=command: run_program(command) for command in commands),
            )
            rates = f"{FLIPS / ours / 1e6:.1f} and {FLIPS / min(theirs) / 1e6:.1f} million flips/s"
            report(f"{name} over {commands[0][0]}", min(theirs) / ours, rates, least=1.5)


def peer_steps(name: str, path: Path, variables: int, seed: int) -> list[int]:
    if name == "probsat":
        outputs = (
            run_program(probsat_command(path, seed * RUNS + run + 1)).output for run in range(RUNS)
        )
        return [int(re.search(r"numFlips\s*:\s*(\d+)", output)[1]) for output in outputs]
    # UBCSAT counts each new random assignment as a step.
    period = 10 * variables + 1
    options = ["-runs", RUNS, "-cutoff", 10**8, "-seed", seed + 1]
    options += ["-r", "out", "stdout", "found,steps", "-r", "stats", "null"]
    restarts = ["-srestart", period] if name == "gsat" else []
    output = run_program(["ubcsat", "-alg", name, "-i", path, *options, *restarts]).output
    steps = [int(count) for count in re.findall(r"(?m)^\s*1\s+(\d+)\s*$", output)]
    return [count - 1 - (count // period if restarts else 0) for count in steps]


def step_counts(path: Path) -> None:
    """The mean logarithm of the flips, paired by file."""
    files = [
        file
        for size in (20, 50, 100)
        for file in sorted(DATA.glob(f"satlib/uf{size}-*/*.cnf"))[:20]
    ]
    for name in ("probsat", "walksat", "gsat"):
        if not found("probSAT" if name == "probsat" else "ubcsat"):
            continue
        search, differences = compiled("algorithm", name), []
        for seed, file in enumerate(files):
            sat.write(formula := sat.read(file), path)
            ours = [search(formula, seed * RUNS + run).metrics["steps"] for run in range(RUNS)]
            theirs = peer_steps(name, path, formula.num_variables, seed)
            differences.append(np.log1p(ours).mean() - np.log1p(theirs).mean())
        mean, error = np.mean(differences), np.std(differences, ddof=1) / len(files) ** 0.5
        detail = f"flips {np.exp(mean):.3f} times the peer's, {len(files)} files, {RUNS} runs each"
        report(f"{name}, standard errors from the peer", abs(mean) / error, detail, most=3)


def main() -> None:
    against_naive_loops()
    with tempfile.TemporaryDirectory() as folder:
        flip_rates(Path(folder, "formula.cnf"))
        if has_data():
            step_counts(Path(folder, "formula.cnf"))
