"""Structure of an instance, measured without solving it."""

import numpy as np

from sat.formula import Formula
from sat.outcome import Outcome


def profile(formula: Formula, seed: int) -> Outcome:
    """Clause lengths and, for planted instances, polarity (Miyano, Abeta and Iwama, Table 1).

    Reports `mean_length`, `sd_length`, `unit_share`, and how often the `rarest` and the `commonest`
    variable occur. With a planted assignment it counts the variables whose commoner sign is false
    under it (`against_planted`), `tied`, or true (`with_planted`).
    """
    metrics: dict[str, float] = {}
    if formula.num_clauses:
        lengths = np.diff(formula.offsets)
        metrics["mean_length"] = float(lengths.mean())
        metrics["sd_length"] = float(lengths.std())
        metrics["unit_share"] = float((lengths == 1).mean())
    if formula.num_variables:
        counts = np.bincount(np.abs(formula.literals) - 1, minlength=formula.num_variables)
        metrics["rarest"], metrics["commonest"] = int(counts.min()), int(counts.max())
    if formula.planted is not None:
        variables = np.abs(formula.literals) - 1
        votes = np.where(formula.planted[variables] == (formula.literals > 0), 1, -1)
        margin = np.bincount(variables, votes, minlength=formula.num_variables)
        metrics["against_planted"] = int((margin < 0).sum())
        metrics["tied"] = int((margin == 0).sum())
        metrics["with_planted"] = int((margin > 0).sum())
    return Outcome("measured", metrics=metrics)
