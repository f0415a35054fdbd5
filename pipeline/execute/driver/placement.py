"""Giving each batch a host: one that is fit for it, has room, and if possible has its files."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.execute.driver.hosts import Host, Hosts
from pipeline.execute.driver.scheduler import Scheduler
from pipeline.execute.work import Batch, Work

_LOOK_AHEAD = 64  # Batches that may wait for a certain host while later ones go to others.
_FILE_SECONDS = 5.0  # How long one waits for the host that has its files.
_JOIN_SECONDS = 10.0  # How long a fit host is waited for, once none is known.


@dataclass(eq=False)
class _Waiting:
    batch: Batch
    settings: list[int]
    since: float
    avoid: Host | None = None


class Placement:
    def __init__(
        self, work: Work, scheduler: Scheduler, hosts: Hosts, clock: Callable[[], float]
    ) -> None:
        self._work, self._scheduler, self._hosts, self._now = work, scheduler, hosts, clock
        self._waiting: deque[_Waiting] = deque()
        self._changed_at = clock()
        self.stranded: dict[str, None] = {}  # Why trials were left that no host is fit for.

    def __len__(self) -> int:
        return len(self._waiting)

    def hosts_changed(self) -> None:
        """Tell the scheduler of the hosts, so that it cuts batches that some host suits whole."""
        self._scheduler.cpus = self._hosts.slots
        self._scheduler.at_once |= self._hosts.slots_by_name
        if (classes := self._hosts.classes()) != self._scheduler.classes.tolist():
            self._scheduler.classes = np.array(classes)
            for waiting in [w for w in reversed(self._waiting) if not w.avoid]:
                self._waiting.remove(waiting)
                self._scheduler.hand_back(waiting.batch.trials, losses=waiting.batch.losses)

    def host_joined(self) -> None:
        self._changed_at = self._now()

    def add(self, batch: Batch, avoid: Host | None = None) -> _Waiting:
        settings = np.unique(self._work.split(batch.trials)[1]).tolist()
        self._waiting.insert(
            0 if avoid else len(self), waiting := _Waiting(batch, settings, self._now(), avoid)
        )
        return waiting

    def place(self, running: int, most: int) -> Iterator[tuple[Batch, Host]]:
        """Yield up to `most` batches with their hosts. The caller adds each to its host's load."""
        ahead = self._ahead()
        roomy, unseen = self._hosts.with_room(ahead), deque(self._waiting)
        for is_choosy in (True, False):
            while roomy and most > 0:
                if not unseen and is_choosy and len(self) < _LOOK_AHEAD:
                    batch = self._scheduler.next_batch(running + len(self))
                    if batch:
                        unseen.append(self.add(batch))
                if not unseen:
                    break
                if host := self._choose(waiting := unseen.popleft(), roomy, is_choosy):
                    self._waiting.remove(waiting)
                    yield waiting.batch, host
                    running, most = running + 1, most - 1
                    if host.load >= host.cpus * (1 + ahead) - 1e-9:
                        roomy.remove(host)
                else:
                    self._drop_if_stranded(waiting)
            unseen = deque(self._waiting)

    def _ahead(self) -> float:
        """Return the share of a host's CPUs for which it may have batches queued.

        Queued batches keep workers from waiting for us. A long one must not queue while another
        host could fall idle.
        """
        return 1.0 if len(self._hosts.ready) == 1 else 0.25 if self._scheduler.has_plenty else 0.0

    def _choose(self, waiting: _Waiting, roomy: list[Host], is_choosy: bool) -> Host | None:
        def suits(host: Host) -> bool:
            return host.suits(waiting.batch.cpus, waiting.settings)

        if waiting.avoid and any(suits(h) for h in self._hosts.present if h is not waiting.avoid):
            options = [host for host in roomy if suits(host) and host is not waiting.avoid]
        else:
            options = [h for h in roomy if suits(h) and (waiting.avoid or not h.is_suspected)]
        if len(self._hosts.ready) > 1 and (files := {file.digest for file in waiting.batch.files}):
            if holders := [host for host in options if files <= host.files]:
                options = holders
            elif is_choosy and self._now() - waiting.since < _FILE_SECONDS:
                is_elsewhere = any(files <= h.files and suits(h) for h in self._hosts.ready)
                options = [] if is_elsewhere and not waiting.avoid else options
        return min(options, key=lambda host: host.load / host.cpus, default=None)

    def _drop_if_stranded(self, waiting: _Waiting) -> None:
        is_settled = self._now() - self._changed_at > _JOIN_SECONDS
        if is_settled and (reason := self._hosts.why_none_suits(waiting.settings)):
            self._waiting.remove(waiting)
            self._scheduler.withdraw(waiting.settings)
            self.stranded[reason] = None
