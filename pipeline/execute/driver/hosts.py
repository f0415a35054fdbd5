"""Which hosts may have which trials, and which has room. No Ray here, so it is tested without."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal

from pipeline.execute.host_check import Inspection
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
    cores: float = math.inf  # Physical ones, if each trial is to have its own.
    unfit: dict[int, str] = field(default_factory=dict)  # By setting, the reason.
    at_fault: dict[int, str] = field(default_factory=dict)  # Reasons that no check can clear.
    is_suspected: bool = False  # It gets no new trials until its failures have run elsewhere.
    load: float = 0.0  # In CPUs, of the batches that it has been given.
    files: set[str] = field(default_factory=set)  # Digests that it has, or soon will.
    heard_at: float = 0.0
    patience: float = SILENCE_SECONDS

    @property
    def slots(self) -> int:
        """How many trials of one CPU it can run at once."""
        return int(min(self.cpus, self.cores, self.memory_slots))

    def cost(self, cpus: int) -> float:
        """Return the CPUs that a trial takes up: more, if it needs whole cores or much memory."""
        return max(cpus, self.cpus * min(1, cpus / self.cores), self.cpus / self.memory_slots)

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
        """The hosts that are ready, or may be as soon as they have been checked."""
        return [host for host in self if host.state in ("ready", "unchecked")]

    def set_state(self, host: Host, state: Literal["unchecked", "ready", "silent", "gone"]) -> None:
        host.state = state
        self.ready = [other for other in self if other.state == "ready"]

    def admit(self, host: Host, inspection: Inspection) -> None:
        """Make a host ready, with what its inspection has found."""
        host.name, host.unfit = inspection.name, inspection.unfit | host.at_fault
        host.cores = inspection.cores or math.inf
        self._say_why_unfit(host)
        if limit := self._work.limits.on("peak_memory"):
            memory = min(inspection.memory, host.ray_memory or math.inf)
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
        """Warn if memory limits the host, in the same words for like hosts, to say it once."""
        has = f"a machine with {host.cpus} CPUs and {memory / 1e9:.2g} GB"
        if limit > memory:
            self._say(
                f"warning: limits.memory is more than {has} has, so it runs one trial at a time, "
                "which the system may kill before it meets the limit"
            )
        elif (idle := min(host.cpus, host.cores) - host.memory_slots) > 0:
            self._say(f"warning: limits.memory leaves {idle:.0f} CPUs idle on {has}")

    @property
    def slots(self) -> int:
        """How many trials of one CPU can run at once."""
        fit = (host for host in self.ready if len(host.unfit) < len(self._work.settings))
        return sum(host.slots for host in fit)

    @property
    def slots_by_name(self) -> dict[str, int]:
        """Each host's slots. Of several nodes on one machine, those of the largest."""
        return {host.name: host.slots for host in sorted(self.ready, key=lambda host: host.slots)}

    @property
    def cpus_per_core(self) -> float:
        """How many of Ray's CPUs a trial takes up, because it has a core to itself."""
        return max([1, *(host.cpus / host.cores for host in self.ready)])

    def classes(self) -> list[int]:
        """Return each setting's class. Those of one suit the same hosts, so may share a batch."""
        picky, numbers = [host for host in self.ready if host.unfit], dict[object, int]()
        keys = (
            (setting.call.cpus, *(number in host.unfit for host in picky))
            for number, setting in enumerate(self._work.settings)
        )
        return [numbers.setdefault(key, len(numbers)) for key in keys]

    def with_room(self, ahead: float) -> list[Host]:
        """List the hosts that can take a batch, if each may queue for `ahead` of its CPUs."""
        return [host for host in self.ready if host.load < host.cpus * (1 + ahead) - 1e-9]

    def why_none_suits(self, settings: Collection[int]) -> str | None:
        """Say why no host can run these settings. None if one can, or may yet."""
        alive = [host for host in self if host.state != "gone"]
        if not alive or any(h.state != "ready" or h.suits(1, settings) for h in alive):
            return None
        reasons = (f"{h.name}: {next(h.unfit[s] for s in settings if s in h.unfit)}" for h in alive)
        return some(list(dict.fromkeys(reasons)), "; ")
