"""What a stopping rule has settled."""

from collections import Counter

from pipeline.job.conditions import Where, matches
from pipeline.trials.judging import JudgedResults

_WORDS = {"exhausted": "stopped by count", "unreported": "without the metric"}


def counted_standings(stored: JudgedResults) -> Counter[str]:
    """Count the settings in each state. Each counts once for each cell."""
    return Counter(standing.state for states in stored.standings.values() for standing in states)


def summary(stored: JudgedResults) -> str:
    counts = counted_standings(stored)
    states = [f"{n:,} {_WORDS.get(state, state)}" for state, n in counts.items() if state != "open"]
    details = f" ({', '.join(states)})" if states else ""
    return f"{counts.total() - counts['open']:,} settled{details}, {counts['open']:,} open"


def named(stored: JudgedResults, state: str, where: Where) -> list[str]:
    """Name the settings and cells that are in this state.

    Names after the tenth are left empty, as describing a setting takes a pass over all of them.
    """
    columns = stored.columns
    pairs = [
        (cell, setting)
        for cell, states in stored.standings.items()
        for setting, standing in enumerate(states)
        if standing.state == state
        and matches(columns.cells[cell] | columns.settings[setting], where)
    ]
    names = [f"{columns.describe_setting(s)} on {columns.describe_cell(c)}" for c, s in pairs[:10]]
    return names + [""] * len(pairs[10:])
