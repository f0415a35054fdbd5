"""The sentence under a table: who leads, by how much, and whether that is clear."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pipeline.common.result_columns import Quantity
from pipeline.estimates.paired import Comparison
from pipeline.estimates.unfinished import PARTIAL
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.entries.wording import in_a_sentence, labelled, listed
from pipeline.tables.figures.budgeted import Span
from pipeline.tables.figures.figure import Basis
from pipeline.tables.figures.registry import figure_named
from pipeline.trials.labels import METRIC
from sat.errors import some

RISK, _LEAST_P = 0.05, 0.001
_MOST_NAMED = 3  # With more rivals of a baseline, only the best gets a sentence.


def clear_side(comparison: Comparison | None) -> int:
    """Return 1 if a figure is clearly above its rival's, -1 if clearly below, and else 0.

    Under ten instances leave that open. So do trials that were cut short, unless they could only
    widen the gap.
    """
    if comparison is None or not comparison.p < RISK or math.isnan(comparison.ratio.value):
        return 0
    if comparison.ratio.why == "few":
        return 0
    side = 1 if comparison.ratio.value > 1 else -1
    if comparison.has_bounds and comparison.ratio.low <= 1 <= comparison.ratio.high:
        return 0  # Its interval, unlike its p, allows for those trials.
    if comparison.is_reversed:
        return 0 if comparison.ratio.mark else -side
    return side if comparison.ratio.mark in ("", ">" if side > 0 else "<") else 0


def show_p(p: float) -> str:
    """Format a p to two digits, or as many as tell on which side of the usual 0.05 it lies.

    >>> show_p(0.234), show_p(0.04996), show_p(0.0001)
    ('0.23', '0.04996', '<0.001')
    """
    if p < _LEAST_P:
        return f"<{_LEAST_P}"
    places = 2 if p >= 0.0995 else 3 if p >= 0.00995 else 4
    while places < 8 and p < RISK <= round(p, places):
        places += 1
    return f"{p:.{places}f}"


def p_in_words(p: float) -> str:
    return f"p < {_LEAST_P}" if p < _LEAST_P else f"p = {show_p(p)}"


def of_a_ranking(table: Table, standings: Sequence[Entry], basis: Basis) -> str | None:
    """Say who leads a ranking, by how much, and whether that is clear.

    `standings` are the entries of `rank`, `solved` and the figure that gives the order.
    """
    rivals: dict[str, dict[str, Entry]] = defaultdict(dict)
    for entry in (entry for entry in standings if not entry.is_disqualified):
        name = table.labels.parts({key: entry.keys[key] for key in table.setting_keys})
        rivals[name][entry.keys[METRIC]] = entry
    ranked = sorted(rivals, key=lambda name: rivals[name]["rank"].estimate.value)
    if len(ranked) < 2:
        return None
    (leader, second), (ours, theirs) = ranked[:2], (rivals[name] for name in ranked[:2])
    if ours["rank"].estimate.mark:
        return "Trials are missing, so it is too early to say who leads."
    if sampled := [name for name in ranked if not math.isnan(rivals[name]["rank"].estimate.low)]:
        by_rank = {name: rivals[name] for name in ranked}
        return " ".join(_of_a_sample(name, by_rank, basis) for name in sampled[:_MOST_NAMED])
    if ours["rank"].estimate.value == theirs["rank"].estimate.value:
        level = "are level" if basis.limit or basis.has_costs else "solve equally many"
        return f"{leader} and {second} {level}."
    order = (basis.order, "par2", "score", "solved")
    differing = (
        n for n in order if n in ours and ours[n].estimate.value != theirs[n].estimate.value
    )
    if (decisive := next(differing, None)) is None:
        return None
    figure = figure_named(decisive, basis)
    label = in_a_sentence(labelled(figure, table).label, table.labels)
    first, other = (entries[decisive].estimate.value for entries in (ours, theirs))
    more = ours["solved"].estimate.value - theirs["solved"].estimate.value
    solves = (
        f"{round(abs(more), 2):,.10g} {'more' if more > 0 else 'fewer'} than"
        if more
        else "as many as"
    )
    if decisive == "score":
        sentence = f"{leader} leads {second}, with a {label} that is higher by {first - other:.2g}."
    elif decisive == "solved":
        sentence = f"{leader} solves {solves} {second}."
    else:
        joint = "but" if more < 0 else "and"
        gap = f"lower by {_gap(first / other)}"
        sentence = f"{leader} solves {solves} {second}, {joint} its {label} is {gap}."
    if basis.order == "score" != decisive:
        sentence = f"{leader} and {second} are level in score. {sentence}"
    samples = ours[decisive].sample, theirs[decisive].sample
    assert samples[0] and samples[1]
    return f"{sentence} {_whether_clear(figure.compare(samples[0], samples[1]))}"


def _of_a_sample(name: str, rivals: dict[str, dict[str, Entry]], basis: Basis) -> str:
    """Under a budget, give an algorithm's place and the rivals it could change places with."""
    deciding, sign = ("par2", 1) if basis.order == "par2" and basis.limit else ("solved", -1)
    spans = {other: Span.of(entries[deciding].estimate, sign) for other, entries in rivals.items()}
    close = [other for other, span in spans.items() if other != name and span.overlaps(spans[name])]
    rank = rivals[name]["rank"].estimate
    place = f"{name} would come in place {rank.value:.0f}"
    if not close:
        return f"{place}, and the sample tells it from all the others."
    others = listed(close) if len(close) <= _MOST_NAMED else some(close)
    return (
        f"{place}, but the sample cannot tell places {rank.low:.0f} to {rank.high:.0f} apart: "
        f"a full run could put it ahead of or behind {others}."
    )


