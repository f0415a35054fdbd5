"""`budget` on published competitions, with each solver in turn left out and taken for a new one."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, has_data, report
from pipeline.estimates import sampled

LIMIT, SHARE, SEEDS = 5000.0, 0.1, 20
# With the share of pairs to order rightly. The method's constants were chosen on the first two.
SHEETS = {"sat2022-anniversary": 0.95, "sat2023-main": 0.91, "sat2020-parallel": 0}


def penalised_times(path: Path) -> np.ndarray:
    """PAR-2 by solver and instance."""
    cells = pd.read_csv(path).apply(pd.to_numeric, errors="coerce").dropna(axis=1, how="all")
    times = cells.drop(columns="VBS", errors="ignore").to_numpy().T
    return np.where(times < LIMIT, times, 2 * LIMIT)


def placings(own: np.ndarray, others: np.ndarray, rng: np.random.Generator) -> list[tuple]:
    """For each seed: the pairs ordered rightly, whether the interval covers, and the time spent."""
    chances, rivals = sampled.chances(others, LIMIT, SHARE), others.mean(axis=1)
    spent, scale, found = np.minimum(own, LIMIT), 2 * LIMIT, []
    for _ in range(SEEDS):
        taken = rng.random(len(own)) < chances
        mean = sampled.mean_of_all(np.where(taken, own / scale, np.nan), others / scale, chances)
        right = np.mean((mean.value * scale < rivals) == (own.mean() < rivals))
        covers = mean.low <= own.mean() / scale <= mean.high
        found.append((right, covers, spent[taken].sum() / spent.sum()))
    return found


def summarise(name: str, found: list[tuple], least_right: float = 0) -> None:
    right, covers, spent = np.mean(found, axis=0)
    report(f"{name}, pairs ordered rightly", right, f"{spent:.1%} of the time", least=least_right)
    report(f"{name}, intervals that cover", covers, f"{len(found)} placings", least=0.92)


def main() -> None:
    if not has_data():
        return
    for name, least_right in SHEETS.items():
        times, rng = penalised_times(DATA / f"results/{name}.csv"), np.random.default_rng(0)
        left_out = [(own, np.delete(times, row, axis=0)) for row, own in enumerate(times)]
        summarise(name, [one for pair in left_out for one in placings(*pair, rng)], least_right)
        # A real solver's times, dealt to the instances at random: the others say nothing of it.
        unlike = [one for own in times[::4] for one in placings(rng.permutation(own), times, rng)]
        summarise(f"{name}, an unlike solver", unlike)
