"""What a stopping rule has settled, and what a table must say of that."""

from collections import Counter

from pipeline.job.conditions import Where, matches
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.tabulation.table import METRIC, Table
from sat.errors import some

_WORDS = {"exhausted": "stopped by count", "unreported": "without the metric"}


def counted_standings(stored: JudgedResults) -> Counter[str]:
    """Each setting counts once for each cell."""
    return Counter(standing.state for own in stored.standings.values() for standing in own)


def summary(stored: JudgedResults) -> str:
    counts = counted_standings(stored)
    states = [f"{n:,} {_WORDS.get(state, state)}" for state, n in counts.items() if state != "open"]
    details = f" ({', '.join(states)})" if states else ""
    return f"{counts.total() - counts['open']:,} settled{details}, {counts['open']:,} open"


def named(stored: JudgedResults, state: str, where: Where) -> list[str]:
    """The first few in full. Describing a setting takes a pass over all of them."""
    columns = stored.columns
    pairs = [
        (cell, setting)
        for cell, own in stored.standings.items()
        for setting, standing in enumerate(own)
        if standing.state == state
        and matches(columns.cells[cell] | columns.settings[setting], where)
    ]
    names = [f"{columns.describe_setting(s)} on {columns.describe_cell(c)}" for c, s in pairs[:10]]
    return names + [""] * len(pairs[10:])


def notes_on_stopping(stored: JudgedResults, table: Table) -> list[str]:
    until, where = stored.plan.until, table.spec.where
    if stored.plan.race:
        return ["Settings left the race after different instances; the race table has the verdict."]
    if until and (short := named(stored, "exhausted", where)):
        goal = f"{until.value} was known within {100 * until.within:g}%"
        return [f"count came first, before {goal}, for {some(short, '; ')}."]
    is_its_own = until and until.stat == table.spec.stat and not table.omissions.shared_only
    if until and is_its_own and not counted_standings(stored)["open"]:
        found = (e.estimate for e in table.entries.values() if e.keys[METRIC] == until.value)
        reaches = ((max(e.high - e.value, e.value - e.low), e) for e in found if not e.mark)
        if any(reach > until.within * abs(e.value) for reach, e in reaches):
            return [
                f"Some intervals reach past {100 * until.within:g}%, to allow for a heavy tail or "
                "for ties. A smaller `within` runs more instances."
            ]
    return []
