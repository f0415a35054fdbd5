"""What the trials on an instance, its construction and the user's sheet together say about it."""

import itertools
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.rows import (
    ALL_CLAUSES,
    CODE,
    FIRST_FAILED,
    HARD_CLAUSES,
    NO_MODEL,
    REFUTED,
    extra_column,
)
from pipeline.plan.identity.inputs import Known
from pipeline.store.lookup import RawRows, as_floats
from sat.arrays import Bools, Floats, Int8s
from sat.formats.compression import uncompressed_name

GBD_HASH_LENGTH = 32


class CrossCheck:
    """Holds each trial of a window against all else that is known of its instance.

    Each array has a value for every trial. Whoever overrules a trial changes `reported`.
    """

    def __init__(self, rows: RawRows, reported: Int8s, stored: set[str]) -> None:
        self._rows, self._reported, self._stored = rows, reported, stored
        self._known = [rows.window.cell.known_of(file) for file in rows.window.files]
        self.has_sheet = any(self._known)

    def best_per_instance(self, values: Any, lowest: float) -> Any:
        """Return, for each trial, the highest of `values` on its instance, or `lowest`."""
        best = np.full(len(self._rows.window), lowest, values.dtype)
        np.fmax.at(best, self._rows.offset, values)
        return best[self._rows.offset]

    @cached_property
    def evidence(self) -> Floats:
        """What was checked of each trial's answer: a model, a proof or nothing."""
        return self._rows.numbers("evidence")

    @cached_property
    def is_imported(self) -> Bools:
        """The trials from a sheet. Their `evidence` is only a claim, and overrules nothing."""
        by_setting = np.array(self._rows.plan.is_imported)
        is_imported: Bools = by_setting[self._rows.setting]
        return is_imported

    @cached_property
    def _checked(self) -> Floats:
        return np.where(self.is_imported, NO_MODEL, self.evidence)

    def _unsat_denied_by(self, evidence: Floats) -> Bools:
        """Return the trials that answered `unsat` where `evidence` has a model."""
        needed = np.where(self._optimises, HARD_CLAUSES, ALL_CLAUSES)
        denied: Bools = self._are("unsat") & (self.best_per_instance(evidence, 0) >= needed)
        return denied

    @cached_property
    def is_proved_unsat(self) -> Any:
        return self.best_per_instance(self.evidence == REFUTED, False)

    @cached_property
    def _optimises(self) -> Any:
        optimises = np.array([s.call.optimises for s in self._rows.plan.settings])[
            self._rows.setting
        ]
        if (hard_only := extra_column("hard_only")) in self._stored:
            optimises |= self._rows.numbers(hard_only) == 1
        return optimises

    def _are(self, status: str) -> Any:
        return self._reported == CODE[status]

    def met_other_formulas(self) -> Any:
        """Trials of a generator command that did not all get the same instance."""
        digests = self._rows.column(extra_column("formula")).cast(pa.string())
        codes = digests.dictionary_encode().indices.cast(pa.float64()).to_numpy(False)
        return self.best_per_instance(codes, np.nan) > -self.best_per_instance(-codes, np.nan)

    def unsettled_conflicts(self) -> dict[str, Bools]:
        """Return, by kind, the unchecked claims that other unchecked words deny.

        Nothing overrules them.
        """
        sat = self._are("sat") & self.is_imported
        both = self._are("unsat") & self.best_per_instance(sat, False)
        claimed = np.where(self.is_imported & (self._reported < FIRST_FAILED), self.evidence, 0)
        answer, known_cost = self._listed
        # Beside a known cost, `unsat` says only that not all clauses can hold.
        has_solution = (claimed > 0) & ~self._is_cnf & np.isnan(known_cost)
        costs = np.where(self._reported < FIRST_FAILED, self._ranked_costs[0], np.nan)
        least = -self.best_per_instance(-costs, np.nan)
        return {
            "both sat and unsat": both,
            "both a cost and unsat": self._unsat_denied_by(claimed) & ~both,
            "sat against the known answer": (sat | has_solution) & (answer == 0),
            "an optimum above another solver's cost": self._are("optimum") & (costs > least),
        }

    def contradictions(self) -> dict[str, Bools]:
        """Return, by cause, the trials that a checked model shows to be wrong."""
        by_cause, rows = {}, self._rows
        if self._are("unsat").any():
            refuted = self._unsat_denied_by(self._checked)
            by_cause["answered unsat, but another trial's model was verified"] = refuted
        if "weight" in self._stored and len(rows):
            weight, bound = in_order(rows.exact("weight"), rows.exact("bound"))
            best = self.best_per_instance(np.where(self._checked > 0, weight, np.nan), -1)
            has_model = self.best_per_instance(self._checked == ALL_CLAUSES, False)
            needless_cost = has_model & (rows.numbers("cost") > 0)
            beaten = self._are("optimum") & ((weight < best) | needless_cost)
            by_cause["claimed an optimum that another trial's verified model beats"] = beaten
            too_low = (bound < best) & (self._optimises | ~np.isnan(weight))
            by_cause["gave a bound that another trial's verified model exceeds"] = too_low
        return by_cause

    @cached_property
    def _listed(self) -> tuple[Floats, Floats]:
        """The sheet's answer, as 1 or 0, and its cost. NaN where it is silent.

        For WCNF, `sat` says that the hard clauses hold. For CNF, it says that the cost is 0.
        """
        if not self.has_sheet:
            return (nothing := np.full(len(self._rows), np.nan)), nothing
        facts = [fact or Known() for fact in self._known]
        answers = np.array([fact.satisfiable for fact in facts], np.float64)
        costs = np.array([fact.cost for fact in facts], np.float64)
        answers, costs = answers[self._rows.offset], costs[self._rows.offset]
        costs[np.isnan(costs) & (answers == 1) & self._is_cnf] = 0
        return answers, costs

    def against_the_sheet(self) -> dict[str, Bools]:
        """Return, by cause, the trials whose claims contradict `known`."""
        if not self.has_sheet:
            return {}
        answer, cost = self._listed
        has_model = np.where(self._optimises, (answer == 1) | (cost >= 0), cost == 0)
        stands = ~self.is_proved_unsat
        return {
            "answered unsat against `known`": self._are("unsat") & has_model & stands,
            "claimed an optimum above the cost in `known`": (
                self._are("optimum")
                & (self._ranked_costs[0] > self._ranked_costs[1])
                & (stands | (cost > 0))
            ),
        }

    def where_the_sheet_errs(self) -> Bools:
        """Return the trials whose checked model or proof shows `known` to be wrong."""
        answer, cost = self._listed
        errs: Bools = ((answer == 0) & (self._checked == ALL_CLAUSES)) | (
            (self.evidence == REFUTED) & np.where(self._optimises, answer == 1, cost == 0)
        )
        return errs

    def new_bests(self) -> Bools:
        """Return the trials that have the best cost on their instance, and beat that in `known`."""
        costs, listed = self._ranked_costs
        is_new: Bools = (costs < listed) & (costs == -self.best_per_instance(-costs, np.nan))
        return is_new

    @cached_property
    def costs(self) -> Floats:
        """Each trial's checked cost, or NaN."""
        checked = np.where(self.evidence == HARD_CLAUSES, self._rows.numbers("cost"), np.nan)
        return np.where(self.evidence == ALL_CLAUSES, 0.0, checked)

    @cached_property
    def _exact_costs(self) -> tuple[Any, Any]:
        """The checked costs and the sheet's, as Python's numbers if a float would round any."""
        checked, listed = self._rows.exact("cost"), self._listed[1]
        if (listed >= 2**53).any():
            exact = np.array([fact and fact.cost for fact in self._known], object)[
                self._rows.offset
            ]
            listed = np.where(listed >= 2**53, exact, listed.astype(object))
        checked = np.where(
            self.evidence == HARD_CLAUSES,
            checked,
            np.where(self.evidence == ALL_CLAUSES, 0, np.nan),
        )
        return checked, listed

    @cached_property
    def _ranked_costs(self) -> list[Floats]:
        """`_exact_costs` as floats that are fit to be compared with each other and with 0."""
        return in_order(*self._exact_costs)

    def exact_best_costs(self) -> Any:
        """`best_cost`, as Python's own numbers if a float would round any."""
        if not np.fmax.reduce(self.best_cost, initial=0) >= 2**53:
            return self.best_cost
        best: dict[int, Any] = {}
        offsets = self._rows.offset.tolist()
        for offset, *costs in zip(offsets, *self._exact_costs):
            known = (cost for cost in (*costs, best.get(offset, np.nan)) if cost == cost)
            best[offset] = min(known, default=np.nan)
        return np.array([best[offset] for offset in offsets], object)

    @cached_property
    def has_proved_optimum(self) -> Bools:
        """By trial: no cost on its instance can be lower than the best that was found."""
        proved: Bools = self.best_per_instance(
            self._are("optimum") | (self.evidence == ALL_CLAUSES), False
        )
        return proved

    @cached_property
    def is_optimal(self) -> Bools:
        """By trial: its cost is the proved optimum, however it ended."""
        costs = self._ranked_costs[0]
        is_best: Bools = costs == -self.best_per_instance(-costs, np.nan)
        return is_best & self.has_proved_optimum

    @property
    def has_listed_cost(self) -> Bools:
        return ~np.isnan(self._listed[1])

    @cached_property
    def best_cost(self) -> Floats:
        listed = np.where(self.is_proved_unsat & (self._listed[1] == 0), np.nan, self._listed[1])
        best: Floats = np.fmin(listed, -self.best_per_instance(-self.costs, np.nan))
        return best

    def optimum(self, is_exact: Bools) -> tuple[Floats, Bools]:
        """Return the denominator of ratios, and whether it is only a bound on the optimum."""
        usable = is_exact & (self._reported < FIRST_FAILED)
        bounds = np.where(usable, self._rows.numbers("bound"), np.nan)
        tightest = -self.best_per_instance(-bounds, np.nan)
        proved = self.best_per_instance(usable & self._are("optimum"), False)
        return tightest, ~proved & ~np.isnan(tightest)

    def answers(self, is_believed: Callable[[], Bools], of_hard_clauses: bool = False) -> Any:
        """Return the answer of each trial's instance, as a position in ANSWERS.

        `known` outweighs imported trials, and decides what no other trial does.

        `is_believed` gives the trials whose word counts without a proof.
        """
        known, (answer, cost) = self._rows.numbers("known_satisfiable"), self._listed
        if of_hard_clauses:
            satisfied = (known == 1) | (self.evidence >= HARD_CLAUSES)
            refuted = self._are("unsat") & self._optimises
            listed = np.maximum(2 * ((answer == 1) | (cost >= 0)), (answer == 0) & ~self._is_cnf)
        else:
            satisfied = (known == 1) | (self.evidence == ALL_CLAUSES)
            refuted = self._are("unsat") | (self._are("optimum") & (self._rows.numbers("cost") > 0))
            listed = np.maximum(2 * (cost == 0), answer == 0)
        if (refuted & (self.evidence != REFUTED)).any():
            refuted &= (self.evidence == REFUTED) | is_believed()
        refuted |= (known == 0) & (not of_hard_clauses)
        said = np.where(self.is_imported & (listed > 0), 0, np.maximum(2 * satisfied, refuted))
        by_trials = self.best_per_instance(said, 0)
        return np.where(by_trials, by_trials, listed)

    @cached_property
    def _is_cnf(self) -> Bools:
        """By trial, whether its file is a CNF.

        Only a CNF has a GBD hash. Without any hash, the file's name decides.
        """
        rows = self._rows
        if not rows.window.files:
            return np.zeros(len(rows), np.bool_)
        names = (uncompressed_name(file.name.lower()) for file in rows.window.files)
        by_name = np.array([not name.endswith(".wcnf") for name in names])[rows.offset]
        hashes = rows.column(extra_column("formula")).cast(pa.string())
        lengths = self.best_per_instance(as_floats(pc.utf8_length(hashes)), np.nan)
        return np.where(np.isnan(lengths), by_name, lengths == GBD_HASH_LENGTH)


def in_order(*columns: Any) -> list[Floats]:
    """Return floats that compare as the columns' numbers do, even integers past 2^53.

    NaN and 0 stay what they are.
    """
    if all(column.dtype != object for column in columns):
        return list(columns)
    ordered = sorted(
        {0, *(value for column in columns for value in column.tolist() if value == value)}
    )
    rank = dict(zip(ordered, itertools.count(-ordered.index(0))))
    return [np.array([rank.get(v, np.nan) for v in column.tolist()], float) for column in columns]
