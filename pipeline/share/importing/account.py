"""What `import` says at its end, so that a user can see whether the sheet was read rightly."""

from collections import Counter

from pipeline.common.rows import DECIDED
from pipeline.plan.identity.inputs import Known
from pipeline.plan.model.plan import Plan
from pipeline.share.importing.layouts import SheetTrials
from pipeline.share.importing.outcomes import Words
from pipeline.share.importing.roles import IGNORED, ROLES, WORKED_OUT, Roles, split_unit
from pipeline.sheets.reading import Sheet
from sat.errors import some
from sat.outcome import FAILED

_SUSPICIOUS_TIES = 5


def account_of(
    sheet: Sheet, roles: Roles, words: Words, found: SheetTrials, plan: Plan
) -> list[str]:
    """The role of every column, the solvers, the meaning of every word, and the statuses."""
    layout = "a row for each trial" if roles.is_long else "a column for each solver"
    lines = [f"Read {plan.imported_from} as {sheet.origin}, with {layout}:"]
    for role in (*ROLES, WORKED_OUT, IGNORED):
        if columns := roles.columns(role):
            lines.append(f"  {role:<14}{', '.join(_with_unit(c, role) for c in columns)}")
    solvers = dict.fromkeys(setting.label for setting in plan.settings)
    lines.append(f"Solvers: {', '.join(solvers)}.")
    meanings = [
        f"{', '.join(others)} = {status}"
        for status, read in words.read.items()
        if (others := [word for word in read if word.casefold() != status])
    ]
    if meanings:
        lines.append(f"Words: {'; '.join(meanings)}.")
    counts = Counter(found.columns["status"]).most_common()
    lines.append(f"Results: {', '.join(f'{count:,} {status}' for status, count in counts)}.")
    doubts = [*_contradictions(found, plan), *_too_high_a_limit(found, plan.limits.seconds)]
    return lines + found.remarks + [f"warning: {doubt}" for doubt in doubts]


def _with_unit(column: str, role: str) -> str:
    unit = split_unit(column)[1] if role == "seconds" else None
    return f"{column}, in units of {unit:g} s" if unit and unit != 1 else column


def _contradictions(found: SheetTrials, plan: Plan) -> list[str]:
    """Nothing in a sheet is checked, so both sides of a contradiction count as solved."""
    instances = list(zip(found.cells, found.instances))
    statuses, costs = found.columns["status"], found.columns.get("cost", ())
    sat, unsat = ({key for key, s in zip(instances, statuses) if s == x} for x in ("sat", "unsat"))
    least: dict[object, int] = {}
    for key, status, cost in zip(instances, statuses, costs):
        if cost is not None and status not in FAILED:
            least[key] = min(cost, least.get(key, cost))
    claims = zip(instances, statuses, costs)
    beaten = {key for key, s, cost in claims if s == "optimum" and cost and cost > least[key]}
    known = {name: fact for cell in plan.cells for name, fact in getattr(cell, "known", {}).items()}
    refuted = {key for key in sat if known.get(str(key[1]), Known()).satisfiable is False}
    kinds = {
        "both sat and unsat": sat & unsat,
        "sat against the known answer": refuted - unsat,
        "an optimum above another solver's cost": beaten,
    }
    return [
        f"the sheet has {kind} for {some(sorted(str(instance) for _, instance in keys))}"
        for kind, keys in kinds.items()
        if keys
    ]


def _too_high_a_limit(found: SheetTrials, limit: float | None) -> list[str]:
    """Look for signs that the trials ran under a lower limit than --seconds says."""
    timed = list(zip(found.columns["status"], found.columns.get("seconds", ())))
    stopped = [time for status, time in timed if status == "timeout" and time]
    if limit and stopped and max(stopped) < 0.9 * limit:
        return [f"every timeout came by {max(stopped):g} s, so --seconds {limit:g} seems too high"]
    times = Counter(time for status, time in timed if status in DECIDED and time)
    longest = max(times, default=0)
    if times[longest] >= _SUSPICIOUS_TIES and len(times) > 1 and longest % 10 == 0:
        solved = f"{times[longest]:,} trials count as solved in exactly {longest:g} s"
        return [f"{solved}, the longest time; if those are timeouts, --seconds is too high"]
    return []
