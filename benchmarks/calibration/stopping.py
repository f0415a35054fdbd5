"""How often `until` and races err, and the trials that they use against an earlier release's."""

import numpy as np

from benchmarks.calibration import populations, rules
from benchmarks.calibration.earlier import RELEASE, in_the_release
from benchmarks.calibration.intervals import coverage, head, row, truth
from benchmarks.calibration.populations import Population
from benchmarks.calibration.rules import Game, play
from pipeline.estimates.statistics import estimate

_COUNT = 800
_UNTIL_REPEATS, _RACE_REPEATS = 600, 200


def _groups() -> list[tuple[str, str, list[Population]]]:
    *textbook, stuck = populations.textbook()
    steps = populations.step_counts()
    groups = [("step counts", stat, steps) for stat in ("mean", "geomean", "median")]
    groups.append(("competitions", "par2", populations.sheets()))
    groups += [(each.name, "mean", [each]) for each in textbook[2:]]
    return [group for group in (*groups, ("rare time-outs", "par2", [stuck])) if group[2]]


def _cost(games: list[Game], ends: list) -> str:
    if (before := in_the_release(rules.__file__, games)) is None:
        return f"skipped: git does not have {RELEASE}"
    now = np.array(list(map(rules.trials, ends)))
    return f"{now.sum() / sum(before):.2f}, {max(now / before):.2f}"


def until() -> None:
    heads = ["Covers", "Less than a fixed sample, in points", f"Trials over {RELEASE}'s"]
    head(f"`until`, within {rules.WITHIN:.0%}", heads)
    for name, stat, group in _groups():
        rng, games, ends, found = np.random.default_rng(0), [], [], []
        for each in group:
            values = rng.choice(each.values, (_UNTIL_REPEATS, 1, _COUNT))
            games.append(Game(stat, values, each.cut_off))
            ends.append(play(*games[-1]))
            stopped = [own[0, : end.needed] for own, (end,) in zip(values, ends[-1])]
            fixed = [rng.choice(each.values, len(own)) for own in stopped * 3]
            figures = (
                [
                    estimate(each.sample(v)._replace(is_stopped=s is stopped), "steps", stat)
                    for v in s
                ]
                for s in (stopped, fixed)
            )
            found.append([coverage(own, truth(each, each.values, stat)) for own in figures])
        covers, loss = np.array(found)[:, 0], 100 * np.diff(found)
        cells = (
            f"{np.median(covers):.0%}, {covers.min():.0%}",
            f"{np.median(loss):.1f}, {loss.max():.1f}",
        )
        row(f"`{stat}`, {name}", [*cells, _cost(games, ends)])


def _field(population: Population, stat: str, kind: str, rng: np.random.Generator) -> np.ndarray:
    """Two settings, the best first. A steady one hardly varies, and so often seems behind."""
    best, rival = rng.choice(population.values, (2, _RACE_REPEATS, _COUNT))
    steady = truth(population, population.values, stat) * rng.uniform(0.95, 1.05, best.shape)
    field = {
        "close": (best, 1.05 * rival),
        "steady best": (steady, 1.05 * rival),
        "clear": (best, 2 * rival),
        "steady rival": (best, 2 * steady),
    }
    return np.stack(field[kind], axis=1)


def races() -> None:
    heads = ["Drops a best that is 5% ahead", "If it is steady", "Warns"]
    head("A race of two", [*heads, f"Trials over {RELEASE}'s"])
    for name, stat, group in _groups():
        rng = np.random.default_rng(0)
        games = [
            Game(stat, _field(each, stat, kind, rng), each.cut_off)
            for kind in ("close", "steady best", "clear", "steady rival")
            for each in group
        ]
        ends = [play(*game) for game in games]
        warns = np.array([[any(s.is_in_doubt for s in states) for states in own] for own in ends])
        drops = np.array([[states[0].state == "dropped" for states in own] for own in ends])
        errs = (drops & ~warns).mean(axis=1).reshape(4, -1)
        cells = [f"{np.median(own):.0%}, {own.max():.0%}" for own in errs[:2]]
        row(f"`{stat}`, {name}", [*cells, f"{warns.mean():.0%}", _cost(games, ends)])
