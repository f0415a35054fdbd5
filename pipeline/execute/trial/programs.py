"""Running a command: a solver, a generator or a preprocessor."""

import dataclasses
import functools
from pathlib import Path

from pipeline.execute.host_check import verified_programs
from pipeline.execute.limits.call_limits import CallLimits
from pipeline.execute.limits.exit_status import how_it_ended, is_from_outside
from pipeline.execute.limits.program import SHORT_GRACE, run_program
from pipeline.execute.trial.external.launch import Launcher, private_folder, write_instance
from pipeline.execute.trial.external.transcript import Transcript
from pipeline.execute.trial.extras import Notes
from pipeline.execute.trial.proving import ProofFile, hard_clauses
from pipeline.execute.trial.runnable import Runnable, Site, WatchedFiles
from pipeline.plan.identity.fingerprints import foreign_seed
from pipeline.plan.model.calls import Command
from sat.catalogue import Kind
from sat.errors import InputError
from sat.formula import Formula
from sat.outcome import Outcome

_GRACE = 5.0  # For a MAX SAT solver to print its best solution.
_SHELLS_OFFSET = 128  # A script whose solver died of a signal exits with this plus its number.


class _KilledFromOutside(Exception):
    pass


class ExternalProgram(Runnable):
    def __init__(self, call: Command, kind: Kind, site: Site) -> None:
        self._call, self._site, root = call, site, site.root_of(call.code)
        self._launcher = Launcher(call, root)
        self._proof_checker = site.proof_checker() if call.asks_for("proof") else None
        self.watched = WatchedFiles({root / name: d for name, d in call.code.files.items()})
        installed = call.programs if site.work.is_local else verified_programs(call, root)
        self.watched.add({Path(path): digest for path, digest in installed.items()})
        if kind == "family":
            # Imported late, because it brings in the reader's kernels.
            from pipeline.execute.trial.external.generator import Generator

            self._generator = Generator(self._launcher)

    def generate(self, seed: int) -> Formula:
        return self._generator(self._site.family_limits, foreign_seed(seed))

    def transform(self, formula: Formula, seed: int) -> tuple[Formula, float]:
        # Imported late, because it brings in the reader's kernels.
        from pipeline.execute.trial.external.preprocessor import preprocess

        call_limits = self._site.work.call_limits._replace(grace=SHORT_GRACE)
        return preprocess(self._launcher, call_limits, formula, foreign_seed(seed))

    def solve(self, formula: Formula, seed: int, notes: Notes, is_weighed: bool) -> Outcome:
        """Run the solver, and again if it was killed from outside.

        It keeps its own time. The stopwatch only lets --workers 0 store rows meanwhile.
        """
        watch = self._site.stopwatch
        run = functools.partial(self._run, formula, foreign_seed(seed), notes)
        try:
            outcome: Outcome = watch.call(CallLimits(), lambda: run(may_retry=True))
        except _KilledFromOutside:
            outcome = watch.call(CallLimits(), lambda: run(may_retry=False))
        return outcome

    def _run(self, formula: Formula, seed: int, notes: Notes, may_retry: bool) -> Outcome:
        """Run the solver once. `notes` gets the measurements and the log, also if this raises."""
        call, proof_checker, limits = self._call, self._proof_checker, self._site.work.limits
        form = (
            call.format if call.format != "auto" else "cnf" if formula.weights is None else "wcnf"
        )
        weighted, transcript = form != "cnf", Transcript(formula, form != "cnf")
        with private_folder() as private:
            paths = {name: private / name for name in ("model", "proof") if call.asks_for(name)}
            values = paths | {"file": write_instance(formula, private, form), "seed": seed}
            output, errors = transcript.readers()
            program = self._launcher.program(private, values, output.add, errors.add)
            if proof_checker:
                proof = ProofFile(paths["proof"], proof_checker.proofs.size)
                program = dataclasses.replace(program, on_tick=proof.hold_to_size)
            ending = run_program(program, self._call_limits(weighted))
            transcript.finish(ending, paths.get("model"), output, errors)
            was_killed = is_from_outside(ending.code) or (
                is_from_outside(_SHELLS_OFFSET - ending.code) and not transcript.has_verdict
            )
            if may_retry and was_killed and not ending.exceeded:
                raise _KilledFromOutside
            notes.seconds, notes.wall_seconds = ending.seconds, ending.wall_seconds
            notes.extras |= {
                "peak_memory": ending.peak_memory or None,
                "log": transcript.log.text(),
            }
            ended = f"{call.command[0]} {how_it_ended(ending.code)}"
            if (outcome := transcript.outcome(ending)) is None:
                said = transcript.complaints.last_words() or transcript.log.last_words()
                raise InputError(f"{ended} with no answer{said}")
            if outcome.status == "unknown" and not 0 <= ending.code < _SHELLS_OFFSET:
                notes.cause = notes.warning = f"{ended}; its last complete model is kept"
            if outcome.status == "unsat" and weighted:
                notes.extras["hard_only"] = True
            is_late = limits.is_late(notes.seconds, notes.wall_seconds)
            if outcome.status == "unsat" and proof_checker and not is_late:
                proof_checker.judge(hard_clauses(formula) if weighted else formula, proof, notes)
            return outcome

    def _call_limits(self, weighted: bool) -> CallLimits:
        work, usual = self._site.work, _GRACE if weighted else SHORT_GRACE
        return work.call_limits._replace(
            grace=usual if work.limits.grace is None else work.limits.grace
        )
