"""Whose fault a failure is. A trial that fails runs again on another host before it is stored."""

from collections import Counter, defaultdict

import numpy as np

from pipeline.execute.delivery import Delivery
from pipeline.execute.driver.hosts import Host, Hosts
from pipeline.execute.work import Work
from sat.arrays import Int64s

_ENOUGH = 3  # Failures that others cure, for a host to be set aside.
_WORSE_BY = 4  # And it must fail so many times as often as they do.
_SOLVERS_FAULT = 5  # Failures that others repeat, after which only a sample is tried again.
_SAMPLE = 16

Pair = tuple[Host, int]  # With a setting.


class RetryElsewhere:
    def __init__(self, work: Work, hosts: Hosts) -> None:
        self._work, self._hosts = work, hosts
        self._first_failed_on: dict[int, Host] = {}  # By trial, while it waits for its second run.
        self._ran, self._failed = Counter[Pair](), Counter[Pair]()
        self._cured, self._repeated = Counter[Pair](), Counter[Pair]()
        self._waiting = Counter[Host]()
        self._stored_unasked: dict[Pair, list[int]] = defaultdict(list)

    def review(self, host: Host, delivery: Delivery) -> tuple[Delivery, Int64s]:
        """Return what to store of a delivery, and the trials that are to run on another host."""
        if len(self._hosts.by_id) < 2:
            return delivery, delivery.trials[:0]
        settings = self._work.split(delivery.trials)[1]
        for setting, count in zip(*np.unique(settings, return_counts=True)):
            self._ran[host, int(setting)] += int(count)
        again, is_held = list[int](), np.zeros(len(settings), np.bool_)
        places = range(len(settings)) if self._first_failed_on else np.flatnonzero(delivery.failed)
        for place in places:
            trial, setting = int(delivery.trials[place]), int(settings[place])
            self._failed[host, setting] += bool(delivery.failed[place])
            if first := self._first_failed_on.pop(trial, None):
                again += self._settle(
                    (first, setting), is_cured=not delivery.failed[place] and first is not host
                )
            elif delivery.failed[place] and self._is_worth_asking(host, setting):
                self._first_failed_on[trial], is_held[place] = host, True
                self._count_waiting(host, 1)
                again.append(trial)
            elif delivery.failed[place]:
                self._stored_unasked[host, setting].append(trial)
        return delivery.without(is_held) if is_held.any() else delivery, np.array(again, np.int64)

    def failed_on(self, trial: int) -> Host | None:
        return self._first_failed_on.get(trial)

    def _count_waiting(self, host: Host, change: int) -> None:
        self._waiting[host] += change
        host.is_suspected = self._waiting[host] >= _ENOUGH

    def _others(self, host: Host, setting: int) -> list[Host]:
        cpus = self._work.settings[setting].call.cpus
        return [h for h in self._hosts.present if h is not host and h.suits(cpus, [setting])]

    def _is_worth_asking(self, host: Host, setting: int) -> bool:
        pair = host, setting
        is_the_solver = self._repeated[pair] >= _SOLVERS_FAULT * (1 + self._cured[pair])
        is_due = not is_the_solver or self._failed[pair] % _SAMPLE == 0
        return is_due and bool(self._others(host, setting))

    def _settle(self, pair: Pair, is_cured: bool) -> list[int]:
        """Count a second run's result. If the host is at fault, return its unretried failures."""
        host, setting = pair
        self._count_waiting(host, -1)
        (self._cured if is_cured else self._repeated)[pair] += 1
        others = [(other, setting) for other in self._others(host, setting)]
        if self._cured[pair] < _ENOUGH or setting in host.at_fault or not others:
            return []
        failed_elsewhere = sum(self._failed[other] for other in others)
        usual = failed_elsewhere / max(1, sum(self._ran[other] for other in others))
        if self._failed[pair] / self._ran[pair] <= _WORSE_BY * usual:
            return []
        self._hosts.set_aside(host, setting, "it fails trials that other hosts complete")
        return self._stored_unasked.pop(pair, [])
