"""Coverage, width, power and warnings of what a table prints."""

from collections.abc import Sequence

import numpy as np

from benchmarks.calibration import populations
from benchmarks.calibration.populations import Population
from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import Comparison, compare
from pipeline.estimates.statistics import estimate

SIZES = (10, 30, 100, 1000)
_REPEATS = 1000
_SLOW_REPEATS = 100  # For the bootstrap.


def truth(population: Population, values: np.ndarray, stat: str) -> float:
    return estimate(population.sample(values), "steps", stat, interval=False).value


def draws(population: Population, size: int, repeats: int = _REPEATS) -> np.ndarray:
    return np.random.default_rng(size).integers(len(population.values), size=(repeats, size))


def coverage(found: Sequence[Estimate], true: float) -> float:
    """A figure without an interval counts as a miss."""
    return float(np.mean([each.low - 1e-9 <= true <= each.high + 1e-9 for each in found]))


def width(found: Sequence[Estimate]) -> float:
    """The median interval, over the range in which 95% of the values really fall."""
    low, high = np.quantile([each.value for each in found], [0.025, 0.975])
    return float(np.median([each.high - each.low for each in found]) / (high - low))


def warnings(found: Sequence[Estimate]) -> float:
    return float(np.mean([bool(each.why) for each in found]))


def alone(population: Population, stat: str, size: int) -> tuple[float, float, float]:
    samples = (population.sample(population.values[at]) for at in draws(population, size))
    found = [estimate(sample, "steps", stat) for sample in samples]
    return (
        coverage(found, truth(population, population.values, stat)),
        width(found),
        warnings(found),
    )


def compared(
    population: Population, ours: np.ndarray, theirs: np.ndarray, stat: str, size: int
) -> list[Comparison]:
    repeats = _SLOW_REPEATS if stat == "median" else _REPEATS
    return [
        compare(population.sample(ours[at]), population.sample(theirs[at]), "steps", stat, seed)
        for seed, at in enumerate(draws(population, size, repeats))
    ]


def ratio_coverage(population: Population, stat: str, size: int) -> float:
    both = population.values, population.rival
    true = np.divide(*(truth(population, values, stat) for values in both))
    return coverage([each.ratio for each in compared(population, *both, stat, size)], true)


def finds(population: Population, factor: float, stat: str, size: int) -> tuple[float, float]:
    """How often p < 0.05 against a copy so many times slower, and the interval disagrees with p."""
    first, second = population.values, population.again
    # Each pair comes both ways round, so that the copies are exactly as good.
    both = population._replace(values=np.append(first, second))
    found = compared(both, factor * both.values, np.append(second, first), stat, size)
    is_found = np.array([each.p < 0.05 for each in found])
    has_one = np.array([each.ratio.low <= 1 <= each.ratio.high for each in found])
    is_right = [factor == 1 or each.ratio.value > 1 for each in found]
    return float(np.mean(is_found & is_right)), float(np.mean(is_found == has_one))


def unlike_shapes(population: Population, size: int) -> float:
    """False alarms against a rival with the same mean, whose values are all within 5% of it."""
    steady = np.random.default_rng(0).uniform(0.95, 1.05, len(population.values))
    steady *= population.values.mean() / steady.mean()
    found = compared(population, population.values, steady, "mean", size)
    return float(np.mean([each.p < 0.05 for each in found]))


def row(name: str, cells: Sequence[str]) -> None:
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def head(name: str, cells: Sequence[object]) -> None:
    print()
    row(name, [f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells])
    print("|---" * (1 + len(cells)) + "|")


def median_and(worst: np.ufunc, by_size: np.ndarray, form: str = ".0%") -> list[str]:
    return [f"{np.median(own):{form}}, {worst.reduce(own):{form}}" for own in by_size]


