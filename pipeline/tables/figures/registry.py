"""From the names under `show` to figures."""

import re
from collections.abc import Callable
from functools import partial

from pipeline.common.result_columns import COSTS, is_of_the_instance
from pipeline.common.rows import DECIDED
from pipeline.estimates.statistics import NAMES, statistic
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import ADDED
from pipeline.plan.model.plan import Plan
from pipeline.tables.figures import against_baseline, among_rivals, solved
from pipeline.tables.figures.figure import Basis, Figure
from pipeline.tables.figures.measured import Measured
from pipeline.trials.judging import JudgedResults
from sat.errors import InputError, nearest, unknown_name
from sat.metrics import METRICS

_NAMED: dict[str, Callable[[str, Basis], Figure]] = {
    "instances": solved.Instances,
    "solved": partial(solved.InstanceCount, label="Solved", statuses=DECIDED),
    "sat": partial(solved.AnswerCount, label="SAT", statuses=("sat",)),
    "unsat": partial(solved.AnswerCount, label="UNSAT", statuses=("unsat",)),
    "optimum": partial(solved.AnswerCount, label="Optimum", statuses=("optimum",)),
    "timeouts": partial(solved.TrialCount, label="Time-outs", statuses=("timeout",)),
    "memouts": partial(solved.TrialCount, label="Mem-outs", statuses=("memout",)),
    "errors": partial(solved.TrialCount, label="Errors", statuses=("error",)),
    "wrong": partial(solved.TrialCount, label="Wrong", statuses=("wrong",)),
    "success": solved.Success,
    "score": solved.Score,
    "unique": among_rivals.Unique,
    "wins": among_rivals.Wins,
    "first": among_rivals.First,
    "contribution": among_rivals.Contribution,
    "rank": among_rivals.Rank,
    "gained": against_baseline.Gained,
    "lost": against_baseline.Lost,
    "both": against_baseline.BothSolve,
    "faster": against_baseline.Faster,
    "slower": against_baseline.Faster,
    "speedup": against_baseline.Speedup,
}
FIGURE_NAMES = (*_NAMED, "par2", "par10", "wilcoxon")
_CALL = re.compile(r"(?s)\s*([\w.]+)\s*\(\s*(.+?)\s*\)\s*")


def basis_of(plan: Plan, spec: TableSpec, stored: JudgedResults | None = None) -> Basis:
    """Work out a table's basis. Without `stored`, it is what the job alone tells."""
    added = {name: stored.column_of(name) if stored else name for name in ADDED}
    clock = next(
        (v for v in spec.value if v in TIME_COLUMNS), plan.limits.timed_column or "seconds"
    )
    calls = filter(None, map(_CALL.fullmatch, spec.show))
    read = (call[2] for call in calls if call[1] not in ("mode", "share"))
    return Basis(
        clock=added.get(clock, clock),
        limit=plan.limits.on(clock),
        any_column=next(read, added.get(clock, clock)),
        has_costs=stored.has_costs if stored else plan.has_costs,
        added=added,
        meaning=stored.meaning if stored else str,
        order=spec.order or "par2",
        margin=spec.margin,
        seed=plan.cells[0].seed,
    )


def figure_named(name: str, basis: Basis, beside: list[Figure] | None = None) -> Figure:
    """Return the figure of that name, or raise InputError.

    `beside` are the figures before it, of which `wilcoxon` tests the first with a ratio.
    """
    if call := _CALL.fullmatch(name):
        stat, column = call.groups()
        if stat == "wilcoxon":
            return against_baseline.Wilcoxon(name, Measured(name, basis, "mean", column))
        try:
            of_column = Measured(name, basis, statistic(stat).name, column)
        except ValueError as error:
            raise InputError(str(error)) from None
        if is_of_the_instance(of_column.meaning) and of_column.method.takes_numbers:
            of_column.is_of_the_row = of_column.needs_rivals = True
        return of_column
    if name == "wilcoxon":
        measured = (each for each in beside or () if isinstance(each, Measured) and each.has_ratios)
        times = (
            solved.ParFigure("par2", basis)
            if basis.limit
            else Measured("", basis, "mean", basis.clock)
        )
        return against_baseline.Wilcoxon(name, next(measured, times))
    if re.fullmatch(r"par[1-9]\d{0,3}", name):
        return solved.ParFigure(name, basis)
    if name not in _NAMED:
        raise InputError(_unknown(name))
    return _NAMED[name](name, basis)


def _unknown(name: str) -> str:
    if name in (*METRICS, *TIME_COLUMNS, *ADDED):
        return f"unknown figure {name!r}; did you mean 'mean({name})'?"
    if name in NAMES:
        return f"the figure {name!r} needs a column, as in '{name}(seconds)'"
    advice = "" if nearest(name, FIGURE_NAMES) else ", or a statistic such as median(steps)"
    return unknown_name("figure", name, FIGURE_NAMES) + advice


def figures_of(spec: TableSpec, basis: Basis) -> list[Figure]:
    """Return a table's figures: `show` and what must stand beside it, or `stat` of each `value`."""
    if not spec.show:
        return [Measured(value, basis, spec.stat, value) for value in spec.value]
    figures: list[Figure] = []
    for name in spec.show:
        figures.append(figure_named(name, basis, figures))
    before, after = [], []
    if any(each.can_reward_a_time_out for each in figures):
        before, after = ["solved"], ["both"]
    is_of_costs = any(isinstance(each, Measured) and each.column == COSTS[0] for each in figures)
    if is_of_costs and "instance" in (spec.rows or ()) and "best_cost" not in (spec.rows or ()):
        before.append(f"min({basis.added['best_cost']})")
    first, last = (
        [figure_named(name, basis) for name in names if name not in spec.show]
        for names in (before, after)
    )
    return first + figures + last
