"""When an anytime algorithm found each better cost."""

import time

_MAX_POINTS = 4000


class Improvements:
    """A record of falling costs, and of when each was reached.

    Times are on the wall clock, as they are for a solver that is watched from outside.
    """

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._points: list[tuple[float, int]] = []

    def note(self, cost: int, seconds: float | None = None) -> None:
        """Record a cost if it is the best so far. A full record first loses every second point."""
        if self._points and cost >= self._points[-1][1]:
            return
        if len(self._points) >= _MAX_POINTS:
            del self._points[1::2]
        self._points.append((time.monotonic() - self._began if seconds is None else seconds, cost))

    def trace(self, final_cost: int | None) -> dict[str, list[float]] | None:
        """Return the record as an outcome's trace, or None if there is nothing to show.

        A cost below the final one has no model to show for it, and is left out.

        >>> improvements = Improvements()
        >>> for seconds, cost in [(0.1, 9), (0.2, 12), (0.3, 4), (0.4, 2)]:
        ...     improvements.note(cost, seconds)
        >>> improvements.trace(final_cost=4)
        {'seconds': [0.1, 0.3], 'cost': [9.0, 4.0]}
        """
        points = [p for p in self._points if final_cost is not None and p[1] >= final_cost]
        if not points:
            return None
        return {"seconds": [t for t, _ in points], "cost": [float(cost) for _, cost in points]}
