"""A job's `limits` on time and memory, and what follows from them for a trial."""

import math
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from pipeline.job.fields import Memory, Number, Seconds, Section


class Resource(NamedTuple):
    """Something that a trial uses and a job can limit."""

    key: str  # Under `limits`.
    column: str  # The result column that says how much a trial used.
    status: Literal["timeout", "memout"]  # Of a trial that needs more.
    ran_under: str | None  # The stored column with the limit of the run, if every row has it.
    in_words: str
    unit: float = 1


RESOURCES = (
    Resource("seconds", "seconds", "timeout", "limit_seconds", "{:g} s of CPU time"),
    Resource("wall_seconds", "wall_seconds", "timeout", None, "{:g} s of wall time"),
    Resource("memory", "peak_memory", "memout", "limit_memory", "{:,.0f} MB of memory", 10**6),
)
TIME_COLUMNS = tuple(resource.column for resource in RESOURCES if resource.status == "timeout")


class Limits(Section, frozen=True):
    seconds: Seconds | None = None
    memory: Memory | None = None
    wall_seconds: Seconds | None = None
    grace: Annotated[Number, Field(ge=0)] | None = None

    def on(self, column: str) -> float | None:
        """Return the limit on a result column, such as `peak_memory`. None if it has none."""
        return next((getattr(self, r.key) for r in RESOURCES if r.column == column), None)

    @cached_property
    def bounds(self) -> dict[str, float]:
        """Every limit by its key. One that is not set is infinite."""
        return {resource.key: self.on(resource.column) or math.inf for resource in RESOURCES}

    @property
    def timed_column(self) -> str | None:
        """The time by which a ranking goes: CPU time, unless only the wall clock is limited."""
        return next((column for column in TIME_COLUMNS if self.on(column)), None)

    @property
    def time_limit(self) -> float | None:
        """The limit on `timed_column`."""
        return self.seconds or self.wall_seconds

    @property
    def on_the_clock(self) -> float | None:
        """How long a trial may wait. Without a limit of its own, that is as long as it may work."""
        return self.wall_seconds or self.seconds

    @property
    def earliest_stop(self) -> float:
        """When a trial that keeps one core busy is stopped."""
        return min(self.on(column) or math.inf for column in TIME_COLUMNS)

    def most_core_seconds(self, cpus: int) -> float:
        """Return the most core-seconds that a trial which holds `cpus` cores can cost."""
        return self.earliest_stop if cpus == 1 else cpus * (self.on_the_clock or math.inf)

    def is_late(self, seconds: float | None, wall_seconds: float | None) -> bool:
        most = self.bounds
        return (seconds or 0) > most["seconds"] or (wall_seconds or 0) > most["wall_seconds"]

    def stopped_by_the_clock(self, seconds: float, wall_seconds: float) -> float | None:
        """Return the CPU time to charge for a timeout that came before the CPU limit, else None.

        A trial that met no limit on the wall clock either has slept through its time, or has
        reported a timeout itself. It is charged the whole CPU limit, if there is one.
        """
        if seconds >= self.bounds["seconds"]:
            return None
        has_slept = wall_seconds < self.bounds["wall_seconds"]
        return self.seconds if has_slept and self.seconds else seconds

    def as_stored(self) -> dict[str, float | None]:
        """Return the limits that each row records, by their stored column."""
        return {r.ran_under: self.on(r.column) for r in RESOURCES if r.ran_under}

    def in_words(self) -> list[str]:
        given = ((resource, self.on(resource.column)) for resource in RESOURCES)
        return [resource.in_words.format(most / resource.unit) for resource, most in given if most]
