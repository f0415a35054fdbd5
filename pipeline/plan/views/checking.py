"""Checking tables, plots and claims against a plan, before any trial runs."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pipeline.estimates.statistics import statistic
from pipeline.job.document import Document, Place
from pipeline.job.schema import Claim, PlotSpec, Race, TableSpec, Until
from pipeline.plan.columns import (
    OUTCOMES,
    RATIOS,
    Columns,
    Where,
    is_among,
    matches,
    show_key,
    varying,
)
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from pipeline.plan.views.kinds import KINDS, figures_of, shown_tables
from pipeline.plan.views.questions import check_rule
from sat import catalogue
from sat.errors import InputError, InputWarning, nearest, some, unknown_name

FROM_TABLES = ("line", "bars", "heatmap")
CATEGORIES = (*OUTCOMES, "decided_by", "host", "cause", "family", "algorithm")
_OTHER_WORDS = {"time": "seconds", "runtime": "seconds", "flips": "steps", "solver": "algorithm"}


class ViewError(InputError):
    """A mistake in a table or plot. `place` is the way to it from there."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


class ViewChecker:
    """`may_be_metric` says whether a name that is no known column could be a user's metric.

    With `axes_moved`, a filter may match nothing: --set has moved the grid under the job's tables.
    """

    def __init__(
        self,
        plan: Plan,
        metrics: Sequence[str],
        may_be_metric: Callable[[str], bool],
        axes_moved: bool = False,
    ) -> None:
        self._plan, self._columns, self._axes_moved = plan, Columns(plan), axes_moved
        self._known, self._may_be_metric = self._columns.known(metrics), may_be_metric

    def table(self, spec: TableSpec) -> None:
        for key in ("rows", "columns", "value"):
            for position, name in enumerate(getattr(spec, key) or ()):
                self._column(name, key, position)
        keys = [*(spec.rows or ()), *(spec.columns or ())]
        for name in {name for name in keys if keys.count(name) > 1}:
            raise ViewError(f"{name!r} is given twice among rows and columns", "columns")
        self._filter(spec.where)
        if spec.kind != "values":
            self._other_kind(spec)
            return
        if spec.against:
            raise ViewError("'against' belongs to scaling and threshold tables", "against")
        if (method := statistic(spec.stat)).takes_numbers:
            for name in set(spec.value) & set(CATEGORIES):
                raise ViewError(f"{name} is no number, so it needs 'stat: share'", "value")
        timed = not spec.value or "seconds" in spec.value
        if method.needs_cut_off and timed and not self._plan.limits.on("seconds"):
            raise ViewError(f"{spec.stat} of seconds needs limits.seconds in the job", "stat")
        if spec.baseline:
            if not method.has_ratios:
                raise ViewError("a baseline works with mean, median, geomean and parK", "baseline")
            baseline_settings(self._columns, spec.baseline, keys)

    def _other_kind(self, spec: TableSpec) -> None:
        for key in {"columns", "value", "stat", "baseline", "against"} - set(KINDS[spec.kind].keys):
            if getattr(spec, key) != TableSpec.model_fields[key].default:
                raise ViewError(f"a {spec.kind} table has no use for {key!r}", key)
        if spec.against:
            self._column(spec.against, "against")
        for name in set(spec.value) & set(CATEGORIES):
            raise ViewError(f"{name} is no number", "value")
        try:
            if len(spec.value) > 1:
                raise InputError(f"a {spec.kind} table takes one value")
            KINDS[spec.kind].check(self._plan, self._columns, spec, not self._axes_moved)
        except InputError as error:
            raise ViewError(str(error), "against" if spec.against else "kind") from None

    def rule(self, rule: Until | Race) -> None:
        self._column(rule.value, "value")
        is_key = rule.value in (*self._columns.of_cells, *self._columns.of_settings, *CATEGORIES)
        if is_key and statistic(rule.stat).takes_numbers:
            raise ViewError(f"{rule.value} is no measured number", "value")
        try:
            check_rule(self._plan, self._columns, rule)
        except InputError as error:
            raise ViewError(str(error)) from None

    def plot(self, spec: PlotSpec) -> None:
        if (spec.kind in FROM_TABLES) != bool(spec.table):
            raise ViewError(
                f"'table' belongs to {', '.join(FROM_TABLES)} plots, and they need it", "kind"
            )
        if spec.table:
            self._table(spec.table)
        self._filter_of_entries(spec.where, spec.table, "where")
        if spec.table and (table := self._table(spec.table)).kind in KINDS:
            figures = figures_of(self._plan, table)
            self._values("metric", spec.value or figures, figures, "value")
        elif spec.kind != "trace":
            for position, name in enumerate(spec.value):
                self._column(name, "value", position)
        if spec.baseline:
            baseline_settings(self._columns, spec.baseline)

    def claim(self, claim: Claim) -> None:
        self._table(claim.table)
        self._filter_of_entries(claim.where, claim.table, "where")
        for key, selector in (("highest", claim.highest), ("lowest", claim.lowest)):
            wanted = {name: [value] for name, value in (selector or {}).items()}
            self._filter_of_entries(wanted, claim.table, key)

    def _table(self, name: str) -> TableSpec:
        tables = {table.name: table for table in shown_tables(self._plan)}
        if name not in tables:
            raise ViewError(unknown_name("table", name, tables), "table")
        return tables[name]

    def _filter_of_entries(self, where: Where, table: str | None, key: str) -> None:
        """A table's entries are also told apart by `metric` and `category`."""
        spec = self._table(table) if table else TableSpec()
        self._filter({k: v for k, v in where.items() if k not in ("metric", "category")}, key)
        metrics = figures_of(self._plan, spec)
        if "metric" in where and metrics:
            self._values("metric", where["metric"], metrics, key)
        if "category" in where and len(spec.value) == 1 and spec.value[0] in OUTCOMES:
            self._values("category", where["category"], OUTCOMES[spec.value[0]], key)

    def _column(self, name: str, *place: str | int) -> None:
        if name in RATIOS and name not in self._columns.of_cells and not self._plan.has_optimum:
            advice = f"add '- {catalogue.OPTIMUM}' to the job's algorithms"
            raise ViewError(f"{name} is measured against the optimum: {advice}", *place)
        if name not in self._known and not self._may_be_metric(name):
            others = _OTHER_WORDS.get(name), f"algorithm.{name}", f"family.{name}"
            if meant := next((other for other in others if other in self._known), None):
                raise ViewError(f"unknown column {name!r}; did you mean {meant!r}?", *place)
            raise ViewError(unknown_name("column", name, self._known), *place)

    def _filter(self, where: Where, key: str = "where") -> None:
        columns = self._columns
        for name, wanted in where.items():
            self._column(name, key, name)
            rows = columns.cells if name in columns.of_cells else columns.settings
            if present := OUTCOMES.get(name) or [row[name] for row in rows if name in row]:
                self._values(name, wanted, list(dict.fromkeys(present)), key)
        for kind, rows in (("cell", columns.cells), ("algorithm setting", columns.settings)):
            if not self._axes_moved and not any(matches(row, where) for row in rows):
                names = " and ".join(name for name in where if name in rows[0])
                raise ViewError(f"no {kind} has these values of {names} together", key)

    def _values(self, name: str, wanted: Sequence[Any], present: Sequence[Any], key: str) -> None:
        """No fit is a mistake, and so is a near miss. One value too many gets a warning."""
        shown = list(map(show_key, present))
        words = [value for value in present if isinstance(value, str)]
        absent = [v for v in wanted if not any(is_among(value, [v]) for value in present)]
        may_be_absent = self._axes_moved and name not in OUTCOMES
        for value in map(show_key, absent):
            meant = nearest(value, words)
            hint = f"did you mean {meant!r}?" if meant else f"there are {some(shown)}"
            problem = f"unknown {name} {value!r}; {hint}"
            if nearest(value, words, 0.8) or (len(absent) == len(wanted) and not may_be_absent):
                raise ViewError(problem, key, name)
            if not may_be_absent:
                warnings.warn(f"{key}: {problem}", InputWarning, stacklevel=2)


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


