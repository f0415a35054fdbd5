"""The paragraph on the experimental set-up, from the provenance."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from pipeline.estimates import METHODS, OF_QUANTILES
from pipeline.estimates.statistics import Quantile
from pipeline.job.fields import show_key
from pipeline.plan.model.budget import own_part
from pipeline.plan.model.calls import Call, Command, Recorded
from pipeline.plan.model.cells import Cell
from pipeline.plan.model.plan import Plan
from pipeline.render.latex.text import breakable
from pipeline.stopping.rules import rule_of
from pipeline.store.manifest import Environment, Manifest
from pipeline.tables.declared import is_printed
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import column_in_a_sentence, listed
from pipeline.tables.figures.measured import Measured
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import plural
from pipeline.trials.status import FolderStatus
from sat import catalogue
from sat.errors import some
from sat.metrics import METRICS

_MAX_VALUES = 6
_LIBRARIES = {
    "python": "Python",
    "numba": "Numba",
    "numpy": "NumPy",
    "ortools": "OR-Tools",
    "scs": "SCS",
}


def as_paragraph(
    manifest: Manifest, stored: JudgedResults, status: FolderStatus, tables: Iterable[Table]
) -> str:
    plan = stored.plan
    sentences = [
        *_work(stored, manifest.job.shard, status),
        *_algorithms(stored),
        *_all_machines(manifest.environments, plan),
        *_limits(stored),
        *_seeds(plan),
        *_checks(stored, status),
        *_outcomes(status),
        *_methods(table for table in tables if is_printed(plan, table.spec)),
    ]
    return "\n".join([r"\begin{sloppypar}", *map(breakable, sentences), r"\end{sloppypar}", ""])


def _values(values: Iterable[Any]) -> str:
    """List a parameter's values. Of many numbers, give how many there are and their range.

    >>> _values([5, 2, 3]), _values(range(10))
    ('2, 3 or 5', '10 values from 0 to 9')
    """
    distinct = list({show_key(value): value for value in values}.values())
    if all(type(value) in (int, float) for value in distinct):
        distinct.sort()
        if len(distinct) > _MAX_VALUES:
            return f"{len(distinct):,} values from {_value(distinct[0])} to {_value(distinct[-1])}"
    return listed([*map(_value, distinct)], "or")


def _value(value: Any) -> str:
    if value == "":
        return "none"
    return f"{value:,}" if type(value) is int and abs(value) >= 10**4 else show_key(value)


def _parameters(rows: Sequence[Mapping[str, Any]], changed: set[str]) -> list[str]:
    """Return each parameter that is not always at its default, with the values that it takes."""
    names = dict.fromkeys(n for row in rows for n in row if n in changed and row[n] is not None)
    return [f"{n} = {_values(row[n] for row in rows if row.get(n) is not None)}" for n in names]


def _in_brackets(details: Sequence[str]) -> str:
    return f" ({'; '.join(details)})" if details else ""


def _work(
    stored: JudgedResults, shard: tuple[int, int] | None, status: FolderStatus
) -> Iterable[str]:
    plan = stored.plan
    if plan.imported_from:
        instances = sum(cell.count for cell in plan.cells)
        yield (
            f"The results are those of {plural(len(plan.settings), 'solver')} on "
            f"{plural(instances, 'instance')} in {plan.imported_from}, "
            "which we neither ran nor checked."
        )
        return
    ours, sets = own_part(plan), listed([*_benchmark_sets(stored)])
    if plan.budget:
        sets = f"a sample of {sum(cell.count for cell in _originals(ours.cells)):,} of the {sets}"
    if shard:
        sets = f"part of {sets}" if plan.budget else f"part of the {sets}"
    elif plan.rule:
        sets = f"up to {sets}"
    if len(_originals(ours.cells)) < len(ours.cells) and not shard:
        sets += f", or {sum(cell.count for cell in ours.cells):,} counting each variant"
    yield (
        f"We ran {plural(status.done + status.failed, 'trial')}: "
        f"{plural(len(ours.settings), 'algorithm setting')} on {sets}, "
        f"with {plural(plan.runs, 'run')} of each."
    )
    yield from _variants(stored)
    if others := [call for call in plan.calls if isinstance(call, Recorded)]:
        how = "unchecked, and timed" if others[0].is_imported else "and perhaps timed"
        names = [stored.labels.setting(s) for s, is_own in enumerate(plan.is_own) if not is_own]
        yield (
            f"The results of {plural(len(names), 'further algorithm')} ({some(names)}) are from "
            f"{others[0].origin}, {how} on other hardware."
        )
    if plan.budget and plan.chances:
        yield f"The sample was drawn to take about {100 * plan.budget:g}% of those others' time."
        yield (
            "Figures for all instances were estimated by a ridge regression on those others' "
            "results, corrected by the sample's errors, weighted by their inverse chances."
        )
    if plan.rule:
        yield rule_of(plan).in_words(plan.rule)
    if shard:
        yield "This is only shard {} of {}.".format(*shard)


def _originals(cells: Iterable[Cell]) -> list[Cell]:
    """Keep one cell for all the variants of the same instances."""
    return list({(cell.siblings_key, cell.count): cell for cell in cells}.values())


def _benchmark_sets(stored: JudgedResults) -> Iterable[str]:
    """Return each family with its parameters, and each set of files with its folders."""
    sets: dict[tuple[str, str], list[Cell]] = defaultdict(list)
    for cell in stored.plan.cells:
        sets[cell.label, cell.origin].append(cell)
    for (label, origin), cells in sets.items():
        originals = _originals(cells)
        changed = {key for cell in cells for key in cell.given}
        details = _parameters([cell.values for cell in cells], changed)
        files = (file for cell in originals for file in cell.input_files)
        folders = Counter(PurePath(file.name).parent.name for file in files)
        details += _by_folder({name: count for name, count in folders.items() if name})
        if (name := stored.labels.value("family", label)) not in origin:
            details.insert(0, name)
        count = plural(sum(cell.count for cell in originals), "instance")
        yield f"{count} {origin}{_in_brackets(details)}"


def _by_folder(counts: Mapping[str, int]) -> list[str]:
    """Say how many files each folder has. Of many folders, the last ones are counted together."""
    named = [f"{count:,} in {folder}" for folder, count in counts.items()]
    if len(named) > _MAX_VALUES:
        rest = list(counts.values())[_MAX_VALUES - 1 :]
        named[_MAX_VALUES - 1 :] = [f"{sum(rest):,} in {len(rest):,} other folders"]
    return [listed(named)] if named else []


def _variants(stored: JudgedResults) -> Iterable[str]:
    calls = defaultdict(list)
    for variant in filter(None, (cell.variant for cell in stored.plan.cells)):
        calls[variant.label].append(variant.call)
    if calls:
        names = (stored.labels.value("variant", label) for label in calls)
        described = list(map(_with_options, names, calls.values()))
        yield f"Variants of the instances were made by {listed(described)}."


def _algorithms(stored: JudgedResults) -> Iterable[str]:
    by_label = defaultdict(list)
    for setting in stored.plan.settings:
        if not setting.call.is_recorded:
            by_label[stored.labels.value("algorithm", setting.label)].append(setting)
    described = [
        _with_options(name, [setting.call for setting in settings], settings[0].version)
        for name, settings in by_label.items()
    ]
    if len(described) > 1:
        yield f"The algorithms were {listed(described)}."
    elif described:
        yield f"The algorithm was {described[0]}."
    if any(call.values.keys() - call.given.keys() for call in stored.plan.calls):
        yield "Other parameters had their defaults."


def _with_options(name: str, calls: Sequence[Call], version: str | None = None) -> str:
    """The name, and in brackets what was run and the parameters that are not at their defaults."""
    details = [f"version {version.splitlines()[0][:80]}"] if version else []
    details += (text for text in _written_forms(calls) if text.lower() != name.lower())
    changed = {key for call in calls for key, value in call.given.items() if value != ""}
    changed = {key for key in changed if not _is_a_step_limit(key)}
    details += _parameters([call.values for call in calls], changed)
    if (cpus := max(call.cpus for call in calls)) > 1:
        details.append(f"{cpus} CPUs")
    return name + _in_brackets(details)


def _written_forms(calls: Sequence[Call]) -> list[str]:
    """Return how the calls are written.

    A form that only lacks an empty `{*flags}` is no other one.
    """
    forms = list(dict.fromkeys(map(_as_written, calls)))
    without_flags = {re.sub(r" \{\*[\w.-]+\}", "", form) for form in forms if "{*" in form}
    return [form for form in forms if form not in without_flags]


def _as_written(call: Call) -> str:
    """Return a command without the folder of its program, which is no reader's concern."""
    if not isinstance(call, Command):
        return call.name
    empty = {f"{{*{name}}}" for name, value in call.values.items() if value == ""}
    program, *arguments = (word for word in call.command if word not in empty)
    environment = (f"{name}={value}" for name, value in call.env.items())
    return " ".join([*environment, PurePath(program).name, *arguments])


