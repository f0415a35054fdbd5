"""What a reader must know before trusting the tables."""

from collections.abc import Sequence

from pipeline.reduce.instance_warnings import InstanceWarnings
from pipeline.reduce.survey import Survey
from pipeline.report.terminal.messages import trials
from pipeline.store.manifest import Environment
from sat.errors import some

_MAX_CAUSES = 20


def problems(survey: Survey, environments: Sequence[Environment]) -> list[str]:
    lines = [
        f"{f.status.upper()}: {trials(f.count)} of {f.algorithm}: {f.cause} (replay {f.trial})"
        for f in survey.failures[:_MAX_CAUSES]
    ]
    if hidden := survey.failures[_MAX_CAUSES:]:
        lines.append(f"{len(hidden):,} more causes of failure; `status --json` lists them all.")
    if survey.damaged_parts:
        lines.append(
            f"{survey.damaged_parts} damaged part(s) are left out; `resume` recomputes them."
        )
    if survey.pending:
        lines.append(f"{survey.pending:,} of {trials(survey.total)} are still to run.")
        if survey.done:
            lines[-1] += " Those that have run are no fair sample, as hard ones may go first."
    if survey.to_redo:
        lines.append(
            f"Still to redo: {trials(survey.to_redo)}, whose old results stand until then."
        )
    lines += survey.disagreements
    if survey.over_limit:
        lines.append(
            f"Counted as timeouts: {trials(survey.over_limit)} that took longer than the present "
            "limit, under an earlier one."
        )
    if survey.over_memory:
        lines.append(
            f"Counted as memouts: {trials(survey.over_memory)} that used more memory than the "
            "present limit, under an earlier one."
        )
    lines += _about_instances(survey.instance_warnings)
    return lines + ([mixed_timings(environments)] if len(environments) > 1 else [])


def _about_instances(found: InstanceWarnings) -> list[str]:
    kinds = [
        [
            f"`known` is mistaken about {n}: {proof} was checked."
            for n, proof in found.mistaken.items()
        ],
        [f"New best cost for {name}: {how}." for name, how in found.new_bests.items()],
        [f"{some(names)} hold the same formula, which counts for each." for names in found.twins],
        [
            f"{cell} ignores its seed: its instances are all the same."
            for cell in dict.fromkeys(found.constant_cells)
        ],
    ]
    lines = []
    for kind in kinds:
        more = len(kind) - _MAX_CAUSES
        lines += kind[:_MAX_CAUSES] + ([f"And {more:,} more like that."] if more > 0 else [])
    return lines


def mixed_timings(environments: Sequence[Environment]) -> str:
    facts = [{"CPU": environment.cpu} | environment.versions for environment in environments]
    names = dict.fromkeys(name for fact in facts for name in fact)
    seen = {name: dict.fromkeys(fact.get(name, "none") for fact in facts) for name in names}
    differences = "; ".join(
        f"{name} {' and '.join(values)}" for name, values in seen.items() if len(values) > 1
    )
    return (
        f"Timings are mixed, because trials ran on different hardware or versions: {differences}."
    )
