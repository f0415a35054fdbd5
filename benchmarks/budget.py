"""`budget` on published competitions, with each solver in turn left out and taken for a new one."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calibration.intervals import head, row
from benchmarks.measure import DATA, has_data, report
from pipeline.estimates import sampled
from pipeline.estimates.unfinished import Sample
from pipeline.tables.figures.budgeted import Budgeted
from pipeline.tables.figures.field import Field, Rival

SHARES, SEEDS = (0.1, 0.3), 20
# With their limits. The method's constants were chosen on the `TUNED` ones.
TUNED = {"sat2022-anniversary.csv": 5000.0, "sat2023-main.csv": 5000.0}
UNTUNED = {
    "sat2016-aslib.arff": 5000.0,
    "sat2018-random-starexec.csv": 5000.0,
    "sat2020-parallel.csv": 5000.0,
    "maxsat2024-exact-weighted.csv": 3600.0,
}
CLOSE = 0.1  # Rivals whose PAR-2 is within this share of its own.
HEADS = (
    *("Pairs ordered rightly", "Close pairs", "Pairs told apart", "Of those, rightly"),
    *("PAR-2 covered", "Virtual best's", "Time spent"),
)


def _by_instance_and_solver(path: Path) -> pd.DataFrame:
    """The time of each solved trial. Any other is text or absent."""
    if path.suffix == ".arff":
        runs = pd.read_csv(io.StringIO(path.read_text().partition("@DATA")[2]), header=None)
        return runs.assign(time=runs[3].where(runs[4] == "ok")).pivot(
            index=0, columns=2, values="time"
        )
    cells = pd.read_csv(path)
    if "wallclock time" in cells:
        cells["time"] = cells["wallclock time"].where(cells["result"] == "SAT-VERIFIED")
        return cells.pivot(index="benchmark", columns="solver", values="time")
    return cells.drop(columns="VBS", errors="ignore")


def penalised_times(path: Path, limit: float) -> np.ndarray:
    """PAR-2 by solver and instance."""
    cells = _by_instance_and_solver(path).apply(pd.to_numeric, errors="coerce")
    times = cells.dropna(axis=1, how="all").to_numpy().T
    return np.where(times < limit, times, 2 * limit)


def _rival(units: np.ndarray, is_whole: bool) -> Rival:
    zeros = np.zeros(len(units), np.int8)
    return Rival((), {"": Sample(units, zeros, zeros, zeros > 0)}, is_whole=is_whole)


def placings(
    own: np.ndarray, others: np.ndarray, limit: float, share: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """For each seed and each of HEADS: how many of how many."""
    chances, rivals = sampled.chances(others, limit, share), others.mean(axis=1)
    every, spent, found = np.arange(len(own)), np.minimum(own, limit), []
    truth, true_best = own.mean(), np.minimum(own, others.min(axis=0)).mean()
    for _ in range(SEEDS):
        taken = rng.random(len(own)) < chances
        field = Field([*[_rival(every, True)] * len(others), _rival(every[taken], False)], chances)
        matrix = np.vstack([others, np.where(taken, own, np.nan)])
        budgeted = Budgeted(field, matrix, scale=2 * limit)
        mean, best = budgeted.of(field.rivals[-1]), budgeted.of_the_best(np.fmin)
        is_right = (mean.value < rivals) == (truth < rivals)
        is_close = np.abs(rivals - truth) < CLOSE * truth
        is_apart = (rivals < mean.low) | (rivals > mean.high)
        covers = mean.low <= truth <= mean.high, best.low - 1e-9 <= true_best <= best.high + 1e-9
        shares = is_right, is_right[is_close], is_apart, is_right[is_apart], covers[:1], covers[1:]
        counts = [(sum(each), len(each)) for each in shares]
        found.append(np.array([*counts, (spent[taken].sum() / spent.sum(), 1)]))
    return found


def summarise(name: str, found: list[np.ndarray]) -> np.ndarray:
    hits, tries = np.sum(found, axis=0).T
    row(name, [f"{hit / tried:.0%}" if tried else "–" for hit, tried in zip(hits, tries)])
    return hits / np.maximum(tries, 1)


def main() -> None:
    if not has_data():
        return
    for share in SHARES:
        head(f"A budget of {share:.0%}", HEADS)
        untuned, unlike, rng = [], [], np.random.default_rng(0)
        for name, limit in (UNTUNED | TUNED).items():
            times = penalised_times(DATA / "results" / name, limit)
            left_out = [(own, np.delete(times, at, axis=0)) for at, own in enumerate(times)]
            found = [one for pair in left_out for one in placings(*pair, limit, share, rng)]
            summarise(f"{name} ({len(times)} solvers, {times.shape[1]:,} instances)", found)
            if name in UNTUNED:
                untuned += found
                # A real solver's times, dealt out at random: the others say nothing of it.
                for own in times[::3]:
                    unlike += placings(rng.permutation(own), times, limit, share, rng)
        shares = summarise("All untuned sheets", untuned)
        summarise("An unlike solver", unlike)
        covered = shares[HEADS.index("PAR-2 covered")]
        report("\nintervals that cover", covered, f"{len(untuned):,} placings", least=0.92)
