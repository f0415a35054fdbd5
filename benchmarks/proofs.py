"""The DRAT checker against drat-trim, on CaDiCaL's proofs. Times include reading the files."""

import csv
import tempfile
import time
from pathlib import Path

import sat
from benchmarks.measure import DATA, found, has_data, report, run_program
from sat.kernel import compile_imported
from sat.proofs.drat import check_proof


def unsatisfiable_applications() -> list[Path]:
    with (DATA / "application/ANSWERS.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    names = [Path(row["file"]).name for row in rows if "UNSAT" in row.values()]
    return [DATA / "application" / name for name in names]


def both_times(file: Path, folder: Path) -> tuple[float, float]:
    cnf, proof = folder / "formula.cnf", folder / "proof.drat"
    sat.write(sat.read(file), cnf)
    assert run_program(["cadical", "-q", cnf, proof]).code == 20
    started = time.process_time()
    with proof.open("rb") as content:
        assert check_proof(sat.read(cnf), content).result == "verified"
    ours, theirs = time.process_time() - started, run_program(["drat-trim", cnf, proof])
    assert "s VERIFIED" in theirs.output
    return ours, theirs.cpu


def main() -> None:
    if not (found("cadical") and found("drat-trim") and has_data()):
        return
    sets = {
        "application": unsatisfiable_applications(),
        "uuf250": sorted(DATA.glob("satlib/uuf250*/*.cnf")),
    }
    sat.read(sets["uuf250"][0])
    compile_imported()
    totals = []
    with tempfile.TemporaryDirectory() as folder:
        for name, files in sets.items():
            ours, theirs = map(sum, zip(*(both_times(file, Path(folder)) for file in files)))
            detail = f"{len(files)} files, {ours:.1f} s and {theirs:.1f} s"
            report(f"{name}, time over drat-trim's", ours / theirs, detail)
            totals.append((ours, theirs))
    ours, theirs = map(sum, zip(*totals))
    report("in total", ours / theirs, f"{ours:.1f} s and {theirs:.1f} s", most=1.5)