def _figures(group: list[Population], stats: Sequence[str], sizes: Sequence[int]) -> None:
    for stat in stats:
        found = np.array([[alone(each, stat, size) for each in group] for size in sizes])
        row(f"`{stat}` covers", median_and(np.minimum, found[..., 0]))
        if stat != "median":  # Among ties, a median may never vary.
            row("Its width", median_and(np.maximum, found[..., 1], ".1f"))
        if stat in ("mean", "par2"):
            row("It warns, over all populations", [f"{own.mean():.1%}" for own in found[..., 2]])
    for stat in (stat for stat in stats if stat != "solved"):
        found = np.array([[ratio_coverage(each, stat, size) for each in group] for size in sizes])
        row(f"A ratio of `{stat}` covers", median_and(np.minimum, found))


def on_step_counts() -> None:
    group, at_odds = populations.step_counts(), []
    head(f"{len(group)} populations of step counts", SIZES)
    _figures(group, ("mean", "geomean", "median"), SIZES)
    for words, factor, stats in (
        ("Two copies differ", 1, ("mean", "geomean")),
        ("A ratio of 1.5 is found", 1.5, ("mean", "geomean")),
        ("A ratio of 2 is found", 2, ("mean", "geomean")),
    ):
        for stat in stats:
            found = np.array([[finds(each, factor, stat, n) for each in group] for n in SIZES])
            worst = np.maximum if factor == 1 else np.minimum
            row(f"{words}, by `{stat}`", median_and(worst, found[..., 0]))
            at_odds.append(found[..., 1].max(axis=1))
    found = np.array([[unlike_shapes(each, size) for each in group] for size in SIZES])
    row("Equal means of unlike shapes differ", median_and(np.maximum, found))
    row("`p` and the interval disagree, at worst", [f"{x:.1%}" for x in np.max(at_odds, axis=0)])


def on_sheets() -> None:
    if group := populations.sheets():
        head(f"{len(group)} solvers of two SAT competitions", SIZES)
        _figures(group, ("par2", "solved"), SIZES)


def on_textbook_data() -> None:
    head("A mean covers; its width", SIZES)
    for each in populations.textbook():
        found = (alone(each, "par2" if each.cut_off else "mean", size) for size in SIZES)
        row(each.name, [f"{covers:.0%}; {wide:.1f}" for covers, wide, _ in found])


def over_runs() -> None:
    counts, tables = (3, 10, 100), populations.run_lengths()
    head("`over: runs` on ten instances, by runs", counts)
    for stat, is_ratio in (
        *((stat, False) for stat in ("mean", "geomean", "median", "solved")),
        *((stat, True) for stat in ("mean", "geomean", "median")),
    ):
        pairs = list(zip(tables, np.roll(tables, 1, axis=0)))
        found = np.array([[_over_runs(*p, stat, n, is_ratio) for p in pairs] for n in counts])
        covers = median_and(np.minimum, found[..., 0])
        cells = [f"{text}; {own.max():.1f}" for text, own in zip(covers, found[..., 1])]
        row(f"{'A ratio of ' * is_ratio}`{stat}` covers; its worst width", cells)


def _over_runs(
    ours: np.ndarray, theirs: np.ndarray, stat: str, runs: int, is_ratio: bool
) -> tuple[float, float]:
    rng, cut_off = np.random.default_rng(runs), np.median(ours) if stat == "solved" else None
    population = Population("", ours, ours, theirs, cut_off)

    def figure(top: np.ndarray, bottom: np.ndarray) -> Estimate:
        x, y = (population.sample(v.ravel(), v.shape[1]) for v in (top, bottom))
        x, y = x._replace(over_runs=True), y._replace(over_runs=True)
        return compare(x, y, "steps", stat, 0).ratio if is_ratio else estimate(x, "steps", stat)

    def drawn(table: np.ndarray) -> np.ndarray:
        return np.take_along_axis(table, rng.integers(table.shape[1], size=(len(table), runs)), 1)

    repeats = _SLOW_REPEATS if is_ratio and stat == "median" else _REPEATS
    found = [figure(drawn(ours), drawn(theirs)) for _ in range(repeats)]
    return coverage(found, figure(ours, theirs).value), width(found)
