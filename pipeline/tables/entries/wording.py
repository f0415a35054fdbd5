"""The headings and the caption of a table of figures."""

import re
from collections.abc import Sequence

from pipeline.common.result_columns import Quantity, quantity
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.figures.figure import Basis, Figure
from pipeline.tables.figures.measured import Measured
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC, Labels
from pipeline.trials.notes import plural

_SAID_WITHOUT_A_STATISTIC = {("trial.best_cost", "min"), ("trial.variant_seconds", "mean")}


def listed(items: Sequence[str], last_joint: str = "and") -> str:
    """Join items as a sentence does.

    >>> listed(["a", "b", "c"]), listed(["a", "b"], "or")
    ('a, b and c', 'a or b')
    """
    return f" {last_joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_a_sentence(label: str, labels: Labels) -> str:
    """Spell a label as it stands within a sentence. A user's name among `labels` keeps its case.

    "Mean steps" becomes "mean steps", and "PAR-2" stays.
    """
    if labels.starts_with_users_name(label):
        return label
    return label[0].lower() + label[1:] if re.match(r"[A-Z][a-z]+(\b|$)", label) else label


def column_in_a_sentence(column: str, labels: Labels) -> str:
    """Return the user's name for a column as it stands within a sentence, or else the column."""
    return in_a_sentence(name, labels) if (name := labels.of_column(column)) else column


def label_quantities(table: Table) -> None:
    """Label each of the table's figures, with its statistic and the user's names."""
    entries: dict[str, list[Entry]] = {name: [] for name in table.figures}
    for entry in table.entries.values():
        entries[entry.keys[METRIC]].append(entry)
    for name, figure in table.figures.items():
        table.quantities[name] = labelled(figure, table, entries[name])


def labelled(figure: Figure, table: Table, entries: Sequence[Entry] = ()) -> Quantity:
    labels, is_written_out = table.labels, bool(table.spec.show)
    label = labels.of_figure(figure.name) if is_written_out else None
    if not label and isinstance(figure, Measured) and ("(" in figure.name or not is_written_out):
        label = _of_a_statistic(figure, labels, entries, table.spec.over == "runs")
    return figure.quantity._replace(label=label or figure.quantity.label)


def _of_a_statistic(
    figure: Measured, labels: Labels, entries: Sequence[Entry], is_over_runs: bool
) -> str:
    measured = labels.heading(figure.column) or quantity(figure.meaning).label
    estimates = [entry.estimate for entry in entries]
    is_single = all(e.instances <= 1 if figure.is_of_the_row else e.n == 1 for e in estimates)
    if (figure.meaning, figure.stat) in _SAID_WITHOUT_A_STATISTIC:
        return measured
    if (
        estimates
        and is_single
        and figure.stat in ("mean", "median", "geomean", "min", "max", "mode")
    ):
        return measured
    words = figure.method.words.format(in_a_sentence(measured, labels))
    if figure.stat == "solved" and any(estimate.feasible for estimate in estimates):
        words = words.replace("solved", "finished")
    # Runs are first averaged on each instance, which changes any statistic but a mean or a sum.
    has_runs = any(1 < e.instances < e.n - e.failed and not e.mark for e in estimates)
    is_linear = figure.method.is_mean or figure.stat in ("sum", "solved") or figure.takes_text
    if has_runs and not is_linear and not is_over_runs:
        return f"{measured}, {figure.method.words.format('').strip().removesuffix(' of')} of means"
    return words[0].upper() + words[1:]


def caption_of(table: Table, stored: JudgedResults, basis: Basis) -> str:
    printed = [table.figures[name] for name in table.figures if name not in table.hidden]
    labels = [table.quantities[figure.name].label for figure in printed]
    counts = [figure for figure in printed if figure.name in ("solved", "sat", "unsat", "optimum")]
    subjects = ["number solved"] if counts else []
    if [figure.name for figure in counts] == ["optimum"]:
        subjects = ["optima proved"]
    subjects += [
        in_a_sentence(label, table.labels)
        for figure, label in zip(printed, labels)
        if isinstance(figure, Measured) or figure.name in ("wins", "success") or len(printed) == 1
        if figure not in counts and not figure.is_of_the_row
    ]
    caption = listed(
        subjects
        or ["instances" if label == "#" else in_a_sentence(label, table.labels) for label in labels]
    )
    met = {entry.instances_in_all for entry in table.entries.values()}
    if table.spec.order and table.row_keys == table.setting_keys and table.column_keys == [METRIC]:
        caption += f" on {plural(max(met, default=0), 'instance')}"
    if basis.limit and any(figure.is_fact and figure.needs_rivals for figure in printed):
        clock = " of wall time" if stored.meaning(basis.clock) != "seconds" else ""
        caption += f", at a limit of {basis.limit:g} s{clock}"
    if table.spec.over == "runs":
        caption += ", over all runs"
    if table.spec.order not in (None, "par2"):
        caption += f"; ordered by {table.spec.order}"
    return caption
