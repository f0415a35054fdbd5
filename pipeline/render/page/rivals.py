"""The rivals on the page, with the names, styles and instances that the paper's plots give them."""

from typing import Any

import numpy as np

from pipeline.plan.model.columns import varying
from pipeline.render.plots.best_first import all_best_first, ranking_basis
from pipeline.render.plots.canvas import NothingToShowError
from pipeline.render.plots.series import gather, goal_of
from pipeline.render.plots.styles import UNNAMED_STYLE
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import warnings_among
from sat.arrays import Bools, Int64s

RivalPlace = tuple[int, int]  # The positions of a setting and of a variant.


class Rivals:
    """The page's rivals, worked out from every trial, whichever are on it or meet its filter."""

    def __init__(self, stored: JudgedResults) -> None:
        self._stored, columns = stored, stored.columns
        self.clock = ranking_basis(stored).clock
        # The paper pools the copies of a variant. A table of instances must keep them apart.
        keys = [key for key in columns.of_siblings if key in varying(columns.cells)]
        names = [stored.labels.parts({key: cell[key] for key in keys}) for cell in columns.cells]
        self.variants = list(dict.fromkeys(names))
        place = {name: place for place, name in enumerate(self.variants)}
        self.variant_of_cell = [place[name] for name in names]
        try:
            series, notes = gather(stored, {}, [self.clock], keys)
        except NothingToShowError:
            series, notes = [], []
        self._series = {(s.setting, place[stored.labels.parts(s.variant)]): s for s in series}
        self.goal = goal_of(stored, self.clock)
        self.warnings = warnings_among(notes)
        self.rank_of_setting = {setting: n for n, setting in enumerate(all_best_first(stored))}

    def are_shared(self, rival: RivalPlace, units: Int64s) -> Bools:
        """Tell for each unit whether a stopping rule leaves it fair to all. See `gather`."""
        series = self._series.get(rival)
        return np.isin(units, series.samples[self.clock].units if series else [])

    def described(self, rival: RivalPlace) -> dict[str, Any]:
        stored, (setting, variant) = self._stored, rival
        series = self._series.get(rival)  # None if it has no trial on a shared instance yet.
        style = series.style if series else UNNAMED_STYLE
        return {
            "name": series.name if series else stored.labels.setting(setting),
            "setting": setting,
            "variant": variant,
            "isRecorded": stored.plan.settings[setting].call.is_recorded,
            "isSampled": stored.plan.is_sampled([setting]),
            "isDisqualified": setting in stored.disqualified,
            "colour": style.colour,
            "symbol": style.marker,
            "dash": style.dashes,
        }
