"""A batch that has been sent off to run, whether to a local sandbox or as a Ray task."""

from dataclasses import dataclass, replace

from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.work import Batch, Release
from sat.arrays import Int64s


@dataclass(eq=False, kw_only=True)
class Flight:
    batch: Batch
    delivered: int = 0  # Its trials come back in their order.

    @property
    def rest(self) -> Int64s:
        """The trials that have not come back."""
        return self.batch.trials[self.delivered :]

    def give_up(self, release: Release, scheduler: Scheduler) -> None:
        """Let other workers have the trials that its own will not begin."""
        scheduler.release(self.batch.trials[release.kept :])
        self.batch = replace(self.batch, trials=self.batch.trials[: release.kept])
