"""A paper's claims in words, each tested on one of the job's tables."""

import math
from collections import Counter
from typing import NamedTuple

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import correct_by_holm
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import Claim
from pipeline.tables.entries.agreement import Verdict
from pipeline.tables.entries.contests import contests
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.figures.figure import Figure
from pipeline.tables.verdicts.leads import clear_side
from pipeline.trials.labels import CATEGORY, METRIC


class Finding(NamedTuple):
    subject: str
    verdict: Verdict
    detail: str
    counts: Counter[Verdict] | None = None  # Of a table's published figures. None for a claim.


def judge_table(table: Table) -> Finding | None:
    """Say how a table's published figures fared, if it has any."""
    verdicts: Counter[Verdict] = Counter(
        e.published.verdict for e in table.entries.values() if e.published and e.published.verdict
    )
    verdicts["inconclusive"] += table.unplaced
    if not verdicts.total():
        return None
    detail = f"{verdicts['agrees']} of {verdicts.total()} figures agree"
    return Finding(table.spec.title or table.spec.name, _overall(verdicts), detail, verdicts)


def judge_claim(claim: Claim, table: Table) -> Finding:
    entries = [
        entry for entry in table.entries.values() if entry.fits(claim.where) and not entry.is_total
    ]
    figures = [table.figures.get(name) for name in {entry.keys[METRIC] for entry in entries}]
    if table.spec.common or (figures and all(f and f.can_reward_a_time_out for f in figures)):
        why = "its figures are only of solved instances, which can reward a time-out"
        return Finding(claim.text, "inconclusive", why)
    if pooled := _not_told_apart(claim, table, entries):
        return Finding(claim.text, "inconclusive", f"its table does not tell {pooled} apart")
    if claim.highest or claim.lowest:
        verdicts, detail = _ranking(claim, table), "comparisons"
    else:
        estimates = _claimed_estimates(table, entries)
        verdicts = Counter(_within(claim, estimate) for estimate in estimates)
        values = sorted(e.value for e in estimates if not math.isnan(e.value))
        ends = dict.fromkeys(
            f"{value:{',.0f' if abs(value) >= 1000 else '.4g'}}"
            for value in values[:1] + values[-1:]
        )
        detail = f"cells; measured {' to '.join(ends) or 'nothing'}"
        if any(estimate.why and math.isnan(estimate.low) for estimate in estimates):
            detail += "; the instances are too few for an interval"
    detail = f"holds in {verdicts['agrees']} of {verdicts.total()} {detail}"
    if (claim.highest or claim.lowest) and verdicts["inconclusive"]:
        detail += f"; no clear lead in {verdicts['inconclusive']}"
    if any(matches(gap, claim.where) for gap in table.gaps):
        verdicts["inconclusive"] += 1
        detail += "; trials that it rests on are missing or unfinished"
    about = {name: [value] for name, value in (claim.highest or claim.lowest or {}).items()}
    if any(entry.is_disqualified and entry.fits(about) for entry in entries):
        if not about:
            verdicts["inconclusive"] += 1
        detail += "; a setting that it is about gave wrong answers"
    return Finding(claim.text, _overall(verdicts), detail)


def _not_told_apart(claim: Claim, table: Table, entries: list[Entry]) -> str | None:
    """Return a column that the claim selects by, but that the table averages over, if any."""
    for name, wanted in claim.where.items():
        filtered = set(map(show_key, table.spec.where.get(name, ())))
        is_implied = filtered and filtered <= set(map(show_key, wanted))
        if not is_implied and any(name not in e.facts for e in entries):
            return name
    return None


def _claimed_estimates(table: Table, entries: list[Entry]) -> list[Estimate]:
    measured = [entry for entry in entries if not math.isnan(entry.estimate.value)]
    if table.baseline:
        return [entry.comparison.ratio for entry in measured if entry.comparison]
    return [entry.estimate for entry in measured]


def _overall(verdicts: Counter[Verdict]) -> Verdict:
    if verdicts["differs"]:
        return "differs"
    return "inconclusive" if verdicts["inconclusive"] or not verdicts.total() else "agrees"


def _extent(estimate: Estimate) -> tuple[float, float]:
    low = estimate.value if math.isnan(estimate.low) else estimate.low
    high = estimate.value if math.isnan(estimate.high) else estimate.high
    open_below, open_above = estimate.mark in ("<", PARTIAL), estimate.mark in (">", PARTIAL)
    return -math.inf if open_below else low, math.inf if open_above else high


def _within(claim: Claim, estimate: Estimate) -> Verdict:
    least = -math.inf if claim.at_least is None else claim.at_least
    most = math.inf if claim.at_most is None else claim.at_most
    if estimate.why and math.isnan(estimate.low):  # It is an estimate, of unknown precision.
        return "inconclusive"
    low, high = _extent(estimate)
    if least <= low and high <= most:
        return "agrees"
    return "differs" if high < least or low > most else "inconclusive"


def _ranking(claim: Claim, table: Table) -> Counter[Verdict]:
    """Count the verdicts on a claim of `highest` or `lowest`, one for each contest.

    It agrees where it clearly leads every rival, and differs where one clearly leads it.
    """
    wanted = {name: [value] for name, value in (claim.highest or claim.lowest or {}).items()}
    keys = [*table.row_keys, *table.column_keys, METRIC]
    named = {CATEGORY if name == "category" and name not in keys else name for name in wanted}
    contested = set(table.setting_keys) if named <= set(table.setting_keys) else named
    verdicts: Counter[Verdict] = Counter()
    if not named <= set(keys):
        return verdicts
    for contest in contests(table, contested, claim.where):
        claimed = [entry for entry in contest.entries if entry.fits(wanted)]
        rivals = [e for e in contest.entries if not e.fits(wanted) and not e.is_disqualified]
        if not claimed or len(claimed) == len(contest.entries) or claimed[0].is_total:
            continue
        figure = table.figures.get(claimed[0].keys[METRIC])
        if figure and figure.can_reward_a_time_out:
            continue
        claimed = [entry for entry in claimed if not entry.is_disqualified]
        if not claimed or contest.leaders("higher" if claim.highest else "lower") is None:
            verdicts["inconclusive"] += 1
            continue
        sign, tested = 1 if claim.highest else -1, figure if contest.is_of_settings else None
        leads = [[sign * side for side in _sides(entry, rivals, tested)] for entry in claimed]
        if any(all(lead > 0 for lead in each) for each in leads):
            verdicts["agrees"] += 1
        else:
            verdicts["differs" if all(-1 in each for each in leads) else "inconclusive"] += 1
    return verdicts


def _sides(entry: Entry, rivals: list[Entry], figure: Figure | None) -> list[int]:
    """Return, for each rival, 1 if the entry is clearly above it, -1 if clearly below, and else 0.

    That is by a paired test if the figure has one, and otherwise by intervals that do not overlap.
    """
    tests = [
        figure.compare(entry.sample, rival.sample)
        if figure and entry.sample and rival.sample
        else None
        for rival in rivals
    ]
    correct_by_holm([test for test in tests if test])
    return [
        clear_side(test) if test else _side_by_intervals(entry.estimate, rival.estimate)
        for test, rival in zip(tests, rivals)
    ]


def _side_by_intervals(ours: Estimate, theirs: Estimate) -> int:
    if math.isnan(ours.low) or math.isnan(theirs.low):
        return 0
    (low, high), (their_low, their_high) = _extent(ours), _extent(theirs)
    return int(low > their_high) - int(high < their_low)
