"""The tables of docs/statistics.md: how intervals, tests and rules fare where the truth is known.

Coverage could be bought with width, and false alarms with power or warnings, so all are measured.
Of two figures in a cell, the first is of the median population and the second of the worst.
`python -m benchmarks.calibration PART...` runs some of the parts.
"""

from collections.abc import Sequence

from benchmarks.calibration import alarms, fits, intervals, stopping

PARTS = {
    "steps": intervals.on_step_counts,
    "sheets": intervals.on_sheets,
    "textbook": intervals.on_textbook_data,
    "runs": intervals.over_runs,
    "until": stopping.until,
    "races": stopping.races,
    "diff": alarms.main,
    "fits": fits.main,
}


def main(wanted: Sequence[str] = ()) -> None:
    for name in wanted or PARTS:
        PARTS[name]()
