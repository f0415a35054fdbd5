"""Checking tables, plots and claims against a plan, before any trial runs."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pipeline.job.document import Document, Place
from pipeline.job.schema import PlotSpec, TableSpec
from pipeline.plan.columns import RATIOS, Columns, is_among, matches, show_key, varying
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from sat import catalogue
from sat.errors import InputError, nearest, unknown_name

FROM_TABLES = ("line", "bars", "heatmap")
CATEGORIES = ("status", "answer", "decided_by", "host", "cause", "family", "algorithm")
_OTHER_WORDS = {"time": "seconds", "runtime": "seconds", "flips": "steps", "solver": "algorithm"}


class ViewError(InputError):
    """A mistake in a table or plot. `place` is the way to it from there."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


class ViewChecker:
    """`may_be_metric` says whether a name that is no known column could be a user's metric."""

    def __init__(
        self, plan: Plan, metrics: Sequence[str], may_be_metric: Callable[[str], bool]
    ) -> None:
        self._plan, self._columns = plan, Columns(plan)
        self._known, self._may_be_metric = self._columns.known(metrics), may_be_metric

    def table(self, spec: TableSpec) -> None:
        for key in ("rows", "columns", "value"):
            for position, name in enumerate(getattr(spec, key) or ()):
                self._column(name, key, position)
        keys = [*(spec.rows or ()), *(spec.columns or ())]
        for name in {name for name in keys if keys.count(name) > 1}:
            raise ViewError(f"{name!r} is given twice among rows and columns", "columns")
        self._filter(spec.where)
        if spec.stat not in ("share", "count", "solved"):
            for name in set(spec.value) & set(CATEGORIES):
                raise ViewError(f"{name} is no number, so it needs 'stat: share'", "value")
        timed = not spec.value or "seconds" in spec.value
        if spec.stat.startswith("par") and timed and self._plan.limits.seconds is None:
            raise ViewError(f"{spec.stat} of seconds needs limits.seconds in the job", "stat")
        if spec.baseline:
            if spec.stat not in ("mean", "median", "geomean") and not spec.stat.startswith("par"):
                raise ViewError("a baseline works with mean, median, geomean and parK", "baseline")
            baseline_settings(self._columns, spec.baseline, keys)

    def plot(self, spec: PlotSpec) -> None:
        if (spec.kind in FROM_TABLES) != bool(spec.table):
            raise ViewError(
                f"'table' belongs to {', '.join(FROM_TABLES)} plots, and they need it", "kind"
            )
        if spec.table:
            self.table_name(spec.table)
        # A table's entries are also told apart by these two.
        self._filter({k: v for k, v in spec.where.items() if k not in ("metric", "category")})
        if spec.kind != "trace":
            for position, name in enumerate(spec.value):
                self._column(name, "value", position)
        if spec.baseline:
            baseline_settings(self._columns, spec.baseline)

    def table_name(self, name: str) -> None:
        names = [table.name for table in self._plan.tables]
        if name not in names:
            raise ViewError(unknown_name("table", name, names), "table")

    def _column(self, name: str, *place: str | int) -> None:
        if name in RATIOS and name not in self._columns.of_cells and not self._plan.has_optimum:
            advice = f"add '- {catalogue.OPTIMUM}' to the job's algorithms"
            raise ViewError(f"{name} is measured against the optimum: {advice}", *place)
        if name not in self._known and not self._may_be_metric(name):
            if (meant := _OTHER_WORDS.get(name, f"algorithm.{name}")) in self._known:
                raise ViewError(f"unknown column {name!r}; did you mean {meant!r}?", *place)
            raise ViewError(unknown_name("column", name, self._known), *place)

    def _filter(self, where: Mapping[str, Sequence[Any]]) -> None:
        for name, wanted in where.items():
            self._column(name, "where", name)
            rows = self._columns.cells if name in self._columns.of_cells else self._columns.settings
            present = list(dict.fromkeys(row[name] for row in rows if name in row))
            # Numbers may be absent, because --set moves the axes under a job's tables.
            absent = (v for v in wanted if isinstance(v, str) and not is_among(v, present))
            for value in absent:
                if nearest(value, shown := list(map(show_key, present)), 0.8):
                    raise ViewError(unknown_name(name, value, shown), "where", name)


def baseline_settings(
    columns: Columns, selector: Mapping[str, Any], table_keys: Sequence[str] = ()
) -> list[int]:
    """The settings that `selector` picks: one, or several that differ only in `table_keys`."""
    wanted = {}
    for key, value in selector.items():
        name = key if key in columns.of_settings else f"algorithm.{key}"
        if name not in columns.of_settings:
            raise ViewError(unknown_name("key", key, columns.of_settings), "baseline", key)
        wanted[name] = [value]
    chosen = [i for i, setting in enumerate(columns.settings) if matches(setting, wanted)]
    if chosen and set(varying([columns.settings[i] for i in chosen])) <= set(table_keys):
        return chosen
    options = [columns.describe_setting(i) for i in chosen or range(len(columns.settings))]
    if chosen:
        advice = "add parameters, as in {algorithm: cdcl, restart: luby}"
        raise ViewError(f"the baseline fits {', '.join(options)}; {advice}", "baseline")
    given = " ".join(map(show_key, selector.values()))
    raise ViewError(unknown_name("baseline", given, options), "baseline")


def check_views(plan: Plan, document: Document) -> None:
    checker = ViewChecker(plan, (), _user_metric_test(plan))
    place: Place = ()
    try:
        for section, reserved in (("tables", ["summary", "trials"]), ("plots", [])):
            for position, spec in enumerate(getattr(plan, section)):
                place = (section, position)
                (checker.table if section == "tables" else checker.plot)(spec)
                if file_name(spec.name).casefold() in reserved:
                    raise ViewError(f"the name {spec.name!r} is taken; choose another", "name")
                reserved.append(file_name(spec.name).casefold())
        for position, claim in enumerate(plan.claims):
            place = ("claims", position)
            checker.table_name(claim.table)
    except ViewError as error:
        raise document.error((*place, *error.place), str(error)) from None


def _user_metric_test(plan: Plan) -> Callable[[str], bool]:
    """Users' metrics show only at run time, so only what looks like a slip is refused."""
    codes = [s.call.code for s in plan.settings if s.call.code and not s.call.command]
    paths = {Path(code.root, name) for code in codes for name in code.files if name.endswith(".py")}
    source = "".join(path.read_text(errors="replace") for path in paths)
    known = Columns(plan).known()

    def may_be_metric(name: str) -> bool:
        return bool(codes) and (
            name.removeprefix("metric.") in source or not nearest(name, known, 0.75)
        )

    return may_be_metric
