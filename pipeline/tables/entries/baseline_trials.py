"""The trials of a table's baseline, and which of them each entry is set against."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.common.result_columns import declared
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where, matches
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import varying
from pipeline.plan.views.baselines import resolve_baseline
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.selection import Key
from sat.arrays import Bools


class BaselineTrials:
    """The baseline's samples, which are read even if `where` leaves it out of the table.

    What selects by an outcome, such as `seconds>1`, selects among its trials too. Applied to one
    side alone, it would invent a difference between equal algorithms.
    """

    def __init__(
        self,
        stored: JudgedResults,
        spec: TableSpec,
        keys: Sequence[str],
        where: Where,
        values: Sequence[str],
        only_units: Bools | None,
    ) -> None:
        columns, self._stored = stored.columns, stored
        self._base = base = resolve_baseline(columns, spec.baseline or {}, keys)
        self._chosen = chosen = [columns.settings[position] for position in base.settings]
        self._setting_keys = [key for key in keys if key in columns.of_settings]
        self.is_by_outcome = any(map(self._is_outcome, [*keys, *where]))
        self._keys = list(filter(self._is_shared, keys))
        self._keys += varying(chosen) if chosen else self._setting_keys
        theirs = {name: wanted for name, wanted in where.items() if self._is_shared(name)}
        if chosen:
            theirs |= {name: [setting[name] for setting in chosen] for name in columns.of_settings}
        else:
            theirs |= {
                name: wanted for name, wanted in where.items() if name in columns.of_settings
            }
        theirs |= base.siblings
        self._samples: dict[Key, dict[str, Sample]] = defaultdict(dict)
        grouping = Grouping(stored, self._keys, theirs, only_units=only_units)
        for key, value, sample in grouping.samples(values):
            self._samples[key][value] = sample._replace(over_runs=spec.over == "runs")

    def _is_outcome(self, name: str) -> bool:
        stored = self._stored
        if name in (*stored.columns.of_cells, *stored.columns.of_settings, *stored.of_instances):
            return False
        column = declared(stored.meaning(name))
        return column is None or column.settled_by == "trial"

    def _is_shared(self, name: str) -> bool:
        """Whether an entry and its baseline agree in this column."""
        if name in self._stored.columns.of_cells:
            return not self._base.contests(name)
        return name in self._stored.of_each_instance or self._is_outcome(name)

    def against(self, keys: Mapping[str, Any]) -> dict[str, Sample] | None:
        """Return the baseline's samples for the entries with these keys, or None for its own."""
        of_entry = {name: [keys[name]] for name in self._setting_keys}
        is_its_setting = not self._chosen or (
            of_entry and any(matches(s, of_entry) for s in self._chosen)
        )
        if is_its_setting and matches(keys, self._base.siblings):
            return None
        return self._samples.get(tuple(keys[name] for name in self._keys), {})

    @property
    def contested(self) -> list[str]:
        """The columns that tell an entry from its baseline."""
        columns = self._stored.columns
        of_siblings = [name for name in columns.of_siblings if self._base.contests(name)]
        return [*(columns.of_settings if self._chosen else ()), *of_siblings]

    @property
    def is_disqualified(self) -> bool:
        return bool(self._stored.disqualified.intersection(self._base.settings))

    @property
    def name(self) -> str:
        labels, columns = self._stored.labels, self._stored.columns
        keys = columns.telling_apart(self._base.settings) if self._chosen else []
        shown = {key: self._chosen[0][key] for key in keys}
        shown |= {name: value for name, (value,) in self._base.siblings.items()}
        return labels.renamed(self._base.words) or labels.parts(shown)
