"""The result columns that satsweep itself gives each trial. Each is declared here, once.

Its values come from `reduce/judging.py`, or straight from the store. The metrics that the built-in
algorithms report are declared in `sat/metrics.py`.
"""

import math
from typing import Literal, NamedTuple

from pipeline.rows import STATUSES, extra_column
from sat.metrics import DESCRIPTIVE, EFFORT, METRICS, Metric

ANSWERS = ("open", "unsat", "sat")
_SHARE = Metric(None, None, most=1.0)


class ResultColumn(NamedTuple):
    name: str
    # Where it stands in trials.csv. The `added` ones came later than users' names, and give way.
    place: Literal["before metrics", "after metrics", "added"]
    measure: Metric | None = None  # For a number: its direction, range, and meaning when cut short.
    unit: Literal["seconds", "bytes"] | None = None
    words: tuple[str, ...] = ()  # All that it can say, if those are few.
    # What settles its value: the job, the instance, any trial on the instance, or this trial.
    settled_by: Literal["job", "instance", "any trial", "trial"] = "trial"
    needs: Literal["optimum", "costs", "files", "variants"] | None = (
        None  # What a job must have to get it.
    )


COLUMNS = {
    column.name: column
    for column in (
        ResultColumn("trial", "before metrics", settled_by="job"),
        ResultColumn("instance", "before metrics", settled_by="job"),
        ResultColumn("run", "before metrics", DESCRIPTIVE, settled_by="job"),
        ResultColumn("num_variables", "before metrics", DESCRIPTIVE, settled_by="instance"),
        ResultColumn("num_clauses", "before metrics", DESCRIPTIVE, settled_by="instance"),
        ResultColumn("status", "before metrics", words=STATUSES),
        ResultColumn("seconds", "before metrics", EFFORT, "seconds"),
        ResultColumn("ratio_is_bound", "after metrics", _SHARE, needs="optimum"),
        ResultColumn("answer", "after metrics", words=ANSWERS[::-1], settled_by="any trial"),
        ResultColumn("cause", "after metrics"),
        ResultColumn("host", "after metrics", settled_by="job"),
        ResultColumn("wall_seconds", "added", EFFORT, "seconds"),
        ResultColumn("peak_memory", "added", EFFORT, "bytes"),
        ResultColumn("verified", "added", _SHARE),
        ResultColumn("score", "added", Metric("higher", "<", most=1.0), needs="costs"),
        ResultColumn("gbd_hash", "added", settled_by="job", needs="files"),
        ResultColumn("hard_answer", "added", None, None, ANSWERS[::-1], "any trial", "costs"),
        ResultColumn(
            "variant_seconds", "added", DESCRIPTIVE, "seconds", (), "instance", "variants"
        ),
    )
}
SCORE = extra_column("score")
_USERS = Metric(None, ">", least=-math.inf)


def placed(*places: str) -> list[str]:
    return [column.name for column in COLUMNS.values() if column.place in places]


def declared(meaning: str) -> ResultColumn | None:
    """An `added` column goes by `trial.` and its name, so that no user's metric passes for it."""
    column = COLUMNS.get(meaning.removeprefix(extra_column("")))
    return column if column and (column.place == "added") == (column.name != meaning) else None


def is_known(meaning: str) -> bool:
    return meaning in METRICS or declared(meaning) is not None


def metric(meaning: str) -> Metric:
    """A user's metric has no known direction, and is taken to grow as the trial runs."""
    if (column := declared(meaning)) and column.measure:
        return column.measure
    return METRICS.get(meaning, _USERS)


def is_of_the_instance(meaning: str) -> bool:
    return (column := declared(meaning)) is not None and column.settled_by == "instance"
