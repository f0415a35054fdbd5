"""Under a stopping rule: finding out what else is wanted, whenever the scheduler runs dry."""

import time
from pathlib import Path

from pipeline.execute.driver.scheduler import Scheduler
from pipeline.job.conditions import Where
from pipeline.render.terminal.progress import ProgressDisplay
from pipeline.stopping.interim_analysis import StoppingStates, advanced
from pipeline.stopping.remarks import summary
from pipeline.store.snapshot import Snapshot
from pipeline.store.stopping_state import Decisions
from pipeline.sweep.missing import Missing
from pipeline.sweep.recorder import Recorder
from pipeline.trials.judging import JudgedResults

_SHARE_OF_TIME = 0.1  # The most that looking may take, unless nothing else is running.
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
        recorder: Recorder,
        only: Where | None,
    ) -> None:
        self._only = only
        self._folders, self._plan, self._recorder = folders, stored.plan, recorder
        self._scope = stored.scope
        self._scheduler, self._display = scheduler, display
        self._standings: StoppingStates = stored.standings
        self._asked = dict(stored.scope.needed)
        self._due, self._seen, self._fed_at = 0.0, 0, time.monotonic()
        self._is_ahead = False
        display.note = summary(stored)

    def replenish(self, running: int) -> None:
        """Take the rule's next looks if they are due, and give the scheduler what they want."""
        now, scheduler = time.monotonic(), self._scheduler
        if running >= scheduler.cpus:
            self._fed_at = now
        is_idle = running and not self._only and now - self._fed_at > _IDLE_SECONDS
        has_news = scheduler.recorded > self._seen
        if running and (now < self._due or not (has_news or (is_idle and self._open_cells()))):
            return
        self._recorder.flush()
        self._seen = scheduler.recorded
        before = JudgedResults(Snapshot(*self._folders), self._scope)
        decided: Decisions = {}
        stored = advanced(before, self._standings, decided)
        self._recorder.keep(decided)
        self._standings, self._display.note = stored.standings, summary(stored)
        if not self._ask(stored, stored.scope.needed) and is_idle and self._open_cells():
            self._is_ahead |= self._ask(stored, self._ahead(2 * scheduler.cpus - running))
        if self._is_ahead and not any(
            s.awaits_a_look for states in self._standings.values() for s in states
        ):
            scheduler.is_over = not _missing(stored, list(self._standings), Missing()).untried
        self._due = now + (time.monotonic() - now) / _SHARE_OF_TIME

    def _open_cells(self) -> list[int]:
        return [
            c for c, states in self._standings.items() if any(s.state == "open" for s in states)
        ]

    def _ahead(self, trials: int) -> dict[int, list[int]]:
        """Return counts that take the open settings further, by about that many trials."""
        counts = {}
        for cell in self._open_cells():
            is_open = [standing.state == "open" for standing in self._standings[cell]]
            most, each = self._plan.cells[cell].count, sum(is_open) * self._plan.runs
            more = max(0, -(-trials // each))
            counts[cell] = [min(most, n + more * o) for n, o in zip(self._asked[cell], is_open)]
            trials -= (sum(counts[cell]) - sum(self._asked[cell])) * self._plan.runs
        return counts

    def _ask(self, stored: JudgedResults, counts: dict[int, list[int]]) -> bool:
        """Schedule the trials up to those counts, and return whether there were any."""
        merged = {
            cell: list(map(max, by_setting, self._asked[cell]))
            for cell, by_setting in counts.items()
        }
        grown = {
            cell: by_setting
            for cell, by_setting in merged.items()
            if by_setting != self._asked[cell]
        }
        missing = _missing(stored.needing(grown), list(grown), Missing(self._asked, self._only))
        self._asked |= grown
        self._scheduler.add(missing, missing.count)
        self._display.total += missing.count
        return missing.count > 0


def _missing(stored: JudgedResults, cells: list[int], missing: Missing) -> Missing:
    for trials in stored.read(sorted(cells)):
        missing.add(trials)
    return missing
