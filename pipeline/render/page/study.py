"""The trials on the page, with all that its scripts must be told about them. See `study.js`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.common.result_columns import declared, metric, needs_a_solution, quantity
from pipeline.common.rows import FIRST_CENSORED, FIRST_FAILED, STATUSES
from pipeline.job.fields import show_key
from pipeline.plan.model.columns import ABOUT, varying
from pipeline.render.page.excerpt import Excerpt
from pipeline.render.page.rivals import RivalPlace, Rivals
from pipeline.render.plots.axes import column_label
from pipeline.render.plots.best_first import is_effort
from pipeline.store.logs import LOG
from pipeline.tables.notes.caveats import ENDINGS, IN_PLACE_OF_A_COST
from pipeline.trials.frames import trial_columns
from pipeline.trials.judging import JudgedResults, JudgedTrials
from pipeline.trials.labels import short_file_names
from pipeline.trials.status import without_particulars
from sat.arrays import Bools
from sat.outcome import FAILED

_MAX_TEXT = 1_000
_MAX_FACTS = 2  # Of the `about` columns with the fewest values, in the table of instances.
_FIRST_COLUMNS = ("instance", "algorithm", "status", "seconds", "cost", "cause")
_FINISHED = STATUSES[:FIRST_CENSORED]
# Beside a trial's status, a bare "Answer" would read as what that trial answered.
_KNOWN = {"answer": "Known answer", "hard_answer": "Known answer, hard clauses alone"}
_KNOWN_WITH_COSTS = _KNOWN | {"answer": "Known answer, were soft clauses hard"}


class Study:
    """The excerpt's trials as columns. Logs longer than `per_log` characters lose their middle."""

    def __init__(
        self, stored: JudgedResults, rivals: Rivals, excerpt: Excerpt, per_log: int
    ) -> None:
        self._stored, self.rivals, self.excerpt, self._per_log = stored, rivals, excerpt, per_log
        self.values: dict[str, list[Any]] = {name: [] for name in trial_columns(stored)}
        self.cells: list[int] = []
        self.settings: list[int] = []
        self.units: list[int] = []
        self.logs: list[str | None] = []
        self.cut_logs = 0
        for trials, chosen in excerpt.read(stored):
            self._add(trials, chosen)
        self.values = {name: column for name, column in self.values.items() if set(column) - {None}}

    def __len__(self) -> int:
        return len(self.units)

    def _add(self, trials: JudgedTrials, chosen: Bools) -> None:
        rows, most = trials.rows, self._per_log
        for name, values in self.values.items():
            values += map(for_json, trials.column(name).filter(chosen).to_pylist())
        self.cells += np.array(rows.window.cells)[rows.member[chosen]].tolist()
        self.settings += rows.setting[chosen].tolist()
        self.units += rows.window.units()[rows.offset[chosen]].tolist()
        logs: list[str | None] = [None] * int(chosen.sum())
        if LOG in self._stored.names:
            for position, log in rows.logs(chosen):
                if log and len(log) > most:
                    self.cut_logs += 1
                    log = f"{log[: most // 4]}\n[…]\n{log[-3 * most // 4 :]}"
                logs[position] = log
        self.logs += logs

    def described(self) -> dict[str, Any]:
        stored, rivals = self._stored, self.rivals
        place = {rival: place for place, rival in enumerate(self.series)}
        series_of = [place[rival] for rival in self._rival_of_trial]
        columns = [self._column(name) for name in self._in_order()]
        measures = [self._measure(name) for name in self.measures]
        return {
            "values": self.values,
            "columns": columns,
            "measures": measures,
            "mainMeasure": self.main_measure,
            "medians": {m["name"]: self._medians(m) for m in measures} if self.has_runs else None,
            "statuses": {"solved": rivals.goal.statuses, "finished": _FINISHED, "failed": FAILED},
            "goal": rivals.goal.name,
            "settings": list(map(stored.labels.setting, range(len(stored.plan.settings)))),
            "variants": rivals.variants,
            "series": list(map(rivals.described, self.series)),
            "seriesOf": series_of,
            "isShared": self._is_shared(series_of),
            "failureOf": self._failures(),
            "instances": self._instances(),
            "instanceFacts": self._instance_facts(),
            "unitOf": self.units,
            "logs": self.logs,
        }

    @property
    def has_runs(self) -> bool:
        return self._stored.plan.runs > 1

    @property
    def has_variants(self) -> bool:
        return len(self.rivals.variants) > 1

    @property
    def main_measure(self) -> str:
        return "cost" if self._stored.has_costs and "cost" in self.measures else self.rivals.clock

    @cached_property
    def _rival_of_trial(self) -> list[RivalPlace]:
        return [(s, self.rivals.variant_of_cell[c]) for s, c in zip(self.settings, self.cells)]

    @cached_property
    def series(self) -> list[RivalPlace]:
        """The rivals that have trials on the page. The best setting comes first."""
        ranks = self.rivals.rank_of_setting
        return sorted(set(self._rival_of_trial), key=lambda rival: (ranks[rival[0]], rival[1]))

    def _is_shared(self, series_of: list[int]) -> list[int]:
        """Return, by trial, 0 if a stopping rule keeps it out of a fair comparison, and else 1."""
        units, places = np.array(self.units, np.int64), np.array(series_of)
        is_shared = np.zeros(len(self), np.int8)
        for place, rival in enumerate(self.series):
            is_shared[places == place] = self.rivals.are_shared(rival, units[places == place])
        return list(is_shared.tolist())

    def _failures(self) -> dict[int, int]:
        """Number the failed trials, so that those behind one line of the problems are alike."""
        numbers: dict[tuple[str, int, str], int] = {}
        failures, causes = {}, self.values.get("cause", [None] * len(self))
        for trial, status in enumerate(self.values.get("status", ())):
            if status in FAILED:
                key = status, self.settings[trial], without_particulars(causes[trial] or "")
                failures[trial] = numbers.setdefault(key, len(numbers))
        return failures

    @cached_property
    def _short_names(self) -> dict[str, str]:
        files = {name for name in self.values.get("instance", ()) if isinstance(name, str)}
        return short_file_names(files)

    def _instances(self) -> dict[int, str]:
        """Return each instance's name, by its unit."""
        columns, labels = self._stored.columns, self._stored.labels
        told = [k for k in varying(columns.cells) if k not in (*columns.of_siblings, "folder")]
        names = {}
        by_unit = dict(zip(self.units, zip(self.cells, self.values.get("instance", ()))))
        for unit, (cell, instance) in by_unit.items():
            is_file = isinstance(instance, str)
            keys = told if is_file else dict.fromkeys(["family", *told])
            parts = [labels.part(key, columns.cells[cell][key]) for key in keys]
            words = [self._short_names[instance], *parts] if is_file else [*parts, f"#{instance}"]
            names[unit] = " ".join(filter(None, words))
        return names

    def _varies(self, name: str) -> bool:
        return len(set(self.values.get(name, ()))) > 1

    def _is_numeric(self, name: str) -> bool:
        """Whether a column holds numbers.

        A metric's integers past 2^53 are text here, and count.
        """
        values = set(self.values[name]) - {None}
        if any(type(value) in (int, float) for value in values):
            return True
        is_metric = name in self._stored.metrics or name in self._stored.added
        return is_metric and all(str(value).lstrip("-").isdecimal() for value in values)

    def _instance_facts(self) -> list[str]:
        about = [n for n in self.values if n.startswith(ABOUT) and not self._is_numeric(n)]
        kinds = {name: len(set(self.values[name])) for name in about}
        facts = sorted((n for n in about if kinds[n] > 1), key=kinds.__getitem__)[:_MAX_FACTS]
        if self._stored.has_costs:
            best = [c for c, name in self._stored.added.items() if name == "best_cost"]
            return facts + [name for name in best if name in self.values]
        return [*facts, "answer"] if self._varies("answer") else facts

    def _in_order(self) -> list[str]:
        first = [name for name in _FIRST_COLUMNS if name in self.values]
        return sorted(dict.fromkeys([*first, *self.values]), key="trial".__eq__)

    def _label(self, name: str) -> str:
        stored = self._stored
        columns, meaning = stored.columns, stored.meaning(name)
        if name in (*columns.of_cells, *columns.of_settings, *stored.of_instances):
            return stored.labels.key(name)
        measured = quantity(meaning)
        known = _KNOWN_WITH_COSTS if stored.has_costs else _KNOWN
        if declared(meaning) and measured.name in known:
            return stored.labels.quantity(measured._replace(label=known[measured.name]))
        return column_label(stored, name)

    def _is_of_the_instance(self, name: str) -> bool:
        stored = self._stored
        if name in (*stored.columns.of_cells, *stored.of_instances):
            return True
        column = declared(stored.meaning(name))
        return column is not None and (
            column.settled_by in ("instance", "any trial")
            or column.name in ("instance", "gbd_hash")
        )

    @cached_property
    def _idle_parameters(self) -> set[str]:
        """The parameters that tell no two settings of one label apart."""
        columns = self._stored.columns
        telling = (columns.telling_apart([setting]) for setting in range(len(columns.settings)))
        return set(columns.of_settings).difference(*telling)

    def _column(self, name: str) -> dict[str, Any]:
        words = {value for value in set(self.values[name]) if isinstance(value, str)}
        labels = self._stored.labels
        short = self._short_names if name == "instance" else {}
        is_named = name not in ("trial", "status")
        texts = {
            v: labels.renamed(v) or short.get(v) or labels.value(name, v) for v in words if is_named
        }
        is_telling = self._varies(name) and name not in self._idle_parameters
        return {
            "name": name,
            "label": self._label(name),
            "renamed": sorted((value, text) for value, text in texts.items() if text != value),
            "isNumeric": self._is_numeric(name),
            "isListed": is_telling or name in _FIRST_COLUMNS,
            "isOfInstance": self._is_of_the_instance(name),
        }

    @cached_property
    def measures(self) -> list[str]:
        """The numbers that a trial has of its own, by which rivals can be compared."""
        keys = {*self._stored.columns.of_settings, "run"}
        of_trials = (n for n in self.values if n not in keys and not self._is_of_the_instance(n))
        return list(dict.fromkeys([self.rivals.clock, *filter(self._is_numeric, of_trials)]))

    def _measure(self, name: str) -> dict[str, Any]:
        stored = self._stored
        meaning = metric(stored.meaning(name))
        # An effort would have grown, had the trial gone on. So only a finished one has a result.
        of_effort = is_effort(stored, name)
        with_result = _FINISHED if of_effort else STATUSES[:FIRST_FAILED]
        endings = IN_PLACE_OF_A_COST if needs_a_solution(stored.meaning(name)) else ENDINGS
        return {
            "name": name,
            "label": self._label(name),
            "better": meaning.better,
            "isEffort": of_effort,
            "withResult": with_result,
            "endings": {status: word for status, (word, _) in endings.items()},
            # A quick guess does not beat a slow proof.
            "competing": self.rivals.goal.statuses if of_effort else with_result,
            "limit": stored.common_cut_off(range(len(stored.plan.settings)), name),
        }

    @cached_property
    def _runs(self) -> list[list[int]]:
        """The trials of each setting on each instance and variant, less the notable later runs."""
        groups = defaultdict(list)
        for trial, key in enumerate(zip(self.cells, self.units, self.settings)):
            if self.values["run"][trial] < self.excerpt.runs:
                groups[key].append(trial)
        return list(groups.values())

    def _medians(self, measure: dict[str, Any]) -> list[Sequence[int]]:
        """For each of `_runs`: its median trial, how many have a result, and how many it has.

        Those without a result count as the worst. Of two in the middle it takes the worse.
        Where `unsat` is shown in place of a value, it is a result too.
        """
        sign, medians = -1 if measure["better"] == "higher" else 1, list[Sequence[int]]()
        values, statuses = self.values.get(measure["name"]), self.values.get("status", [])

        def loss(trial: int) -> float:
            has_result = statuses[trial] in measure["withResult"]
            value = values[trial] if values and has_result else None
            return math.inf if value is None else sign * _as_number(value)

        def rank(trial: int) -> tuple[bool, float, int]:
            is_refuted = statuses[trial] == "unsat" and "unsat" in measure["endings"]
            value = loss(trial)
            return value == math.inf and not is_refuted, value, trial

        for trials in self._runs:
            ranked = sorted(map(rank, trials))
            reached = sum(not lacks_result for lacks_result, _, _ in ranked)
            medians.append((ranked[len(ranked) // 2][2], reached, len(ranked)))
        return medians


def for_json(value: Any) -> Any:
    """Return what JavaScript's numbers cannot hold as text, and cut long texts."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, int) and abs(value) > 2**53:
        return show_key(value)
    if isinstance(value, str) and len(value) > _MAX_TEXT:
        return f"{value[:_MAX_TEXT]}…"
    return value


def _as_number(value: Any) -> float:
    """Read back a number that `for_json` may have written as text."""
    return float(value) if "inf" in str(value) else int(value) if isinstance(value, str) else value
