"""Which hosts may have which trials, and which has room. No Ray here, so it is tested without."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal

from pipeline.execute.fitness import Inspection
from pipeline.execute.work import Work
from sat.errors import some

SILENCE_SECONDS = 15.0


@dataclass(eq=False)
class Host:
    id: str
    name: str
    cpus: int
    ray_memory: float  # What Ray shares out there.
    state: Literal["unchecked", "ready", "silent", "gone"] = "unchecked"
    memory_slots: float = math.inf  # How many trials its memory holds.
    unfit: dict[int, str] = field(default_factory=dict)  # By setting, the reason.
    at_fault: dict[int, str] = field(default_factory=dict)  # Those that no new check can clear.
    is_suspected: bool = False  # It gets no new trials until its failures have run elsewhere.
    load: float = 0.0  # In CPUs, of the batches that it has been given.
    files: set[str] = field(default_factory=set)  # Digests that it has, or soon will.
    heard_at: float = 0.0
    patience: float = SILENCE_SECONDS

    def cost(self, cpus: int) -> float:
        """A trial that needs much memory keeps CPUs from others."""
        return max(cpus, self.cpus / self.memory_slots)

    def suits(self, cpus: int, settings: Collection[int]) -> bool:
        return cpus <= self.cpus and self.unfit.keys().isdisjoint(settings)


class Hosts:
    def __init__(self, work: Work, say: Callable[[str], None]) -> None:
        self._work, self._say = work, say
        self.by_id: dict[str, Host] = {}
        self.ready: list[Host] = []
        self.times_set_aside = 0

    def __iter__(self) -> Iterator[Host]:
        return iter(self.by_id.values())

    @property
    def present(self) -> list[Host]:
        """Those that are ready, or may be as soon as they have been checked."""
        return [host for host in self if host.state in ("ready", "unchecked")]

    def set_state(self, host: Host, state: Literal["unchecked", "ready", "silent", "gone"]) -> None:
        host.state = state
        self.ready = [other for other in self if other.state == "ready"]

    def admit(self, host: Host, found: Inspection) -> None:
        host.name, host.unfit = found.name, found.unfit | host.at_fault
        self._say_why_unfit(host)
        if limit := self._work.limits.on("peak_memory"):
            memory = min(found.memory, host.ray_memory or math.inf)
            host.memory_slots = max(1, memory // limit)
            self._say_what_memory_allows(host, memory, limit)
        self.set_state(host, "ready")

    def set_aside(self, host: Host, setting: int, reason: str) -> None:
        host.at_fault[setting] = reason
        host.unfit |= host.at_fault
        self.times_set_aside += 1
        self._say_why_unfit(host)

    def _say_why_unfit(self, host: Host) -> None:
        for reason in dict.fromkeys(host.unfit.values()):
            barred = (
                self._work.settings[s].label for s, why in host.unfit.items() if why == reason
            )
            labels = some(list(dict.fromkeys(barred)))
            self._say(f"warning: {host.name} gets no trials of {labels}: {reason}")

    def _say_what_memory_allows(self, host: Host, memory: float, limit: float) -> None:
        """In words that are the same for like hosts, so that they are said once."""
        has = f"a machine with {host.cpus} CPUs and {memory / 1e9:.2g} GB"
        if limit > memory:
            self._say(
                f"warning: limits.memory is more than {has} has, so it runs one trial at a time, "
                "which the system may kill before it meets the limit"
            )
        elif host.memory_slots < host.cpus:
            self._say(
                f"warning: limits.memory leaves {host.cpus - host.memory_slots:.0f} CPUs idle "
                f"on {has}"
            )

    @property
    def slots(self) -> int:
        """How many trials of one CPU can run at once."""
        usable = (host for host in self.ready if len(host.unfit) < len(self._work.settings))
        return int(sum(min(host.cpus, host.memory_slots) for host in usable))

    def classes(self) -> list[int]:
        """By setting. Those of one class suit the same hosts, and so may share a batch."""
        picky, numbers = [host for host in self.ready if host.unfit], dict[object, int]()
        keys = (
            (setting.call.cpus, *(number in host.unfit for host in picky))
            for number, setting in enumerate(self._work.settings)
        )
        return [numbers.setdefault(key, len(numbers)) for key in keys]

    def with_room(self, ahead: float) -> list[Host]:
        """`ahead` is the share of its CPUs for which a host may have batches queued."""
        return [host for host in self.ready if host.load < host.cpus * (1 + ahead) - 1e-9]

    def why_none_suits(self, settings: Collection[int]) -> str | None:
        """None if one does, or may yet."""
        alive = [host for host in self if host.state != "gone"]
        if not alive or any(h.state != "ready" or h.suits(1, settings) for h in alive):
            return None
        reasons = (f"{h.name}: {next(h.unfit[s] for s in settings if s in h.unfit)}" for h in alive)
        return some(list(dict.fromkeys(reasons)), "; ")
