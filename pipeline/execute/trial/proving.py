"""Checking the proof of an `unsat`, after the trial's clock has stopped."""

import contextlib
import io
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.execute.limits import memory
from pipeline.execute.limits.call_limits import CallLimits
from pipeline.execute.limits.exit_status import how_it_ended, is_from_outside
from pipeline.execute.limits.program import run_program
from pipeline.execute.trial.external.checkers import formats_implied_by, verdict_in
from pipeline.execute.trial.external.launch import Launcher, private_folder, write_instance
from pipeline.execute.trial.external.log import Log
from pipeline.execute.trial.extras import Notes
from pipeline.plan.calls.proof_formats import formats_read_by
from pipeline.plan.model.plan import Proofs
from sat import budget
from sat.check import WrongAnswerError
from sat.errors import InputError
from sat.formats.compression import DAMAGE, decompressed
from sat.formula import Formula, clause_weights, trusted
from sat.proofs.formats import HEAD_BYTES, Format, format_of, heading_length

_MEMORY_PER_BYTE = 6  # What the checker needs for a binary proof, which is the denser kind.


@dataclass
class ProofFile:
    path: Path
    most: int
    is_too_large: bool = False

    def hold_to_size(self) -> None:
        """Empty the file once it is too large, and from then on. The solver goes on unharmed."""
        with contextlib.suppress(OSError):
            self.is_too_large |= self.path.stat().st_size > self.most
            if self.is_too_large:
                os.truncate(self.path, 0)


class _UnfinishedError(Exception):
    """The check met a limit, so the answer stands on trust."""


@dataclass(frozen=True)
class ProofChecker:
    proofs: Proofs
    checker: Launcher | None

    def judge(self, formula: Formula, proof: ProofFile, notes: Notes) -> None:
        """Check a proof. Raises WrongAnswerError if it fails, and InputError if there is none."""
        with self._noting(notes):
            self._check(formula, proof)

    def judge_built_in(self, solve: Callable[..., Any], formula: Formula, notes: Notes) -> None:
        """Run a built-in again to write its proof, so that no timing changes, and check that."""
        with private_folder() as folder, self._noting(notes):
            proof = ProofFile(folder / "proof", self.proofs.size)
            with _CappedText(proof.path.open("wb"), proof.most) as file, self._budget():
                if solve(proof=file).status != "unsat":
                    raise _UnfinishedError("writing it ran out of time")
            self._check(formula, proof)

    @contextlib.contextmanager
    def _noting(self, notes: Notes) -> Iterator[None]:
        try:
            yield
            notes.is_refuted = True
        except (_UnfinishedError, MemoryError) as error:
            notes.cause = f"its proof was not checked: {str(error) or 'memory ran out'}"
            notes.extras["proof_check"] = self.proofs.key

    @contextlib.contextmanager
    def _budget(self) -> Iterator[None]:
        token = budget.deadline.set(time.process_time() + self.proofs.seconds)
        try:
            yield
        finally:
            budget.deadline.reset(token)

    def _check(self, formula: Formula, proof: ProofFile) -> None:
        proof.hold_to_size()
        if proof.is_too_large:
            raise _too_large(proof.most)
        if not proof.path.is_file():
            raise InputError("the solver answered unsat but wrote nothing to {proof}")
        if self.checker:
            self._ask_checker(self.checker, formula, proof.path)
        else:
            self._check_here(formula, proof.path)

    def _check_here(self, formula: Formula, path: Path) -> None:
        from sat.kernel import compile_imported
        from sat.proofs.refutation import check_refutation  # Compiled only once there is a proof.

        compile_imported()
        path = _unpacked(path, self.proofs.size)
        if _MEMORY_PER_BYTE * path.stat().st_size > memory.available():
            raise _UnfinishedError("this machine has too little memory free")
        with path.open("rb") as file, self._budget():
            result, reason = check_refutation(formula, file)
        if result == "unreadable":
            raise InputError(f"its proof is no DRAT or LRAT ({reason}); give proofs.checker")
        if result == "unfinished":
            raise _UnfinishedError(reason)
        if result == "failed":
            raise WrongAnswerError(f"answered unsat, but its proof fails: {reason}")

    def _ask_checker(self, checker: Launcher, formula: Formula, path: Path) -> None:
        log, seconds, readable = Log(), self.proofs.seconds, formats_read_by(checker.call)
        if "DRAT" in readable:
            _blank_heading(path)
        form = _format_of_file(path)  # Now, as the checker may remove the file.
        with private_folder() as folder:
            values = {"file": write_instance(formula, folder, "cnf"), "proof": path}
            call_limits = CallLimits(seconds, memory.available())
            ending = run_program(checker.program(folder, values, log.add, log.add), call_limits)
        name, verdict = checker.call.command[0], verdict_in(log.text())
        if ending.exceeded or (not verdict and is_from_outside(ending.code)):
            raise _UnfinishedError(f"{name} ended in a {ending.exceeded or 'kill'}")
        if verdict == "unfinished":
            raise _UnfinishedError(f"{name} ran out of time or memory{log.last_words()}")
        if verdict == "failed" and form not in (readable or formats_implied_by(log.text())):
            # Checkers reject what they cannot read in the same words as a false proof.
            raise InputError(f"the checker {name} cannot read the proof, whose format is {form}")
        if verdict == "failed":
            raise WrongAnswerError(f"answered unsat, but {name} rejects its proof")
        if verdict == "unreadable":
            raise InputError(f"the checker {name} cannot read the proof{log.last_words()}")
        if verdict is None:
            raise InputError(
                f"the checker {name} {how_it_ended(ending.code)} without 's VERIFIED' or "
                f"'s NOT VERIFIED'{log.last_words()}"
            )


def _format_of_file(path: Path) -> Format:
    with path.open("rb") as file:
        return format_of(file.read(HEAD_BYTES))


def _blank_heading(path: Path) -> None:
    """Overwrite a heading such as PicoSAT's with spaces. With it, drat-trim rejects any proof."""
    with path.open("rb") as file:
        length = heading_length(file.read(HEAD_BYTES))
    if length:
        with path.open("r+b") as file:
            file.write(b" " * (length - 1))


def _unpacked(path: Path, most: int) -> Path:
    """Return the path of the proof, or of a plain copy if it is compressed."""
    with path.open("rb") as raw:
        if (stream := decompressed(raw)) is raw:
            return path
        with (plain := path.with_name("unpacked-proof")).open("wb") as file:
            try:
                while block := stream.read(2**20):
                    if file.tell() + file.write(block) > most:
                        raise _too_large(most)
            except DAMAGE as error:
                raise InputError(f"its compressed proof is damaged or cut off ({error})") from None
    return plain


def _too_large(most: int) -> _UnfinishedError:
    return _UnfinishedError(f"it is larger than proofs.size, {most:,} bytes")


class _CappedText(io.TextIOWrapper):
    def __init__(self, file: Any, most: int) -> None:
        super().__init__(file, "ascii")
        self._most, self._size = most, 0

    def write(self, text: str, /) -> int:
        self._size += len(text)
        if self._size > self._most:
            raise _too_large(self._most)
        return super().write(text)


def hard_clauses(formula: Formula) -> Formula:
    hard, lengths = clause_weights(formula)[1], np.diff(formula.offsets)
    offsets = np.concatenate([[0], np.cumsum(lengths[hard])]).astype(formula.offsets.dtype)
    return trusted(formula.num_variables, formula.literals[np.repeat(hard, lengths)], offsets)