def _is_a_step_limit(parameter: str) -> bool:
    return parameter.startswith("max_") and parameter.removeprefix("max_") in METRICS


def _all_machines(environments: Sequence[Environment], plan: Plan) -> Iterable[str]:
    yield from (_machines(environment, plan) for environment in environments)
    if len(environments) > 1:
        is_shared_unevenly = len({each.per_core for each in environments} - {None}) > 1
        kinds = "machines, versions or loads" if is_shared_unevenly else "machines or versions"
        yield f"Timings from these {kinds} are mixed."


def _machines(environment: Environment, plan: Plan) -> str:
    versions, cpu = environment.versions, re.sub(r"\((R|TM)\)", "", environment.cpu)
    size = f"; {' or '.join(environment.sizes)}" if environment.sizes else ""
    calls = [call for call in plan.calls if not call.is_external and not call.is_recorded]
    used = {"python", "numba", "numpy"} if calls else set()
    used |= {"ortools"} if any(call.name in catalogue.USING_OR_TOOLS for call in calls) else set()
    used |= {"scs"} if any(call.name in catalogue.USING_SCS for call in calls) else set()
    libraries = [
        f"{name} {versions[key]}"
        for key, name in _LIBRARIES.items()
        if key in used & versions.keys()
    ]
    at_once = ""
    if most := environment.at_once:
        at_once = ", one at a time" if most == 1 else f", at most {most:,} at a time"
        if len(environment.hosts) > 1:
            at_once += " on each"
        if environment.cores:
            cores = plural(environment.cores, "physical core")
            at_once += f", with {cores} for them" if len(environment.hosts) > 1 else f" on {cores}"
        at_once += ","
    ours = f"satsweep {versions.get('satsweep', '')}".strip()
    if commits := environment.commits:
        ours += f" (commit{'s' * (len(commits) > 1)} {listed(commits)})"
    return (
        f"Trials ran on {plural(len(environment.hosts), 'machine')} ({cpu}{size}){at_once} under "
        f"{listed([ours, *libraries])}."
    )


