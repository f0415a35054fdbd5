"""A paper's claims in words, each tested on one of the job's tables."""

import math
from collections import Counter
from typing import NamedTuple

from pipeline.job.schema import Claim
from pipeline.plan.columns import matches
from pipeline.reduce.published import Verdict
from pipeline.reduce.statistics import PARTIAL, Estimate
from pipeline.reduce.table import Entry, Table, rivals


class Finding(NamedTuple):
    subject: str
    verdict: Verdict
    detail: str


def judge_table(table: Table) -> Finding | None:
    """How a table's published figures fared, if it has any."""
    verdicts: Counter[Verdict] = Counter(
        e.published.verdict for e in table.entries.values() if e.published and e.published.verdict
    )
    if not verdicts:
        return None
    detail = f"{verdicts['agrees']} of {verdicts.total()} figures agree"
    return Finding(table.spec.title or table.spec.name, _overall(verdicts), detail)


def judge_claim(claim: Claim, table: Table) -> Finding:
    entries = [entry for entry in table.entries.values() if matches(entry.keys, claim.where)]
    if claim.highest or claim.lowest:
        verdicts, detail = _ranking(claim, table, entries), "comparisons"
    else:
        estimates = _claimed_estimates(table, entries)
        verdicts = Counter(_within(claim, estimate) for estimate in estimates)
        values = sorted(estimate.value for estimate in estimates)
        ends = dict.fromkeys(f"{value:.4g}" for value in values[:1] + values[-1:])
        detail = f"cells; measured {' to '.join(ends) or 'nothing'}"
    detail = f"holds in {verdicts['agrees']} of {verdicts.total()} {detail}"
    return Finding(claim.text, _overall(verdicts), detail)


def _claimed_estimates(table: Table, entries: list[Entry]) -> list[Estimate]:
    if table.baseline:
        found = [entry.comparison.ratio for entry in entries if entry.comparison]
    else:
        found = [entry.estimate for entry in entries]
    return [estimate for estimate in found if not math.isnan(estimate.value)]


def _overall(verdicts: Counter[Verdict]) -> Verdict:
    if verdicts["differs"]:
        return "differs"
    return "inconclusive" if verdicts["inconclusive"] or not verdicts else "agrees"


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


def _ranking(claim: Claim, table: Table, entries: list[Entry]) -> Counter[Verdict]:
    """By the values themselves, as the paper ranked them. A tie does not refute."""
    selector, sign = (claim.highest, 1) if claim.highest else (claim.lowest or {}, -1)
    wanted = {name: [value] for name, value in selector.items()}
    contested = set(table.setting_keys) if set(wanted) <= set(table.setting_keys) else set(wanted)
    verdicts: Counter[Verdict] = Counter()
    for group in rivals(entries, contested):
        own = [sign * entry.estimate.value for entry in group if matches(entry.keys, wanted)]
        if own and len(group) > len(own) and set(wanted) <= group[0].keys.keys():
            best = max(sign * entry.estimate.value for entry in group)
            unsure = any(entry.estimate.mark for entry in group)
            holds = max(own) >= best - 1e-12 * abs(best)
            verdicts["inconclusive" if unsure else "agrees" if holds else "differs"] += 1
    return verdicts
