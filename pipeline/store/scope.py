"""Which of a plan's trials one run, or one reading of a folder, is about."""

from dataclasses import dataclass, field, replace

from pipeline.job.conditions import Conditions
from pipeline.plan.model import Plan


@dataclass(frozen=True)
class Redo:
    """A request to run again the trials that meet some conditions.

    Each row names the requests that were known when it ran, so any other that fits is still to do.
    """

    id: str
    where: Conditions
    is_by_outcome: bool
    is_done: bool = False


@dataclass(frozen=True)
class Scope:
    """A plan follows from its job alone. What depends on the folder or on the run is here."""

    plan: Plan
    shard: tuple[int, int] | None = None  # Share I of N, from 1.
    # By setting: the build that rows stand for if they were stored before rows named theirs.
    unmarked_builds: dict[str, str] = field(default_factory=dict)
    # By cell: how many instances each setting needs, as far as the stored trials tell. Where a
    # stopping rule has not said, it is `count`.
    needed: dict[int, list[int]] = field(default_factory=dict)
    redos: tuple[Redo, ...] = ()

    def needing(self, needed: dict[int, list[int]]) -> "Scope":
        return replace(self, needed=self.needed | needed)

    def extent(self, cell: int) -> int:
        """No instance of the cell from this position on is needed."""
        is_cut = cell in self.needed and self.plan.cells[cell].turns is None
        return max(self.needed[cell]) if is_cut else self.plan.cells[cell].count
