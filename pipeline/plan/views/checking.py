"""Checking tables, plots and claims against a plan, before any trial runs."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import Where, matches
from pipeline.job.document import Document, Place
from pipeline.job.schema import Claim, PlotSpec, Race, TableSpec, Until
from pipeline.plan.columns import ABOUT, OUTCOMES, RATIOS, Columns
from pipeline.plan.identity import file_name
from pipeline.plan.model import Plan
from pipeline.plan.views.baselines import resolve_baseline
from pipeline.plan.views.conditions import Holds, check_condition
from pipeline.plan.views.kinds import KINDS, figures_of, shown_tables
from pipeline.plan.views.questions import check_rule
from pipeline.result_columns import COLUMNS
from sat import catalogue
from sat.errors import InputError, nearest, unknown_name
from sat.metrics import METRICS

FROM_TABLES = ("line", "bars", "heatmap")
CATEGORIES = (*OUTCOMES, "decided_by", "host", "cause", "family", "algorithm")
_COUNTED = ("steps", "restarts", "conflicts", "decisions", "propagations", "cost", "weight")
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
        self._metrics = metrics
        self._known, self._may_be_metric = self._columns.known(metrics), may_be_metric

    def table(self, spec: TableSpec) -> None:
        for key in ("rows", "columns", "value"):
            for position, name in enumerate(getattr(spec, key) or ()):
                self._column(name, key, position)
        keys = [*(spec.rows or ()), *(spec.columns or ())]
        for name in {name for name in keys if keys.count(name) > 1}:
            raise ViewError(f"{name!r} is given twice among rows and columns", "columns")
        self.conditions(spec.where)
        if spec.kind != "values":
            self._other_kind(spec)
            return
        if spec.against:
            raise ViewError("'against' belongs to scaling and threshold tables", "against")
        if spec.order:
            raise ViewError("'order' belongs to a ranking; other tables take 'sort'", "order")
        if (method := statistic(spec.stat)).takes_numbers:
            for name in set(spec.value) & set(CATEGORIES):
                raise ViewError(f"{name} is no number, so it needs 'stat: share'", "value")
        timed = not spec.value or "seconds" in spec.value
        if method.needs_cut_off and timed and not self._plan.limits.on("seconds"):
            raise ViewError(f"{spec.stat} of seconds needs limits.seconds in the job", "stat")
        if spec.baseline:
            if not method.has_ratios:
                raise ViewError("a baseline works with mean, median, geomean and parK", "baseline")
            self._baseline(spec.baseline, keys)

    def _other_kind(self, spec: TableSpec) -> None:
        for key in {"columns", "value", "stat", "baseline", "against", "order"} - set(
            KINDS[spec.kind].keys
        ):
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
        if spec.kind == "scatter" and spec.against:
            self._column(spec.against, "against")
        if spec.baseline:
            self._baseline(spec.baseline)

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
        self.conditions({k: v for k, v in where.items() if k not in ("metric", "category")}, key)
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
            others = _OTHER_WORDS.get(name), f"algorithm.{name}", f"family.{name}", ABOUT + name
            if meant := next((other for other in others if other in self._known), None):
                raise ViewError(f"unknown column {name!r}; did you mean {meant!r}?", *place)
            raise ViewError(unknown_name("column", name, self._known), *place)

    def conditions(self, where: Where, key: str = "where") -> None:
        columns = self._columns
        for name, wanted in where.items():
            self._column(name, key, name)
            may_be_absent = self._axes_moved and name not in OUTCOMES
            with _blaming(key, name):
                check_condition(name, wanted, self._present(name), self._holds(name), may_be_absent)
        for kind, rows in (("cell", columns.cells), ("algorithm setting", columns.settings)):
            if not self._axes_moved and not any(matches(row, where) for row in rows):
                names = " and ".join(name for name in where if name in rows[0])
                raise ViewError(f"no {kind} has these values of {names} together", key)

    def _present(self, name: str) -> list[Any]:
        """All the values of a column, if the plan tells them."""
        columns, values = self._columns, list[Any](OUTCOMES.get(name, ()))
        if name in columns.of_sheets:
            by_cell = (cell.about.get(name.removeprefix(ABOUT), {}) for cell in self._plan.cells)
            values = [*(value for own in by_cell for value in own.values()), None]
        elif name in (*columns.of_cells, *columns.of_settings):
            values = [row[name] for row in (*columns.cells, *columns.settings) if name in row]
        return list(dict.fromkeys(values))

    def _holds(self, name: str) -> Holds | None:
        """None where only its values can tell, as for a user's metric."""
        if name in (*self._columns.of_cells, *self._columns.of_settings):
            return None
        if name == "instance":
            kinds = {bool(cell.input_files) for cell in self._plan.cells}
            return None if len(kinds) > 1 else "text" if kinds.pop() else "numbers"
        if name in CATEGORIES or name in ("trial", "gbd_hash"):
            return "text"
        if (column := COLUMNS.get(name)) and column.measure and name not in self._metrics:
            return column.unit or "numbers"
        is_built_in = not any(setting.call.is_users for setting in self._plan.settings)
        return "numbers" if name in METRICS and (is_built_in or name in _COUNTED) else None

    def _values(self, name: str, wanted: Sequence[Any], present: Sequence[Any], key: str) -> None:
        with _blaming(key, name):
            check_condition(name, wanted, present, None, self._axes_moved)

    def _baseline(self, selector: Mapping[str, Any], table_keys: Sequence[str] = ()) -> None:
        with _blaming("baseline"):
            resolve_baseline(self._columns, selector, table_keys)


@contextlib.contextmanager
def _blaming(*place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ViewError(str(error), *place) from None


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
        if name.startswith(ABOUT) and any(cell.features for cell in plan.cells):
            return True
        return bool(texts) and (
            name.removeprefix("metric.") in source or not nearest(name, known, 0.75)
        )

    return may_be_metric
