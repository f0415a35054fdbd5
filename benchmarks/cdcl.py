"""CDCL with its defaults against MiniSat and CaDiCaL. Every time includes reading the file."""

import collections
import tempfile
import time
from pathlib import Path

import sat
from benchmarks.measure import DATA, compiled, found, has_data, report, run_program
from sat import budget

LIMIT = 60
SETS = {"uf250 and uuf250": ("satlib/*uf250*/*.cnf", 1.0), "dimacs": ("dimacs/*/*.cnf", 1.5)}
PEERS = {"minisat": ["-verb=0"], "cadical": ["-q", "-n"]}


def main() -> None:
    peers = [name for name in PEERS if found(name)]
    cdcl = compiled("algorithm", "cdcl")
    for name, (pattern, most) in SETS.items() if peers and has_data() else ():
        seconds, solved = collections.Counter(), collections.defaultdict(set)
        with tempfile.TemporaryDirectory() as folder:
            for file in sorted(DATA.glob(pattern)):
                # Rewritten, because the peers refuse SATLIB's closing % line.
                sat.write(sat.read(file), path := Path(folder, "formula.cnf"))
                started = time.process_time()
                token = budget.deadline.set(started + LIMIT)
                codes = {"cdcl": {"sat": 10, "unsat": 20}.get(cdcl(sat.read(path), 0).status)}
                budget.deadline.reset(token)
                seconds["cdcl"] += time.process_time() - started
                for peer in peers:
                    cpu, codes[peer], _ = run_program([peer, *PEERS[peer], path], LIMIT)
                    seconds[peer] += cpu
                assert len(set(codes.values()) - {None}) <= 1, f"the solvers disagree on {file}"
                for solver in filter(codes.get, codes):
                    solved[solver].add(file)
        for peer in peers:
            detail = f"{seconds['cdcl']:.1f} s and {seconds[peer]:.1f} s; "
            detail += f"solved {len(solved['cdcl'])} and {len(solved[peer])}"
            detail += f"; only the peer solved {len(solved[peer] - solved['cdcl'])}"
            report(
                f"{name}, time over {peer}'s",
                seconds["cdcl"] / seconds[peer],
                detail,
                most=most * (peer == "minisat"),
            )
