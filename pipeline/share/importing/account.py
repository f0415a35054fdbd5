"""What `import` says at its end, so that a user can see whether the sheet was read rightly."""

from collections import Counter

from pipeline.common.rows import DECIDED
from pipeline.share.importing.layouts import SheetTrials
from pipeline.share.importing.outcomes import Words
from pipeline.share.importing.roles import IGNORED, ROLES, WORKED_OUT, Roles, split_unit
from pipeline.sheets.reading import Sheet
from pipeline.trials.job_notes import sheet_conflicts
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import plural

_SUSPICIOUS_TIES = 5


def account_of(
    sheet: Sheet, roles: Roles, words: Words, trials: SheetTrials, stored: JudgedResults
) -> list[str]:
    """Return lines that give every column's role, the solvers, each word's meaning, and doubts."""
    plan = stored.plan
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
    counts = Counter(trials.columns["status"]).most_common()
    lines.append(f"Results: {', '.join(f'{count:,} {status}' for status, count in counts)}.")
    doubts = [
        *sheet_conflicts(stored),
        *_wrong_answers(stored),
        *_too_high_a_limit(trials, plan.limits.seconds),
    ]
    return lines + trials.remarks + [f"warning: {doubt}" for doubt in doubts]


def _with_unit(column: str, role: str) -> str:
    unit = split_unit(column)[1] if role == "seconds" else None
    return f"{column}, in units of {unit:g} s" if unit and unit != 1 else column


def _wrong_answers(stored: JudgedResults) -> list[str]:
    """Say which results count as wrong, though the sheet does not call them so."""
    counts = Counter[str]()
    for judged in stored.read():
        counts.update({cause: int(rows.sum()) for cause, rows in judged.overruled.items()})
    return [
        f"{plural(count, 'result')} will count as wrong: {cause}" for cause, count in counts.items()
    ]


def _too_high_a_limit(trials: SheetTrials, limit: float | None) -> list[str]:
    """Look for signs that the trials ran under a lower limit than --seconds says."""
    timed = list(zip(trials.columns["status"], trials.columns.get("seconds", ())))
    stopped = [time for status, time in timed if status == "timeout" and time]
    if limit and stopped and max(stopped) < 0.9 * limit:
        return [f"every timeout came by {max(stopped):g} s, so --seconds {limit:g} seems too high"]
    times = Counter(time for status, time in timed if status in DECIDED and time)
    longest = max(times, default=0)
    if times[longest] >= _SUSPICIOUS_TIES and len(times) > 1 and longest % 10 == 0:
        solved = f"{times[longest]:,} trials count as solved in exactly {longest:g} s"
        return [f"{solved}, the longest time; if those are timeouts, --seconds is too high"]
    return []
