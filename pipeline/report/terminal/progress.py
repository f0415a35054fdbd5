"""Progress, on standard error."""

import time

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from pipeline.report.terminal.messages import say

_FIRST_LINE_SECONDS, _MAX_LINE_SECONDS = 5.0, 300.0


class ProgressDisplay:
    """A bar on a terminal. In a log, a line now and then, ever more rarely."""

    def __init__(self, total: int) -> None:
        self.total, self._done, self._failed = total, 0, 0
        self.note = ""
        self._started = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS
        console = Console(stderr=True)
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        # Drawn from the driver's loop: a thread of its own would be timed with inline trials.
        self._bar = Progress(
            *columns,
            TextColumn("{task.description}"),
            console=console,
            auto_refresh=False,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("", total=total)
        self._drawn_at = 0.0

    def start(self) -> None:
        self._bar.start()

    def advance(self, trials: int, failed: int) -> None:
        self._done += trials
        self._failed += failed

    def draw(self) -> None:
        elapsed = time.monotonic() - self._started
        if self._bar.disable and elapsed >= self._next_line:
            pause = min(_MAX_LINE_SECONDS, max(_FIRST_LINE_SECONDS, elapsed / 4))
            self._next_line = elapsed + pause
            self._line()
        elif not self._bar.disable and elapsed - self._drawn_at > 0.2:
            self._drawn_at = elapsed
            self._update()

    def stop(self) -> None:
        if self._bar.disable:
            self._line()
        else:
            self._update()
            self._bar.stop()

    def _update(self) -> None:
        self._bar.update(
            self._task,
            total=self.total,
            completed=self._done,
            description=self._remarks(),
            refresh=True,
        )

    def _remarks(self) -> str:
        return f"({self._failed:,} failed) {self.note}".strip() if self._failed else self.note

    def _line(self) -> None:
        elapsed = time.monotonic() - self._started
        say(f"{self._done:,}/{self.total:,} trials in {elapsed:.0f} s {self._remarks()}".strip())