def check_views(plan: Plan, document: Document, overrides: Sequence[str]) -> None:
    axes_moved = any(
        setting.lstrip().startswith(("instances", "algorithms")) for setting in overrides
    )
    checker = ViewChecker(plan, (), _user_metric_test(plan), axes_moved)
    place: Place = ()
    try:
        if plan.rule:
            place = ("until" if plan.until else "race",)
            checker.rule(plan.rule)
        for section, reserved in (("tables", ["summary", "trials"]), ("plots", [])):
            for position, spec in enumerate(getattr(plan, section)):
                place = (section, position)
                (checker.table if section == "tables" else checker.plot)(spec)
                if file_name(spec.name).casefold() in reserved:
                    raise ViewError(f"the name {spec.name!r} is taken; choose another", "name")
                reserved.append(file_name(spec.name).casefold())
        for position, claim in enumerate(plan.claims):
            place = ("claims", position)
            checker.claim(claim)
    except ViewError as error:
        raise document.error((*place, *error.place), str(error)) from None


def _user_metric_test(plan: Plan) -> Callable[[str], bool]:
    """Users' metrics show only at run time, so only what looks like a slip is refused."""
    by_code = {(s.call.name, s.call.revision): s.call for s in plan.settings}
    texts = [text for call in by_code.values() if (text := call.source_text()) is not None]
    source = "".join(texts)
    known = Columns(plan).known()

    def may_be_metric(name: str) -> bool:
        return bool(texts) and (
            name.removeprefix("metric.") in source or not nearest(name, known, 0.75)
        )

    return may_be_metric
