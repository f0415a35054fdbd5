"""Following a solver's `s`, `o` and `v` lines as they come, and what they amount to in the end."""

import re
from pathlib import Path

import numpy as np

from pipeline.execute.limits.program import Ending
from pipeline.execute.trial.external.competition import EXIT_CODES, VERDICTS
from pipeline.execute.trial.external.log import Lines, Log
from pipeline.execute.trial.external.models import PrintedModel
from sat.check import WrongAnswerError
from sat.errors import InputError
from sat.formula import Formula, clause_weights
from sat.improvements import Improvements
from sat.outcome import Outcome, Status

_GIVING_UP = (b"INDETERMINATE", b"INDET", b"TIMEOUT", b"TIME OUT", b"INTERRUPTED", b"UNSUPPORTED")
_WORDS: dict[bytes, Status] = {
    **VERDICTS,
    **dict.fromkeys(_GIVING_UP, "unknown"),
    b"SAT": "sat",
    b"UNSAT": "unsat",
    b"OPTIMUM": "optimum",
    b"OPTIMAL": "optimum",
    b"MEMOUT": "memout",
}
_BY_CODE: dict[int, Status] = EXIT_CODES | {40: "unknown"}
# Each starts with the newline, which makes the search many times as fast as `^` would.
_TELLING = re.compile(
    rb"\n(?:([sov])(?:[ \t](.*)|\r?$)"
    rb"|(?:c (?:s )?(?=UNKNOWN|INDET|TIMEOUT|MEMOUT))?(%b)[ \r]*$)" % b"|".join(_WORDS),
    re.MULTILINE,
)
_V_LINE = re.compile(rb"\nv(?:[ \t].*|\r?$)", re.MULTILINE)
_COST = re.compile(rb"(-?\d{1,40})(?:\.0*)?(?:\s|$)")


