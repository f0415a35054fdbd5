"""One plan for the instances and algorithms of several."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from pipeline.job.fields import show_key
from pipeline.job.schema import STOPPING_RULES, TableSpec
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.model.calls import Call
from pipeline.plan.model.cells import Cell
from pipeline.plan.model.plan import Plan, Setting
from pipeline.tables.checking import ViewChecker
from pipeline.tables.kinds.kind import ViewError
from sat.errors import InputError, InputWarning

Named = Sequence[tuple[str, Plan]]  # Each with the name that a message gives it.


def united(plans: Named) -> Plan:
    """Unite the plans, or raise InputError if they cannot share a table.

    The first gives the name and the order.
    """
    first = plans[0][1]
    if len(plans) == 1:
        return first
    _refuse_conflicts(plans)
    every = [plan for _, plan in plans]
    settings: dict[str, Setting] = {}
    cells: dict[Any, Cell] = {}
    for plan in every:
        for setting in plan.settings:
            settings[setting.key] = _both_settings(settings.get(setting.key, setting), setting)
        for cell in plan.cells:
            key = cell.merges_with
            cells[key] = cells[key].united_with(cell) if key in cells else cell
    union = replace(
        first,
        cells=tuple(cells.values()),
        settings=tuple(settings.values()),
        beside=next(filter(None, (plan.beside for plan in every)), None),
        names={plain: name for plan in every[::-1] for plain, name in plan.names.items()},
        runs=max(plan.runs for plan in every),
        proofs=max((plan.proofs for plan in every), key=lambda proofs: proofs.of_built_ins),
    )
    return union if all(plan == union for plan in every) else _with_views(union, every)


def _facts(plan: Plan) -> Iterator[tuple[Any, str, Any]]:
    """Return what plans must agree on: a key, its name in a message, and its value."""
    yield "seed", "seed", plan.cells[0].seed
    for key in STOPPING_RULES:
        yield key, key, getattr(plan, key)
    yield "budget", "budget", plan.budget
    yield "chances", "the budget's sample", plan.budget and fingerprint(plan.chances)
    yield "imported", "the imported sheet", plan.imported_from and "given"
    for name, value in plan.limits.model_dump().items():
        yield name, f"limits.{name}", value
    written: dict[str, object] = {}  # By label, the first. A named solver's flags may drop a seed.
    for setting in plan.settings:
        what = written.setdefault(setting.label, setting.call.written_as)
        yield ("label", setting.label), f"the algorithm called {setting.label}", what
        yield from _versions("algorithm", setting.label, setting.call)
    for cell in plan.cells:
        for call in cell.calls:
            yield from _versions("family", cell.label, call)
        for file in cell.input_files:
            yield ("file", file.name), f"the content of {file.name}", file.digest


def _versions(kind: str, label: str, call: Call) -> Iterator[tuple[Any, str, Any]]:
    yield (kind, call.stem), f"the version of {label}", call.key
    if call.build:
        yield ("build", call.key), f"the build of {label}", call.build


def _refuse_conflicts(plans: Named) -> None:
    seen: dict[Any, tuple[str, Any]] = {}
    for source, plan in plans:
        for key, name, value in _facts(plan):
            earlier, theirs = seen.setdefault(key, (source, value))
            if theirs != value:
                one, other = (show_key(v) or "not set" for v in (theirs, value))
                raise InputError(f"cannot merge: {name} is {one} in {earlier}, {other} in {source}")


def _both_settings(one: Setting, other: Setting) -> Setting:
    call = one.call if one.call.build or not other.call.build else other.call
    return Setting(one.label, call, one.version or other.version, other.patterns | one.patterns)


def _with_views(union: Plan, plans: Sequence[Plan]) -> Plan:
    """Give the union the plans' tables, plots and claims, less those that no longer fit.

    Of several with one name, it takes the first.
    """

    def fitting(field: str, check: Callable[[ViewChecker, Any], None]) -> Any:
        checker = ViewChecker(union, (), lambda name: True, axes_moved=True)
        kept: dict[str, Any] = {}
        for spec in (spec for plan in plans for spec in getattr(plan, field)):
            name = spec.text if field == "claims" else spec.name
            try:
                check(checker, spec)
                kept.setdefault(name, spec)
            except ViewError as error:
                warnings.warn(f"the merged job leaves out {name!r}: {error}", InputWarning, 2)
        return tuple(kept.values())

    union = replace(union, tables=fitting("tables", ViewChecker.table) or (TableSpec(),))
    union = replace(union, plots=fitting("plots", ViewChecker.plot))
    return replace(union, claims=fitting("claims", ViewChecker.claim))
