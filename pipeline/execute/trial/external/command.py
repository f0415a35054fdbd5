"""One run of an external solver."""

import dataclasses
import math

from pipeline.execute.limits.endings import how_it_ended
from pipeline.execute.limits.program import SHORT_GRACE, run_program
from pipeline.execute.limits.stopwatch import Allowance
from pipeline.execute.trial.external.launch import Command, private_folder, write_instance
from pipeline.execute.trial.external.transcript import Transcript
from pipeline.execute.trial.notes import Notes
from pipeline.execute.trial.proving import ProofFile, Referee, hard_clauses
from pipeline.job.schema import Limits
from sat.errors import InputError
from sat.formula import Formula
from sat.outcome import Outcome

_GRACE = 5.0  # For a MAX SAT solver to print its best solution.


def run_solver(
    command: Command,
    limits: Limits,
    referee: Referee | None,
    formula: Formula,
    seed: int,
    notes: Notes,
) -> Outcome:
    """`notes` gets the measurements and the log, also if this raises."""
    call = command.call
    form = call.format if call.format != "auto" else "cnf" if formula.weights is None else "wcnf"
    weighted, transcript = form != "cnf", Transcript(formula, form != "cnf")
    with private_folder() as private:
        paths = {name: private / name for name in ("model", "proof") if call.asks_for(name)}
        values = paths | {"file": write_instance(formula, private, form), "seed": seed}
        program = command.program(private, values, transcript.output.add, transcript.errors.add)
        if referee:
            proof = ProofFile(paths["proof"], referee.proofs.size)
            program = dataclasses.replace(program, on_tick=proof.hold_to_size)
        ending = run_program(program, _allowance(limits, weighted))
        transcript.finish(ending, paths.get("model"))
        notes.seconds, notes.wall_seconds = ending.seconds, ending.wall_seconds
        notes.extras = {"peak_memory": ending.peak_memory or None, "log": transcript.log.text()}
        outcome, ended = (
            transcript.outcome(ending),
            f"{call.command[0]} {how_it_ended(ending.code)}",
        )
        if outcome is None:
            said = transcript.complaints.last_words() or transcript.log.last_words()
            raise InputError(f"{ended} with no answer{said}")
        if outcome.status == "unknown" and not 0 <= ending.code < 128:
            notes.cause = notes.warning = f"{ended}; its last complete model is kept"
        if outcome.status == "unsat" and weighted:
            notes.extras["hard_only"] = True
        if outcome.status == "unsat" and referee and not notes.is_late(limits):
            referee.judge(hard_clauses(formula) if weighted else formula, proof, notes)
        return outcome


def _allowance(limits: Limits, weighted: bool) -> Allowance:
    usual = _GRACE if weighted else SHORT_GRACE
    return Allowance(
        limits.seconds or math.inf,
        limits.memory or math.inf,
        usual if limits.grace is None else limits.grace,
        wall=limits.wall_seconds or math.inf,
    )
