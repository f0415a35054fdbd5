"""`diff` as CSV, with a row for each instance and algorithm."""

import io

import numpy as np
import pyarrow as pa

from pipeline.common.rows import STATUSES
from pipeline.estimates.unfinished import Sample, by_instance
from pipeline.render.tables.unrounded import write_csv
from pipeline.tables.difference import Difference, Differences
from pipeline.tables.verdicts.regressions import CHANGES

_HEADINGS = ("instance", "algorithm", "old", "new", "change", "old_status", "new_status")


def as_csv(differences: Differences) -> str:
    """Return the CSV text. For several runs it has the mean value, and the worst status."""

    def rows(each: Difference) -> pa.Table:
        sides = each.pairing.old[differences.value], each.pairing.new[differences.value]
        columns = [
            differences.sides.names(each.pairing.instances),
            pa.repeat(each.name, len(each.changes)),
            *(pa.array(by_instance(s.units, s.values)[1], from_pandas=True) for s in sides),
            pa.array(CHANGES).take(each.changes),
            *map(_worst_statuses, sides),
        ]
        return pa.table(columns, names=_HEADINGS)

    write_csv(file := io.BytesIO(), _HEADINGS, map(rows, differences.by_algorithm))
    return file.getvalue().decode()


def _worst_statuses(sample: Sample) -> pa.Array:
    starts = np.flatnonzero(np.diff(sample.units, prepend=-1))
    return pa.array(STATUSES).take(np.maximum.reduceat(sample.status, starts))