class Transcript:
    def __init__(self, formula: Formula, weighted: bool) -> None:
        self._formula, self._weighted = formula, weighted
        self._needed = int(np.abs(formula.literals).max(initial=0))
        self._longest = 2**24 + 64 * formula.num_variables
        self.log, self.complaints = Log(), Log()
        self._verdicts: set[Status] = set()
        self._verdict: Status | None = None
        self._hint: Status | None = None  # A verdict in a comment or a bare word.
        self._fault: str | None = None
        self._cost: int | None = None
        self._model: PrintedModel | None = None
        self._last_complete: PrintedModel | None = None
        self._costs_come_first: bool | None = None
        self._improvements = Improvements()

    def readers(self) -> tuple[Lines, Lines]:
        """Return readers for the output and the errors.

        They are not kept here, because that cycle would keep the formula alive.
        """
        return Lines(self._take, self._longest), Lines(self._take_errors)

    @property
    def has_verdict(self) -> bool:
        return self._verdict is not None

    def _take_errors(self, lines: bytes, _seconds: float) -> None:
        self.log.add(lines)
        self.complaints.add(lines)

    def _take(self, lines: bytes, seconds: float) -> None:
        self.log.add(_V_LINE.sub(b"", b"\n" + lines)[1:])
        self._read(lines, seconds)

    def _read(self, lines: bytes, seconds: float) -> None:
        for kind, rest, word in _TELLING.findall(b"\n" + lines):
            if word:
                self._hint = _WORDS[word]
            elif kind == b"v":
                self._on_values(rest)
            elif kind == b"o" and (number := _COST.match(rest.strip())):
                self._on_cost(int(number[1]), seconds)
            elif kind == b"s" and (said := b" ".join(rest.upper().split())) in _WORDS:
                self._verdicts.add(_WORDS[said])
                self._verdict = _WORDS[said]
            elif kind == b"s":
                self._fault = (
                    f"unexpected status line {'s ' + rest[:58].decode(errors='replace')!r}"
                )

    def _on_cost(self, cost: int, seconds: float) -> None:
        self._cost = cost
        if self._costs_come_first is None:
            self._costs_come_first = self._model is None
        if self._model and self._model.cost_after is None:
            self._model.cost_after = cost
        self._improvements.note(cost, seconds)

    def _on_values(self, line: bytes) -> None:
        model = self._model
        if not model or model.cost_after is not None or model.ends_before(line, self._needed):
            self._last_complete = self._complete_model()
            model = self._model = PrintedModel(self._formula.num_variables, self._longest)
            model.cost_before = self._cost
        model.add(line)

    def _complete_model(self) -> PrintedModel | None:
        is_complete = self._model and self._model.is_complete(self._needed)
        return self._model if is_complete else self._last_complete

    def finish(
        self, ending: Ending, answer_file: Path | None, output: Lines, errors: Lines
    ) -> None:
        """Read what is left. An unended last line counts only if the solver was not killed."""
        self._take_errors(errors.rest(), 0.0)
        rest = output.rest()
        self.log.add(_V_LINE.sub(b"", b"\n" + rest)[1:])
        if ending.code >= 0:
            self._read(rest, ending.wall_seconds)
        if answer_file and answer_file.is_file():
            with answer_file.open("rb") as file:
                lines = file.read(self._longest)
            lines = lines if ending.code >= 0 else lines[: lines.rfind(b"\n") + 1]
            lines = re.sub(rb"(?m)^(?=[ \t]*-?\d)", b"v ", lines)
            self._read(re.sub(rb"(?m)^(?=[A-Z]{3})", b"s ", lines), ending.wall_seconds)

    @property
    def _optimises(self) -> bool:
        return self._weighted or self._cost is not None or self._verdict == "optimum"

    def outcome(self, ending: Ending) -> Outcome | None:
        """Return the solver's answer, or None if it gave none. Raises if it makes no sense."""
        if ending.exceeded:
            return self._so_far(ending.exceeded, ending) or Outcome(ending.exceeded)
        status = self._status(ending.code) if ending.code >= 0 else None
        if status not in ("sat", "optimum", "unsat"):
            return self._so_far(status or "unknown", ending) or (
                Outcome(status) if status else None
            )
        if status == "unsat":
            if self._weighted and not clause_weights(self._formula)[1].any():
                raise WrongAnswerError("answered unsat, but there are no hard clauses")
            return Outcome("unsat")
        if self._model is None and self._formula.num_variables:
            advice = 'if it writes its model to a file, name that "{model}"'
            raise InputError(f"the solver answered {status} but printed no 'v' line; {advice}")
        model = self._model or PrintedModel(0, 0)
        if not self._optimises and status == "sat":
            return Outcome("sat", model.values(optimising=False))
        return self._solution("feasible" if status == "sat" else status, model, self._cost, ending)

    def _status(self, code: int) -> Status | None:
        if self._fault:
            raise InputError(self._fault)
        by_code = _BY_CODE.get(code)
        is_overruled = by_code and self._hint not in ("sat", "unsat")
        said = self._verdict or (None if is_overruled else self._hint)
        if said and by_code and (said == "unsat") != (by_code == "unsat"):
            raise InputError(
                f"the solver printed {said}, but its exit status {code} means {by_code}"
            )
        has_solution = self._verdicts & {"sat", "optimum"} or self._model or self._cost is not None
        if has_solution and "unsat" in {*self._verdicts, said, by_code}:
            raise InputError("the solver answered unsat, and also that it has a solution")
        return said or by_code

    def _so_far(self, status: Status, ending: Ending) -> Outcome | None:
        """Return an anytime solver's last complete model, with the cost that it gave for that."""
        if not self._optimises or not (model := self._complete_model()):
            return None
        claim = model.cost_before if self._costs_come_first else model.cost_after
        return self._solution(status, model, claim, ending)

    def _solution(
        self, status: Status, model: PrintedModel, claim: int | None, ending: Ending
    ) -> Outcome:
        if trace := self._improvements.trace(claim):  # The grace is not the solver's time.
            trace["seconds"] = [min(seconds, ending.wall_seconds) for seconds in trace["seconds"]]
        return Outcome(status, model.values(optimising=True), {"cost": claim}, trace)
