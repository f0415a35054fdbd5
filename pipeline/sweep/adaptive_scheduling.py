"""Under a stopping rule: finding out what else is wanted, whenever the scheduler runs dry."""

import time
from collections.abc import Callable
from pathlib import Path

from pipeline.execute.driver.scheduler import Scheduler
from pipeline.job.conditions import Where
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.stopping.interim_analysis import StoppingStates, advanced
from pipeline.reduce.stopping.remarks import summary
from pipeline.report.terminal.progress import ProgressDisplay
from pipeline.store.snapshot import Snapshot
from pipeline.sweep.missing import Missing

_SHARE_OF_TIME = 0.1  # That looking may take, unless nothing else is running.
_IDLE_SECONDS = 1.0


class AdaptiveSchedule:
    """Chooses the trials to run under `until` or `race`.

    While a decision is pending, spare cores start trials that it may need. Those that prove
    needless stay in the store, and no table counts them.
    """

    def __init__(
        self,
        folders: list[Path],
        stored: JudgedResults,
        scheduler: Scheduler,
        display: ProgressDisplay,
        flush: Callable[[], None],
        only: Where | None,
    ) -> None:
        self._only = only
        self._folders, self._plan, self._flush = folders, stored.plan, flush
        self._scope = stored.scope
        self._scheduler, self._display = scheduler, display
        self._standings: StoppingStates = stored.standings
        self._asked = dict(stored.scope.needed)
        self._due, self._seen, self._fed_at = 0.0, 0, time.monotonic()
        self._is_ahead = False
        display.note = summary(stored)

    def replenish(self, running: int) -> None:
        now, scheduler = time.monotonic(), self._scheduler
        if running >= scheduler.cpus:
            self._fed_at = now
        is_idle = running and not self._only and now - self._fed_at > _IDLE_SECONDS
        has_news = scheduler.recorded > self._seen
        if running and (now < self._due or not (has_news or (is_idle and self._open_cells()))):
            return
        self._flush()
        self._seen = scheduler.recorded
        before = JudgedResults(Snapshot(*self._folders), self._scope)
        stored = advanced(before, self._standings)
        self._standings, self._display.note = stored.standings, summary(stored)
        if not self._ask(stored, stored.scope.needed) and is_idle and self._open_cells():
            self._is_ahead |= self._ask(stored, self._ahead(2 * scheduler.cpus - running))
        if self._is_ahead and not any(
            s.awaits_a_look for own in self._standings.values() for s in own
        ):
            scheduler.is_over = not _missing(stored, list(self._standings), Missing()).untried
        self._due = now + (time.monotonic() - now) / _SHARE_OF_TIME

    def _open_cells(self) -> list[int]:
        return [c for c, own in self._standings.items() if any(s.state == "open" for s in own)]

    def _ahead(self, trials: int) -> dict[int, list[int]]:
        """The next instances of open settings, for about that many trials."""
        counts = {}
        for cell in self._open_cells():
            is_open = [standing.state == "open" for standing in self._standings[cell]]
            most, each = self._plan.cells[cell].count, sum(is_open) * self._plan.runs
            more = max(0, -(-trials // each))
            counts[cell] = [min(most, n + more * o) for n, o in zip(self._asked[cell], is_open)]
            trials -= (sum(counts[cell]) - sum(self._asked[cell])) * self._plan.runs
        return counts

    def _ask(self, stored: JudgedResults, counts: dict[int, list[int]]) -> bool:
        """False if that takes no trial."""
        merged = {cell: list(map(max, own, self._asked[cell])) for cell, own in counts.items()}
        grown = {cell: own for cell, own in merged.items() if own != self._asked[cell]}
        missing = _missing(stored.needing(grown), list(grown), Missing(self._asked, self._only))
        self._asked |= grown
        self._scheduler.add(missing, missing.count)
        self._display.total += missing.count
        return missing.count > 0


def _missing(stored: JudgedResults, cells: list[int], missing: Missing) -> Missing:
    for trials in stored.read(sorted(cells)):
        missing.add(trials)
    return missing
