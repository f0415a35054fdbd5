"""What all figures have in common."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pipeline.common.result_columns import Quantity
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.paired import Comparison
from pipeline.estimates.unfinished import PARTIAL, Sample
from pipeline.tables.figures.field import Field, Rival
from pipeline.tables.figures.virtual_best import Losses
from sat.arrays import Int64s


class Basis(NamedTuple):
    """What the name of a figure leaves to its table and its job."""

    clock: str  # The column of times by which trials are ranked.
    limit: float | None  # On that column.
    any_column: str  # One that is read anyway, for a figure that only needs the statuses.
    has_costs: bool
    added: dict[str, str]  # The column of each of our `added` names, such as `score`.
    meaning: Callable[[str], str]  # The name under which `result_columns` knows a column.
    order: str
    margin: float
    seed: int


class FigureValue(NamedTuple):
    """One rival's figure. The fields are those of an entry."""

    estimate: Estimate
    units: Int64s | None = None
    is_contending: bool = True
    ending: str | None = None


class Figure:
    """Something that a table can show for each rival, such as the number solved.

    A subclass has `of` if a rival's own trials are enough, and otherwise `among`.
    """

    quantity: Quantity
    note: str = ""  # Said under a table that prints it.
    statuses: tuple[str, ...] = ()  # The statuses that it counts, if not all.
    takes_text = False
    is_by_category = False
    # All rivals are then held in memory, and under a stopping rule cut to the instances they share.
    needs_rivals = True
    needs_baseline = False
    needs_limit = False
    is_of_the_row = False  # It is the same for all rivals, and is printed once.
    has_interval = False
    has_ratios = False
    is_fact = True  # On given files it is no estimate, as in a competition.
    can_reward_a_time_out = False  # If so, it decides no verdict.
    runs_compete = False  # The virtual best takes the best runs, and not the best on average.

    def __init__(self, name: str, basis: Basis) -> None:
        self.name, self.basis = name, basis

    @property
    def columns(self) -> Sequence[str]:
        """The result columns that it reads. `of` gets the first."""
        return [self.basis.any_column]

    def of(self, sample: Sample) -> Estimate:
        raise NotImplementedError

    def of_rival(self, rival: Rival, field: Field) -> FigureValue | None:
        """Return one rival's figure, or None to leave its place in the table empty."""
        sample = self.sample_of(rival)
        return FigureValue(self.of(sample)) if len(sample.units) else None

    def sample_of(self, rival: Rival) -> Sample:
        """Return the rival's sample. A budget's is no fair one, so it counts as lacking trials."""
        sample = rival.samples[self.columns[0]]
        return sample if rival.is_whole else sample._replace(lacks_trials=True)

    def among(self, field: Field) -> Sequence[FigureValue | None]:
        return [self.of_rival(rival, field) for rival in field.rivals]

    def losses(self, samples: Sequence[Sample]) -> list[Losses] | None:
        """Return the losses by which the virtual best chooses. None if it has no such figure."""
        return None

    def best_under_a_budget(self, field: Field) -> Estimate | None:
        """Estimate the virtual best's figure if some rivals ran on a sample. None if it cannot."""
        return None

    def compare(self, sample: Sample, other: Sample) -> Comparison | None:
        """Compare two samples, paired by instance. None if there is no test for this figure."""
        return None


def marked(value: float, is_partial: object) -> Estimate:
    return figure(value, mark=PARTIAL if is_partial else "")


def count_of(name: str, label: str, is_more_better: bool = False) -> Quantity:
    return Quantity(name, label, better="higher" if is_more_better else None, digits="exact")
