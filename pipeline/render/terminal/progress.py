"""Progress, on standard error."""

import html
import math
import time
from typing import Any

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from pipeline.render.terminal.messages import say

_FIRST_LINE_SECONDS, _MAX_LINE_SECONDS = 5.0, 300.0


class ProgressDisplay:
    """A bar on a terminal or in a notebook. In a log, a line now and then, ever more rarely."""

    def __init__(self, total: int) -> None:
        self.total, self._done, self._failed = total, 0, 0
        self.note = self._compiling = ""
        self._started = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS
        console = Console(stderr=True)
        self._cell = _Cell() if console.is_jupyter else None
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        # Drawn from the driver's loop: a thread of its own would be timed with inline trials.
        self._bar = Progress(
            *columns,
            TextColumn("{task.description}"),
            console=console,
            auto_refresh=False,
            redirect_stdout=False,
            disable=console.is_jupyter or not console.is_terminal,
        )
        self._task = self._bar.add_task("", total=total)
        self._is_log, self._drawn_at = self._bar.disable and not self._cell, 0.0

    def start(self) -> None:
        self._bar.start()
        if self._cell:
            self._update()

    def advance(self, trials: int, failed: int) -> None:
        self._done += trials
        self._failed += failed

    def show_compiling(self, names: list[str]) -> None:
        """Say what is being compiled. It is drawn at once, as this process may be the compiler."""
        text = f"(compiling {', '.join(names)})" if names else ""
        if text != self._compiling:
            self._compiling = text
            if text:
                self._drawn_at = -math.inf
                self.draw()

    def draw(self) -> None:
        elapsed = time.monotonic() - self._started
        if self._is_log and elapsed >= self._next_line:
            pause = min(_MAX_LINE_SECONDS, max(_FIRST_LINE_SECONDS, elapsed / 4))
            self._next_line = elapsed + pause
            say(self._text())
        elif not self._is_log and elapsed - self._drawn_at > 0.2:
            self._drawn_at = elapsed
            self._update()

    def stop(self) -> None:
        self._compiling = ""
        if self._is_log:
            say(self._text())
        else:
            self._update()
        if not self._bar.disable:
            self._bar.stop()

    def _update(self) -> None:
        if self._cell:
            self._cell.show(self._done / max(1, self.total), self._text())
            return
        self._bar.update(
            self._task,
            total=self.total,
            completed=self._done,
            description=self._remarks(),
            refresh=True,
        )

    def _remarks(self) -> str:
        failed = f"({self._failed:,} failed)" if self._failed else ""
        return " ".join(filter(None, (failed, self._compiling, self.note)))

    def _text(self) -> str:
        elapsed = time.monotonic() - self._started
        return f"{self._done:,}/{self.total:,} trials in {elapsed:.0f} s {self._remarks()}".strip()


class _Cell:
    """One output of a notebook, drawn again in place. Rich would need the widgets extension."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, share: float, text: str) -> None:
        from IPython.display import display

        bar = f'<progress value="{share:.4f}"></progress> {html.escape(text)}'
        content = {"text/plain": text, "text/html": bar}
        if self._handle is None:
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)
