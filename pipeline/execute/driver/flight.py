"""A batch that has been sent off to run, whether to a local sandbox or as a Ray task."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pipeline.execute.delivery import Delivery
from pipeline.execute.driver.collector import Collector
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.work import Batch, Compiling, Release
from sat.arrays import Int64s


@dataclass(eq=False, kw_only=True)
class Flight:
    """Accounts for each trial of a batch: it is delivered, or goes back to the scheduler.

    The two drivers differ only in how a batch travels, and in what may go wrong on its way.
    """

    batch: Batch
    scheduler: Scheduler
    collector: Collector
    accept: Callable[[Delivery], None]  # Takes the rows that come back.
    delivered: int = 0  # Its trials come back in their order.

    def take(self, news: Delivery | Release | Compiling) -> None:
        """Act on a message from the batch's worker."""
        if isinstance(news, Delivery):
            self.delivered += len(news.trials)
            self.accept(news)
        elif isinstance(news, Release):  # Other workers may have what this one will not begin.
            self.scheduler.release(self.batch.trials[news.kept :])
            self.batch = replace(self.batch, trials=self.batch.trials[: news.kept])
        else:
            self.collector.compiling(self, news.kernel)

    def end(self) -> None:
        """Queue again the trials that have not come back."""
        self.scheduler.hand_back(self._close(), losses=self.batch.losses)

    def lose(self) -> Int64s:
        """End the flight of a worker that died. Return the trials that get no further try."""
        return self.scheduler.lose(self.batch, self._close())

    def _close(self) -> Int64s:
        self.collector.compiling(self, "")
        return self.batch.trials[self.delivered :]
