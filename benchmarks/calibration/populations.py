"""Populations to draw samples from. The truth is the figure of the whole population."""

import csv
import functools
from typing import NamedTuple

import numpy as np

import sat
from benchmarks.calibration import synthetic
from benchmarks.measure import DATA, compiled
from pipeline.common.rows import CODE
from pipeline.estimates.unfinished import Sample

_INSTANCES = 5000
_SEARCHES = ("walksat", "probsat", "gsat")
# Each family with the algorithms that solve all its instances quickly.
_FAMILIES = (
    ("planted", {"variables": 12, "clauses": 100, "p": 0.3}, ("random-search", "local-search")),
    ("planted", {"variables": 50, "clauses": 215, "k": 3}, (*_SEARCHES, "cdcl")),
    ("random-ksat", {"variables": 100, "ratio": 3.0}, ("walksat", "probsat", "cdcl")),
    ("trap", {"variables": 12, "clauses": 60}, ("walksat", "local-search", "cdcl")),
    ("random-ksat", {"variables": 75, "ratio": 4.26}, ("cdcl",)),
)
_SHEETS = {"sat2023-main.csv": 1, "sat2022-anniversary.csv": 4}  # With the first solver's column.
_SHEET_LIMIT, _SOLVERS = 5000.0, 5


class Population(NamedTuple):
    """By instance. A value above `cut_off` is a time-out."""

    name: str
    values: np.ndarray
    again: np.ndarray  # Another run on each instance; for a sheet, another solver's.
    rival: np.ndarray  # Another algorithm's values, if there is one, or else `again`.
    cut_off: float | None = None

    def sample(self, values: np.ndarray, runs: int = 1) -> Sample:
        is_cut = values > (self.cut_off or np.inf)
        status, reached = CODE["timeout"] * is_cut, np.minimum(values, self.cut_off or np.inf)
        units = np.arange(len(values)) // runs
        return Sample(units, status.astype(np.int8), reached, is_cut, False, self.cut_off, "steps")


def _effort(algorithm: str, formulas: list[sat.Formula], first_seed: int) -> np.ndarray:
    """Steps, or for `cdcl` propagations. Shuffling makes a run of any solver a random one."""
    solve, shuffle = compiled("algorithm", algorithm), compiled("variant", "shuffle")
    metric, values = "propagations" if algorithm == "cdcl" else "steps", []
    for seed, formula in enumerate(formulas, first_seed):
        outcome = solve(shuffle(formula, seed) if algorithm == "cdcl" else formula, seed)
        values.append(outcome.metrics[metric] if outcome.status in ("sat", "unsat") else np.nan)
    return np.maximum(values, 1.0)


@functools.cache
def step_counts() -> list[Population]:
    found = []
    for family, parameters, algorithms in _FAMILIES:
        formulas = [sat.generate(family, seed, **parameters) for seed in range(_INSTANCES)]
        runs = np.array([[_effort(a, formulas, s) for s in (10**6, 10**7)] for a in algorithms])
        runs = runs[:, :, ~np.isnan(runs).any(axis=(0, 1))]
        for number, algorithm in enumerate(algorithms):
            rival = runs[number - 1, 1]
            name = f"{algorithm} on {family} {parameters['variables']}"
            found.append(Population(name, *runs[number], rival))
    return found


@functools.cache
def run_lengths() -> list[np.ndarray]:
    """For each algorithm, 1,000 runs on each of ten instances."""
    family, parameters, algorithms = _FAMILIES[1]
    formulas = [sat.generate(family, seed, **parameters) for seed in range(10)]
    repeated = [formula for formula in formulas for _ in range(1000)]
    return [_effort(algorithm, repeated, 10**6).reshape(10, -1) for algorithm in algorithms]


@functools.cache
def sheets() -> list[Population]:
    """Some solvers of each competition, evenly spaced over its columns."""
    found = []
    for name, first in _SHEETS.items():
        if not (path := DATA / "results" / name).is_file():
            print(f"{name} is missing (set SATSWEEP_DATA), so its part is skipped")
            continue
        heads, *rows = csv.reader(path.read_text().splitlines())
        chosen = np.linspace(first, len(heads) - 2, _SOLVERS).astype(int)
        times = np.array([[float(row[column]) for row in rows] for column in chosen])
        for number, column in enumerate(chosen):
            other = times[number - 1]
            found.append(Population(heads[column], times[number], other, other, _SHEET_LIMIT))
    return found


@functools.cache
def textbook() -> list[Population]:
    rng, found = np.random.default_rng(0), []
    for law in synthetic.LAWS:
        found.append(
            Population(law, values := synthetic.quantiles(law), *[rng.permutation(values)] * 2)
        )
    stuck = synthetic.quantiles("exponential").copy()
    stuck[::50] = np.inf
    again = rng.permutation(stuck)
    return [*found, Population("2% of time-outs at 100 times the mean", stuck, again, again, 100)]
