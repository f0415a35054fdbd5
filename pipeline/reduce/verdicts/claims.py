"""A paper's claims in words, each tested on one of the job's tables."""

import math
from collections import Counter
from typing import NamedTuple

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import Claim
from pipeline.reduce.tabulation.contests import contests
from pipeline.reduce.tabulation.table import Entry, Table
from pipeline.reduce.verdicts.agreement import Verdict


class Finding(NamedTuple):
    subject: str
    verdict: Verdict
    detail: str


def judge_table(table: Table) -> Finding | None:
    """How a table's published figures fared, if it has any."""
    verdicts: Counter[Verdict] = Counter(
        e.published.verdict for e in table.entries.values() if e.published and e.published.verdict
    )
    verdicts["inconclusive"] += table.unmeasured + len(table.unplaced)
    if not verdicts.total():
        return None
    detail = f"{verdicts['agrees']} of {verdicts.total()} figures agree"
    return Finding(table.spec.title or table.spec.name, _overall(verdicts), detail)


def judge_claim(claim: Claim, table: Table) -> Finding:
    entries = [entry for entry in table.entries.values() if entry.fits(claim.where)]
    if pooled := _not_told_apart(claim, table, entries):
        return Finding(claim.text, "inconclusive", f"its table does not tell {pooled} apart")
    if claim.highest or claim.lowest:
        verdicts, detail = _ranking(claim, table), "comparisons"
    else:
        estimates = _claimed_estimates(table, entries)
        verdicts = Counter(_within(claim, estimate) for estimate in estimates)
        values = sorted(e.value for e in estimates if not math.isnan(e.value))
        ends = dict.fromkeys(f"{value:.4g}" for value in values[:1] + values[-1:])
        detail = f"cells; measured {' to '.join(ends) or 'nothing'}"
    detail = f"holds in {verdicts['agrees']} of {verdicts.total()} {detail}"
    if any(matches(gap, claim.where) for gap in table.gaps):
        verdicts["inconclusive"] += 1
        detail += "; trials that it rests on are missing or unfinished"
    about = {name: [value] for name, value in (claim.highest or claim.lowest or {}).items()}
    if any(entry.is_disqualified and matches(entry.keys, about) for entry in entries):
        verdicts["inconclusive"] += not about
        detail += "; a setting that it is about gave wrong answers"
    return Finding(claim.text, _overall(verdicts), detail)


def _not_told_apart(claim: Claim, table: Table, entries: list[Entry]) -> str | None:
    """A column that the claim selects by, and whose values the table averages over."""
    for name, wanted in claim.where.items():
        filtered = set(map(show_key, table.spec.where.get(name, ())))
        is_implied = filtered and filtered <= set(map(show_key, wanted))
        if not is_implied and any(name not in (e.constants | e.keys) for e in entries):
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
    low, high = _extent(estimate)
    if least <= low and high <= most:
        return "agrees"
    return "differs" if high < least or low > most else "inconclusive"


def _ranking(claim: Claim, table: Table) -> Counter[Verdict]:
    """By the values themselves, as the paper ranked them. A tie does not refute."""
    wanted = {name: [value] for name, value in (claim.highest or claim.lowest or {}).items()}
    contested = set(table.setting_keys) if set(wanted) <= set(table.setting_keys) else set(wanted)
    verdicts: Counter[Verdict] = Counter()
    for contest in contests(table, contested, claim.where):
        own = [entry for entry in contest.entries if matches(entry.keys, wanted)]
        if own and len(contest.entries) > len(own) and set(wanted) <= own[0].keys.keys():
            leaders = contest.leaders("higher" if claim.highest else "lower")
            if leaders is None or all(entry.is_disqualified for entry in own):
                verdicts["inconclusive"] += 1
            else:
                verdicts[
                    "agrees" if any(matches(e.keys, wanted) for e in leaders) else "differs"
                ] += 1
    return verdicts
