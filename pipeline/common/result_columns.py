"""The result columns that satsweep itself gives each trial. Each is declared here, once.

Its values come from `trials/judging.py`, or straight from the store. The metrics that the built-in
algorithms report are declared in `sat/metrics.py`. The groups of columns that several stages
share, such as TEXTS and RATIOS, are here too.
"""

import functools
import math
from typing import Literal, NamedTuple

from pipeline.common.rows import STATUSES, extra_column
from sat.metrics import DESCRIPTIVE, EFFORT, METRICS, Metric

ANSWERS = ("open", "unsat", "sat")
_SHARE = Metric(None, None, most=1.0)


Unit = Literal["seconds", "bytes", "percent"]
Better = Literal["lower", "higher"] | None
OF_CELLS = ("family", "folder", "variant")  # Ours. A cell's other columns are its parameters.


class Quantity(NamedTuple):
    """What a figure measures, as far as printing and comparing it need to know."""

    name: str
    label: str
    unit: Unit | None = None
    better: Better = None
    # `exact` is for counts and costs, and `places` for scores and shares.
    digits: Literal["significant", "exact", "places", "p"] = "significant"


class ResultColumn(NamedTuple):
    name: str
    # Where it stands in trials.csv. The `added` ones came later than users' names, and give way.
    place: Literal["before metrics", "after metrics", "added"]
    measure: Metric | None = None  # For a number: its direction, range, and meaning when cut short.
    unit: Literal["seconds", "bytes"] | None = None
    words: tuple[str, ...] = ()  # All that it can say, if those are few.
    # What settles its value: the job, the instance, any trial on the instance, or this trial.
    settled_by: Literal["job", "instance", "any trial", "trial"] = "trial"
    # What a job must have to get it.
    needs: Literal["optimum", "costs", "files", "variants"] | None = None
    label: str = ""  # For a reader, if its name with a capital will not do.

    @property
    def is_text(self) -> bool:
        # `instance` is a file's name, or a generated instance's number.
        return self.measure is None and self.name != "instance"

    @property
    def is_an_outcome(self) -> bool:
        """Whether running the trial again could change it."""
        return self.settled_by in ("any trial", "trial") or self.unit == "seconds"


_before, _after, _added = (
    functools.partial(ResultColumn, place=place)
    for place in ("before metrics", "after metrics", "added")
)
COLUMNS = {
    column.name: column
    for column in (
        _before("trial", settled_by="job"),
        _before("instance", settled_by="job"),
        _before("run", measure=DESCRIPTIVE, settled_by="job"),
        _before("num_variables", measure=DESCRIPTIVE, settled_by="instance", label="Variables"),
        _before("num_clauses", measure=DESCRIPTIVE, settled_by="instance", label="Clauses"),
        _before("status", words=STATUSES),
        _before("seconds", measure=EFFORT, unit="seconds", label="Time"),
        _after("ratio_is_bound", measure=_SHARE, needs="optimum"),
        _after("answer", words=ANSWERS[::-1], settled_by="any trial"),
        _after("cause"),
        _after("host", settled_by="job"),
        _added("wall_seconds", measure=EFFORT, unit="seconds", label="Wall time"),
        _added("peak_memory", measure=EFFORT, unit="bytes", label="Memory"),
        _added("verified", measure=_SHARE),
        _added("score", measure=Metric("higher", "<", most=1.0), needs="costs"),
        _added("gbd_hash", settled_by="job", needs="files", label="GBD hash"),
        _added("hard_answer", words=ANSWERS[::-1], settled_by="any trial", needs="costs"),
        _added(
            "variant_seconds",
            measure=DESCRIPTIVE,
            unit="seconds",
            settled_by="instance",
            needs="variants",
            label="Preprocessing time",
        ),
        _added(
            "best_cost",
            measure=DESCRIPTIVE,
            settled_by="any trial",
            needs="costs",
            label="Best known",
        ),
        _added("time_to_best", measure=Metric("lower", None), unit="seconds", needs="costs"),
    )
}
OUTCOMES = {name: column.words for name, column in COLUMNS.items() if column.words}
TEXTS = (*(name for name in COLUMNS if COLUMNS[name].is_text), "decided_by", "family", "algorithm")
COSTS = ("cost", "weight", "best_cost")

_COUNTS = ("steps", "restarts", "conflicts", "decisions", "propagations")
CHECKED_METRICS = ("weight", "cost", "expected", "bound")  # Checked against trials' models.
RATIOS = {"ratio": "weight", "expected_ratio": "expected"}  # The metric over the optimum.
OF_A_SOLUTION = ("weight", "cost", *RATIOS)  # Whatever optimises has these.
ALWAYS_NUMBERS = (*_COUNTS, "cost", "weight")  # Even if a user's function reports them.
# These have a column in every trials.csv.
STANDARD_METRICS = (*_COUNTS, "models", "decided_by", *CHECKED_METRICS, *RATIOS)

# The headings of summary.csv, after those of the cell and the setting.
SUMMARY = (
    *("metric", "n", "solved", "censored", "failed", "mean", "sd", "ci_low", "ci_high"),
    *("median", "min", "max", "instances", "mean_bound"),
)
# These came later than users' names, so a parameter called so keeps its name in trials.csv.
ADDED_TO_SUMMARY = ("ci_low", "ci_high", "instances", "mean_bound")

SCORE = extra_column("score")
_USERS = Metric(None, ">", least=-math.inf)


def placed(*places: str) -> list[str]:
    """List the columns that stand at these places in trials.csv."""
    return [column.name for column in COLUMNS.values() if column.place in places]


def declared(meaning: str) -> ResultColumn | None:
    """Return the declaration of one of our columns, or None for any other.

    An `added` column goes by `trial.` and its name, so that no user's metric passes for it.
    """
    column = COLUMNS.get(meaning.removeprefix(extra_column("")))
    return column if column and (column.place == "added") == (column.name != meaning) else None


def is_known(meaning: str) -> bool:
    return meaning in METRICS or declared(meaning) is not None


def is_ours(meaning: str) -> bool:
    """Whether satsweep named this column, and not a user."""
    return is_known(meaning) or meaning in COLUMNS or meaning in OF_CELLS


def metric(meaning: str) -> Metric:
    """Return a column's direction and range. A user's has no direction, and is taken to grow."""
    if (column := declared(meaning)) and column.measure:
        return column.measure
    return METRICS.get(meaning, _USERS)


def needs_a_solution(meaning: str) -> bool:
    """Whether a column measures a solution, so that an answer of `unsat` may leave it empty."""
    return meaning in (*OF_A_SOLUTION, SCORE)


def is_of_the_instance(meaning: str) -> bool:
    """Whether a column is the same for all algorithms on an instance."""
    column = declared(meaning)
    return (
        column.settled_by in ("instance", "any trial") if column else meaning.startswith("about.")
    )


def quantity(meaning: str) -> Quantity:
    """Return a column's label, unit and direction. A user's metric keeps its name as written.

    >>> quantity("seconds")
    Quantity(name='seconds', label='Time', unit='seconds', better='lower', digits='significant')
    """
    column, measure = declared(meaning), metric(meaning)
    name = column.name if column else meaning
    label = name.replace("_", " ").capitalize() if is_ours(meaning) else name
    described = Quantity(name, label, better=measure.better)
    if column:
        described = described._replace(label=column.label or label, unit=column.unit)
    if name in COSTS:
        return described._replace(digits="exact")
    return described._replace(digits="places") if measure.most == 1 else described
