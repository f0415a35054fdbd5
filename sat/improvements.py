"""When an anytime algorithm found each better cost."""

import time

_MAX_POINTS = 4000


class Improvements:
    """Times are on the wall clock, as they are for a solver that is watched from outside."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._points: list[tuple[float, int]] = []

    def note(self, cost: int, seconds: float | None = None) -> None:
        if self._points and cost >= self._points[-1][1]:
            return
        if len(self._points) >= _MAX_POINTS:
            del self._points[1::2]
        self._points.append((time.monotonic() - self._began if seconds is None else seconds, cost))

    def trace(self, final_cost: int | None) -> dict[str, list[float]] | None:
        """A cost below the final one has no model to show for it, and is left out."""
        points = [p for p in self._points if final_cost is not None and p[1] >= final_cost]
        if not points:
            return None
        return {"seconds": [t for t, _ in points], "cost": [float(cost) for _, cost in points]}
