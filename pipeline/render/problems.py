"""What a reader must know before trusting the tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from pipeline.render.terminal.messages import trials
from pipeline.store.manifest import Environment
from pipeline.trials.instance_warnings import InstanceWarnings
from pipeline.trials.status import Failure, FolderStatus, without_particulars
from sat.errors import some
from sat.outcome import CENSORED

_MAX_CAUSES = 20


def named_failures(
    status: FolderStatus, names: Mapping[str, str] | None = None
) -> dict[str, Failure]:
    """Return the failures that `problems` names one by one, each under its line.

    `names` has the names to show for algorithms, by their plain descriptions.
    """
    lines = {}
    for f in status.failures[:_MAX_CAUSES]:
        name = (names or {}).get(f.algorithm, f.algorithm)
        offer = f" (replay {f.trial})" if f.can_replay else ""
        lines[f"{f.status.upper()}: {trials(f.count)} of {name}: {f.cause}{offer}"] = f
    return lines


def problems(
    status: FolderStatus,
    environments: Sequence[Environment],
    names: Mapping[str, str] | None = None,
) -> list[str]:
    lines = list(named_failures(status, names))
    if hidden := status.failures[_MAX_CAUSES:]:
        lines.append(f"{len(hidden):,} more causes of failure; `status --json` lists them all.")
    if status.damaged_parts:
        lines.append(
            f"{status.damaged_parts} damaged part(s) are left out; `resume` recomputes them."
        )
    if status.pending:
        lines.append(f"{status.pending:,} of {trials(status.total)} are still to run.")
        if status.done:
            lines[-1] += " Those that have run are no fair sample, as hard ones may go first."
    if status.to_redo:
        lines.append(
            f"Still to redo: {trials(status.to_redo)}, whose old results stand until then."
        )
    lines += status.disagreements
    if status.over_limit:
        lines.append(
            f"Counted as timeouts: {trials(status.over_limit)} that took longer than the present "
            "limit, under an earlier one."
        )
    if status.over_memory:
        lines.append(
            f"Counted as memouts: {trials(status.over_memory)} that used more memory than the "
            "present limit, under an earlier one."
        )
    lines += _about_instances(status.instance_warnings)
    return lines + ([mixed_timings(environments)] if len(environments) > 1 else [])


def unfinished(status: FolderStatus) -> dict[str, str]:
    """Return a line for each status of the trials that gave up or met a limit."""
    lines = {}
    for name in filter(status.statuses.get, CENSORED):
        scored = status.with_solution[name]
        empty = status.statuses[name] - scored
        if scored:
            rest = f", and {empty:,} without one" if empty else ""
            lines[name] = f"{name}: {trials(scored)} ended with a solution, which is scored{rest}."
        else:
            lines[name] = f"{name}: {trials(empty)} ended without an answer."
    return lines


def _about_instances(warnings: InstanceWarnings) -> list[str]:
    kinds = [
        *_by_kind(warnings.read_warnings),
        [
            f"`known` is mistaken about {n}: {proof} was checked."
            for n, proof in warnings.mistaken.items()
        ],
        [f"New best cost for {name}: {how}." for name, how in warnings.new_bests.items()],
        [
            f"{some(names)} hold the same formula, which counts for each."
            for names in warnings.twins
        ],
        [
            f"{cell} ignores its seed: its instances are all the same."
            for cell in dict.fromkeys(warnings.constant_cells)
        ],
    ]
    lines = []
    for kind in kinds:
        more = len(kind) - _MAX_CAUSES
        lines += kind[:_MAX_CAUSES] + ([f"And {more:,} more like that."] if more > 0 else [])
    return lines


def _by_kind(read_warnings: Mapping[str, list[str]]) -> list[list[str]]:
    """Group like warnings, so that many miscounted files do not hide one that is cut off."""
    kinds = defaultdict(list)
    for name, lines in read_warnings.items():
        for line in lines:
            kinds[without_particulars(line.removeprefix(name).partition(": ")[2])].append(
                f"{line}."
            )
    return list(kinds.values())


def mixed_timings(environments: Sequence[Environment]) -> str:
    facts = [{"CPU": environment.cpu} | environment.versions for environment in environments]
    names = dict.fromkeys(name for fact in facts for name in fact)
    seen = {name: dict.fromkeys(fact.get(name, "none") for fact in facts) for name in names}
    differences = "; ".join(
        f"{name} {' and '.join(values)}" for name, values in seen.items() if len(values) > 1
    )
    causes = [f"on different hardware or versions: {differences}"] if differences else []
    if len(shares := sorted({each.per_core for each in environments if each.per_core})) > 1:
        causes.append(f"both {' and '.join(map(str, shares))} to a core")
    return f"Timings are mixed, because trials ran {'; and '.join(causes)}."