def _limits(stored: JudgedResults) -> Iterable[str]:
    plan = stored.plan
    if plan.imported_from and plan.limits.time_limit:  # A sheet does not name its clock.
        yield f"The time limit was {plan.limits.time_limit:g} s."
    elif given := plan.limits.in_words():
        yield f"Each {'of our trials' if plan.beside else 'trial'} was limited to {listed(given)}."
    else:
        yield "No time limit was set."
    limits: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for setting in stored.plan.settings:
        for name, value in setting.call.values.items():
            if _is_a_step_limit(name) and value is not None:
                limits[setting.label, name.removeprefix("max_")].append(value)
    holders = defaultdict(list)
    for (label, unit), values in limits.items():
        amount = f"{_values(values)} {column_in_a_sentence(unit, stored.labels)}"
        holders[amount].append(stored.labels.value("algorithm", label))
    for amount, names in holders.items():
        yield f"Runs of {listed(names)} were limited to {amount}."


def _seeds(plan: Plan) -> Iterable[str]:
    seeds = list(dict.fromkeys(str(cell.seed) for cell in plan.cells))
    if any(
        not call.is_recorded and (not call.is_external or "{seed}" in str(call.written_as))
        for call in plan.calls
    ):
        yield f"All seeds derive from the seed {listed(seeds)}."


def _checks(stored: JudgedResults, status: FolderStatus) -> Iterable[str]:
    if stored.plan.imported_from:
        return
    of_ours = " of our trials" if stored.plan.beside else ""
    if stored.has_costs or status.statuses["sat"]:
        yield f"Every model{of_ours} was checked."
    if unsat := status.statuses["unsat"]:
        if not status.unverified:
            yield f"Every unsat answer{of_ours} had a checked proof."
        elif status.unverified == unsat:
            yield "The unsat answers are taken on trust, without a checked proof."
        else:
            yield f"Of the unsat answers, {unsat - status.unverified:,} had a checked proof."


def _outcomes(status: FolderStatus) -> Iterable[str]:
    if status.statuses:
        counts = [f"{count:,} {name}" for name, count in status.statuses.items()]
        yield f"The outcomes were {listed(counts)}."
    if status.pending:
        yield f"Still to run: {plural(status.pending, 'trial')}."


def _methods(tables: Iterable[Table]) -> Iterable[str]:
    """Yield the statistical methods, if a table has an interval, a test or a verdict."""
    inferring = [
        t for t in tables if t.verdict or t.baseline or any(map(t.prints_interval, t.quantities))
    ]
    if inferring:
        yield METHODS
    figures = (figure for table in inferring for figure in table.figures.values())
    if any(isinstance(f, Measured) and isinstance(f.method, Quantile) for f in figures):
        yield OF_QUANTILES
