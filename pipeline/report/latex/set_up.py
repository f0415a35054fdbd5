"""The paragraph on the experimental set-up, from the provenance."""

import re
from collections import Counter
from collections.abc import Iterable

from pipeline.plan.budget import own_part
from pipeline.plan.model import Plan
from pipeline.reduce.survey import Survey
from pipeline.report.latex.text import breakable
from pipeline.store.manifest import Environment, Manifest
from sat import catalogue
from sat.errors import some

_LIBRARIES = {
    "python": "Python",
    "numba": "Numba",
    "numpy": "NumPy",
    "ortools": "OR-Tools",
    "scs": "SCS",
}


def as_paragraph(manifest: Manifest, survey: Survey) -> str:
    plan, environments = manifest.plan, manifest.environments
    sentences = [
        *_work(plan, manifest.job.shard, survey),
        *(_machines(environment, plan) for environment in environments),
        *["Timings from these machines or versions are mixed."] * (len(environments) > 1),
        *_solvers(plan),
        _limits(plan),
        *_seeds(plan, survey),
        *_outcomes(survey),
    ]
    return "\n".join([r"\begin{sloppypar}", *map(breakable, sentences), r"\end{sloppypar}", ""])


def _listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _work(plan: Plan, shard: tuple[int, int] | None, survey: Survey) -> Iterable[str]:
    if plan.imported_from:
        yield f"The results are those of {plan.imported_from}, which we neither ran nor checked."
        return
    if plan.beside:
        yield f"{plan.is_own.count(False):,} further algorithms ran on other hardware."
    if plan.budget:
        yield f"Instances were sampled for {100 * plan.budget:g}% of the time of a full run."
    plan, sources = own_part(plan), Counter[str]()
    for cell in {(cell.siblings_key, cell.count): cell for cell in plan.cells}.values():
        sources[cell.origin] += cell.count
    instances = some([f"{_count(count, 'instance')} {how}" for how, count in sources.items()])
    labels = some(list(dict.fromkeys(setting.label for setting in plan.settings)))
    yield (
        f"We ran {_count(survey.done + survey.failed, 'trial')}: "
        f"{_count(len(plan.settings), 'algorithm setting')} ({labels}) on "
        f"{'up to ' * bool(plan.rule)}{instances}, with {_count(plan.runs, 'run')} of each."
    )
    if rule := plan.until:
        yield (
            f"A setting stopped once the 95% interval of its {rule.stat} of {rule.value} "
            f"was within {100 * rule.within:g}%."
        )
    if plan.race:
        yield f"Settings raced on {plan.race.value}, and dropped out once they were found worse."
    if shard:
        yield "This is only shard {} of {}.".format(*shard)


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
    return (
        f"Trials ran on {_count(len(environment.hosts), 'machine')} ({cpu}{size}) under "
        f"{_listed([' '.join(['satsweep', versions.get('satsweep', '')]).strip(), *libraries])}."
    )


def _solvers(plan: Plan) -> Iterable[str]:
    versions = {s.label: s.version.splitlines()[0][:80] for s in plan.settings if s.version}
    if versions:
        yield f"Solver versions: {'; '.join(map(': '.join, versions.items()))}."
    if parallel := {s.label: s.call.cpus for s in plan.settings if s.call.cpus > 1}:
        yield f"{_listed(f'{label} had {cpus} CPUs' for label, cpus in parallel.items())}."


def _limits(plan: Plan) -> str:
    limits = plan.limits
    given = limits.in_words()
    return f"Each trial was limited to {_listed(given)}." if given else "No time limit was set."


def _seeds(plan: Plan, survey: Survey) -> Iterable[str]:
    seeds = list(dict.fromkeys(str(cell.seed) for cell in plan.cells))
    if any(
        not call.is_recorded and (not call.is_external or "{seed}" in str(call.written_as))
        for call in plan.calls
    ):
        yield f"All seeds derive from the seed {_listed(seeds)}."
    if not plan.imported_from and {"sat", "feasible", "optimum"} & survey.statuses.keys():
        yield "Every model was checked."


def _outcomes(survey: Survey) -> Iterable[str]:
    if survey.statuses:
        counts = (f"{count:,} {name}" for name, count in survey.statuses.items())
        yield f"The outcomes were {_listed(counts)}."
    if unsat := survey.statuses["unsat"]:
        yield f"Of the unsat answers, {unsat - survey.unverified:,} had a checked proof."
    if survey.pending:
        yield f"Still to run: {_count(survey.pending, 'trial')}."
