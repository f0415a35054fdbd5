"""What the trials show about the instances, and about the user's sheet of known answers."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from pipeline.common.rows import extra_column
from pipeline.trials.judging import JudgedResults, JudgedTrials


@dataclass
class InstanceWarnings:
    new_bests: dict[str, str] = field(default_factory=dict)  # By file.
    mistaken: dict[str, str] = field(default_factory=dict)
    read_warnings: dict[str, list[str]] = field(default_factory=dict)  # By file.
    constant_cells: list[str] = field(default_factory=list)  # Generators with but one formula.
    _files: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))

    @property
    def twins(self) -> list[list[str]]:
        """Files that hold the same formula."""
        return [list(names.values()) for names in self._files.values() if len(names) > 1]

    def add(self, stored: JudgedResults, trials: JudgedTrials) -> None:
        rows, cell = trials.rows, trials.rows.window.cell
        if not cell.is_hashed or stored.plan.imported_from:
            return
        by_offset = zip(rows.offset.tolist(), rows.column(extra_column("formula")).to_pylist())
        digests = {offset: digest for offset, digest in by_offset if digest}
        if not cell.input_files and len(digests) > 1 and len(set(digests.values())) == 1:
            self.constant_cells.append(stored.columns.describe_cell(rows.window.cells[0]))
        for offset, file in enumerate(rows.window.files):
            self._files[digests.get(offset, file.digest)][f"{file.path}/{file.member}"] = file.name
        if cell.input_files:
            self._add_read_warnings(trials)
        if trials.cross_check.has_sheet:
            self._compare_with_sheet(stored, trials)

    def _add_read_warnings(self, trials: JudgedTrials) -> None:
        rows, column = trials.rows, extra_column("read_warnings")
        if (is_warned := rows.has(column)).any():
            texts = rows.column(column).filter(is_warned).to_pylist()
            for offset, text in dict(zip(rows.offset[is_warned].tolist(), texts)).items():
                name = rows.window.files[offset].name
                self.read_warnings[name] = [name + line for line in text.split("\n")]

    def _compare_with_sheet(self, stored: JudgedResults, trials: JudgedTrials) -> None:
        rows, cell, cross_check = trials.rows, trials.rows.window.cell, trials.cross_check
        errs, is_new = cross_check.where_the_sheet_errs(), cross_check.new_bests()
        costs, ids = (trials.rows.column("cost"), trials.column("trial"))
        for row in np.flatnonzero(errs | is_new)[::-1].tolist():
            name = (file := rows.window.files[rows.offset[row]]).name
            by = f"by {stored.columns.describe_setting(rows.setting[row])}"
            if not stored.plan.settings[rows.setting[row]].call.is_recorded:
                by += f" (replay {ids[row]})"
            if errs[row]:
                self.mistaken[name] = (
                    f"a {'model' if cross_check.evidence[row] > 0 else 'proof'} {by}"
                )
            elif known := cell.known_of(file):
                cost = costs[row].as_py() or 0
                self.new_bests[name] = f"{cost} against {known.cost}, {by}"
