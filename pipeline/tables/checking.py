"""Checking tables, plots and claims against a plan, before any trial runs."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pipeline.common.result_columns import ALWAYS_NUMBERS, COLUMNS, OUTCOMES, RATIOS, TEXTS
from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import Where, both, matches
from pipeline.job.document import Document, Place
from pipeline.job.schema import Claim, PlotSpec, Race, TableSpec, Until
from pipeline.plan.identity.fingerprints import file_name
from pipeline.plan.model.columns import ABOUT, Columns
from pipeline.plan.model.plan import Plan
from pipeline.plan.views.baselines import resolve_baseline
from pipeline.plan.views.conditions import Holds, check_condition
from pipeline.plan.views.questions import check_rule
from pipeline.tables.defaults import specs_of
from pipeline.tables.entries.table import RATIO
from pipeline.tables.entries.wording import listed
from pipeline.tables.figures.registry import FIGURE_NAMES
from pipeline.tables.kinds.kind import KEYS_OF_ALL, ViewError
from pipeline.tables.kinds.registry import KINDS
from sat import catalogue
from sat.errors import InputError, InputWarning, nearest, unknown_name
from sat.metrics import METRICS

FROM_TABLES = ("line", "bars", "heatmap")
_OTHER_WORDS = {"time": "seconds", "runtime": "seconds", "flips": "steps", "solver": "algorithm"}
View = TypeVar("View", TableSpec, PlotSpec)


class ViewChecker:
    """Checks a table, plot, claim or rule against a plan, and raises ViewError at a mistake.

    `may_be_metric` says whether a name that is no known column could be a user's metric.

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

    def respelt(self, spec: View) -> View:
        """Return the spec with the result columns that its CSV headings stand for."""
        meant = self._column_meant
        changes: dict[str, Any] = {
            "where": self.respelt_conditions(spec.where),
            "against": spec.against and meant(spec.against),
        }
        if isinstance(spec, PlotSpec):
            changes["mark"] = spec.mark and meant(spec.mark)
        else:
            changes["rows"] = spec.rows and list(map(meant, spec.rows))
            changes["columns"] = spec.columns and list(map(meant, spec.columns))
            if spec.sort and (name := spec.sort.removeprefix("-")):
                changes["sort"] = spec.sort.replace(name, meant(name))
        return spec.model_copy(update=changes)

    def respelt_conditions(self, where: Where) -> Where:
        """Respell conditions. Those on two names of one column must all hold."""
        respelt: dict[str, list[Any]] = {}
        for name, wanted in where.items():
            column = self._column_meant(name)
            respelt[column] = both(respelt.get(column, []), wanted)
        return respelt

    def _column_meant(self, name: str) -> str:
        return self._columns.meant_by(name, self._known)

    def table(self, spec: TableSpec) -> None:
        kind = KINDS[spec.kind]
        for key, field in TableSpec.model_fields.items():
            if key not in (*KEYS_OF_ALL, *kind.keys) and getattr(spec, key) != field.default:
                owners = [name for name, other in KINDS.items() if key in other.keys]
                problem = f"a {spec.kind} table has no use for {key!r}, which belongs to"
                raise ViewError(f"{problem} {listed(owners)} tables", key)
        for side in ("rows", "columns"):
            for position, name in enumerate(getattr(spec, side) or ()):
                self._column(name, side, position)
        for place, name in kind.columns_read(self._plan, spec).items():
            self._column(name, *place)
        if spec.against:
            self._column(spec.against, "against")
        keys = [*(spec.rows or ()), *(spec.columns or ())]
        if repeated := [name for name in keys if keys.count(name) > 1]:
            raise ViewError(f"{repeated[0]!r} is given twice among rows and columns", "columns")
        self.conditions(spec.where)
        with _blaming("against" if spec.against else "kind"):
            kind.check(self._plan, self._columns, spec, not self._axes_moved)
        self._digits(spec, kind.metrics(self._plan, spec))

    def _digits(self, spec: TableSpec, metrics: Sequence[str]) -> None:
        if type(spec.digits) is int and type(spec.decimals) is int:
            raise ViewError("give 'digits' or 'decimals', not both", "decimals")
        for key, given in (("digits", spec.digits), ("decimals", spec.decimals)):
            if not isinstance(given, dict) or not metrics:
                continue
            for name in given:
                if name not in (*metrics, RATIO):
                    raise ViewError(unknown_name("figure", name, [*metrics, RATIO]), key, name)

    def names(self, names: Mapping[str, str]) -> None:
        """Refuse names by which two algorithms read alike, and warn of one that just misses."""
        labels = list(dict.fromkeys(setting.label for setting in self._plan.settings))
        shown = [names.get(label, label) for label in labels]
        for label in (label for label in labels if label in names):
            if shown.count(names[label]) > 1:
                raise ViewError(f"two algorithms would be called {names[label]!r}", label)
        for name in names.keys() - {*labels, *self._known, *FIGURE_NAMES}:
            if meant := nearest(name, labels, 0.85):
                problem = f"names: no algorithm is called {name!r}; did you mean {meant!r}?"
                warnings.warn(problem, InputWarning, stacklevel=2)

    def rule(self, rule: Until | Race) -> None:
        self._column(rule.value, "value")
        is_key = rule.value in (*self._columns.of_cells, *self._columns.of_settings, *TEXTS)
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
        if spec.table and (figures := self._metrics_of(self._table(spec.table))):
            self._values("metric", spec.value or figures, figures, "value")
        elif spec.kind != "trace":
            for position, name in enumerate(spec.value):
                self._column(name, "value", position)
        if spec.kind == "scatter" and spec.against:
            self._column(spec.against, "against")
        if spec.mark and (spec.kind != "scatter" or spec.against):
            raise ViewError("'mark' belongs to a scatter plot of two algorithms", "mark")
        if spec.mark:
            self._column(spec.mark, "mark")
        if spec.baseline:
            self._baseline(spec.baseline)

    def claim(self, claim: Claim) -> None:
        self._table(claim.table)
        self._filter_of_entries(claim.where, claim.table, "where")
        for key, selector in (("highest", claim.highest), ("lowest", claim.lowest)):
            wanted = {name: [value] for name, value in (selector or {}).items()}
            self._filter_of_entries(wanted, claim.table, key)

    def _metrics_of(self, spec: TableSpec) -> Sequence[str]:
        return KINDS[spec.kind].metrics(self._plan, spec)

    def _table(self, name: str) -> TableSpec:
        tables = {
            table.name: table for costs in (True, False) for table in specs_of(self._plan, costs)
        }
        if name not in tables:
            raise ViewError(unknown_name("table", name, tables), "table")
        return tables[name]

    def _filter_of_entries(self, where: Where, table: str | None, key: str) -> None:
        """Check conditions on a table's entries, which may also name `metric` and `category`."""
        spec = self._table(table) if table else TableSpec()
        of_entries = {"metric", "category"} - set(self._columns.of_cells)
        self.conditions({k: v for k, v in where.items() if k not in of_entries}, key)
        metrics = self._metrics_of(spec)
        if "metric" in where and metrics:
            self._values("metric", where["metric"], metrics, key)
        if (
            "category" in of_entries & where.keys()
            and len(spec.value) == 1
            and spec.value[0] in OUTCOMES
        ):
            self._values("category", where["category"], OUTCOMES[spec.value[0]], key)

    def _column(self, name: str, *place: str | int) -> None:
        if name in RATIOS and name not in self._columns.of_cells and not self._plan.has_optimum:
            advice = f"add '- {catalogue.OPTIMUM}' to the job's algorithms"
            raise ViewError(f"{name} is measured against the optimum: {advice}", *place)
        if name not in self._known and not self._may_be_metric(name):
            prefixed = f"algorithm.{name}", f"family.{name}", ABOUT + name
            others = _OTHER_WORDS.get(name), self._column_meant(name), *prefixed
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
        """Return all the values of a column, if the plan tells them."""
        columns, values = self._columns, list[Any](OUTCOMES.get(name, ()))
        if name in columns.of_sheets:
            by_cell = (cell.about.get(name.removeprefix(ABOUT), {}) for cell in self._plan.cells)
            values = [*(value for by_file in by_cell for value in by_file.values()), None]
        elif name in (*columns.of_cells, *columns.of_settings):
            values = [row[name] for row in (*columns.cells, *columns.settings) if name in row]
        return list(dict.fromkeys(values))

    def _holds(self, name: str) -> Holds | None:
        """Return what a column holds. None if only its values can tell, as for a user's metric."""
        if name in (*self._columns.of_cells, *self._columns.of_settings):
            return None
        if name == "instance":
            kinds = {bool(cell.input_files) for cell in self._plan.cells}
            return None if len(kinds) > 1 else "text" if kinds.pop() else "numbers"
        if name in TEXTS:
            return "text"
        if (column := COLUMNS.get(name)) and column.measure and name not in self._metrics:
            return column.unit or "numbers"
        is_built_in = not any(setting.call.is_users for setting in self._plan.settings)
        return "numbers" if name in METRICS and (is_built_in or name in ALWAYS_NUMBERS) else None

    def _values(self, name: str, wanted: Sequence[Any], present: Sequence[Any], key: str) -> None:
        with _blaming(key, name):
            check_condition(name, wanted, present, None, self._axes_moved)

    def _baseline(self, selector: Mapping[str, Any], table_keys: Sequence[str] = ()) -> None:
        with _blaming("baseline"):
            resolve_baseline(self._columns, selector, table_keys)


@contextlib.contextmanager
def _blaming(*place: str) -> Iterator[None]:
    """Turn an InputError into a ViewError at that place."""
    try:
        yield
    except ViewError:
        raise
    except InputError as error:
        raise ViewError(str(error), *place) from None


def check_views(plan: Plan, document: Document, overrides: Sequence[str]) -> None:
    axes_moved = any(
        setting.lstrip().startswith(("instances", "algorithms")) for setting in overrides
    )
    check_declared(ViewChecker(plan, (), _user_metric_test(plan), axes_moved), plan, document)


def check_declared(checker: ViewChecker, plan: Plan, document: Document) -> None:
    """Check all that the plan declares, and blame the line of `document` for a mistake."""
    place: Place = ()
    try:
        place = ("names",)
        checker.names(plan.names)
        if plan.rule:
            place = (str(plan.rule_key),)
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
    """Return a test of whether an unknown name could be a user's metric.

    Those show only at run time, so only what looks like a slip is refused.
    """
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