def against_the_baseline(
    table: Table, entries: Sequence[Entry], quantity: Quantity, contested: Sequence[str]
) -> str | None:
    """Judge each rival by its entries of one quantity: by the total, if there is one."""
    compared = [
        entry
        for entry in entries
        if entry.comparison
        and not math.isnan(entry.comparison.ratio.value)
        and not entry.is_disqualified
    ]
    if any(c.is_reversed or c.ratio.value < 0 for e in compared if (c := e.comparison)):
        return None  # Between negative figures, a lead is no factor.
    if not compared:
        return None
    pairs = defaultdict(list)
    for entry in [entry for entry in compared if entry.is_total] or compared:
        assert entry.comparison
        shared = {key: entry.keys[key] for key in table.setting_keys if key not in contested}
        telling = {key: entry.keys[key] for key in contested if key in entry.keys}
        pairs[table.labels.parts(shared), table.labels.parts(telling)].append(entry.comparison)
    sentences = []
    quantity = quantity._replace(label=in_a_sentence(quantity.label, table.labels))
    sign = -1 if quantity.better == "higher" else 1
    if len(pairs) > _MOST_NAMED:
        best = min(pairs, key=lambda pair: sign * _typical_log(pairs[pair]))
        does = "does best" if quantity.better else "is lowest"
        name = " with ".join(filter(None, best))
        sentences.append(f"Of the {len(pairs):,} set against {table.baseline}, {name} {does}.")
        pairs = defaultdict(list, {best: pairs[best]})
    for (algorithm, name), comparisons in pairs.items():
        sentence = _of_a_pair(name, str(table.baseline), quantity, comparisons)
        is_named = algorithm and len({e.key(table.setting_keys) for e in entries}) > 1
        sentences.append(f"With {algorithm}, {sentence}" if is_named else sentence)
    return " ".join(sentences)


def _of_a_pair(name: str, baseline: str, quantity: Quantity, comparisons: list[Comparison]) -> str:
    label, verb = quantity.label, "leads" if quantity.better else "is below"
    sign = -1 if quantity.better == "higher" else 1
    if all(each.ratio.value == 1 for each in comparisons):
        return f"{name} and {baseline} are level in {label}."
    ahead = [each for each in comparisons if sign * (each.ratio.value - 1) < 0]
    behind = [each for each in comparisons if sign * (each.ratio.value - 1) > 0]
    is_even = len(ahead) == len(behind)
    if sign * _typical_log(comparisons) < 0 if is_even else len(ahead) > len(behind):
        leader, other, leading, leading_side = name, baseline, ahead, -sign
    else:
        leader, other, leading, leading_side = baseline, name, behind, sign
    if len(comparisons) == 1:
        ratio = leading[0].ratio
        gap = _gap(ratio.value if leading is ahead else _inverse(ratio.value))
        widened = ratio.mark == (">" if leading_side > 0 else "<")
        lead = f"{leader} {verb} {other} in {label}, by {'at least ' if widened else ''}{gap}."
        return f"{lead} {_whether_clear(leading[0])}"
    factors = sorted(max(each.ratio.value, _inverse(each.ratio.value)) for each in leading)
    ends = dict.fromkeys(_factor(factor) for factor in (factors[0], factors[-1]))
    sides = [clear_side(each) for each in comparisons]
    against = sides.count(-leading_side)
    lead = (
        f"{leader} {verb} {other} in {len(leading):,} of {len(comparisons):,} cases, by a factor "
        f"of {' to '.join(ends)} in {label}."
    )
    if all(math.isnan(each.p) or each.ratio.why == "few" for each in comparisons):
        return f"{lead} {_whether_clear(None)}"
    clear = sides.count(leading_side)
    share = "all" if clear == len(leading) else f"{clear:,}" if clear else "none"
    reverse = f", and {other} is clearly ahead in {against:,}" if against else ""
    return f"{lead} The lead is clear (p < {RISK}) in {share} of them{reverse}."


def _typical_log(comparisons: Sequence[Comparison]) -> float:
    """Return the mean logarithm of the ratios. One of 0, or of infinity, counts as very far off."""
    ratios = (min(max(each.ratio.value, 1e-9), 1e9) for each in comparisons)
    return sum(map(math.log, ratios)) / len(comparisons)


def _inverse(ratio: float) -> float:
    return 1 / ratio if ratio else math.inf


def _gap(ratio: float) -> str:
    """Word a ratio of the leader's figure to the other's, in per cent or as a factor.

    >>> _gap(0.8), _gap(0.25)
    ('20%', 'a factor of 4.0')
    """
    if 0.5 <= ratio <= 2 or not ratio:
        percent = 100 * abs(1 - ratio)
        return f"{percent:.0f}%" if percent >= 1 else f"{percent:.1g}%"
    return f"a factor of {_factor(max(ratio, 1 / ratio))}"


def _factor(factor: float) -> str:
    places = 0 if factor >= 99.95 else 1 if factor >= 2 else 2
    return f"{factor:,.{places}f}" if factor < math.inf else "∞"


def _whether_clear(comparison: Comparison | None) -> str:
    if comparison is None or math.isnan(comparison.p) or comparison.ratio.why == "few":
        return "There are too few instances or runs to tell whether that is chance."
    p = p_in_words(comparison.p)
    if clear_side(comparison):
        return f"That lead is clear ({p})."
    if comparison.ratio.mark == PARTIAL or comparison.p < RISK:
        return "Trials failed, are missing or were cut short, so that lead is not certain."
    return f"On other instances like these, that lead could be chance ({p})."
