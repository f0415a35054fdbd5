"""What `import` takes each word, time and cost to say of a trial."""

import itertools
import json

import pytest

from tests.importing import imported, ranking
from tests.sweeps import cli, run_here, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_costs_are_scored_against_the_known(tmp_path):
    write(tmp_path, best_csv="instance, best_cost (-1 -> not known)\na.wcnf,3\nb.wcnf,-1")
    options = "--seconds", 60, "--value", "cost", "--known", tmp_path / "best.csv"
    table = ranking(
        imported(tmp_path, "file,one,two\na.wcnf,5,3\nb.wcnf,9,FAILED\n", *options), order="score"
    )
    assert table["score"].tolist() == pytest.approx([(4 / 6 + 1) / 2, 1 / 2, 1])


@pytest.mark.parametrize(
    ("headings", "cells", "status", "par2"),
    [
        ("result,time", "SAT,3", "sat", 3),
        ("result,time", "UNKNOWN,3", "unknown", 200),
        ("result,time", ",3", "unknown", 200),
        ("result,time", "TIMEOUT,99", "timeout", 200),
        ("result,time", "MEMOUT,", "memout", 200),
        ("status,result,time", "complete,UNSAT-VERIFIED,3", "unsat", 3),
        ("status,result,time", "complete,UNKNOWN,3", "unknown", 200),
        ("status,result,time", "solved,unknown,3", "decided", 3),
        ("status,result,time", "memout,SAT,3", "memout", 200),
        ("status,time", "sat,>100", "timeout", 200),
        ("status,wallclock time", "timeout (cpu),99", "timeout", 200),
        ("status,wallclock time,cpu time", "sat,4,3", "sat", 3),
        ("runstatus,runtime", "ok,3", "decided", 3),
        ("runstatus,runtime", "crash,3", "error", 200),
        ("runstatus,PAR10", "timeout,1000", "timeout", 200),
        ("status,result,time", "complete,SAT-INCORRECT,3", "wrong", 200),
        ("status,result,cpu time,expected", "complete,starexec-unknown,3,sat", "unknown", 200),
        ("status,time", "SLIME::OutOfMemoryException,3", "memout", 200),
        ("status,cost,time", "SATISFIABLE,4,3", "feasible", 200),
        ("result,cost,time", "OPTIMUM FOUND,4,3", "optimum", 3),
        ("status,time (ms)", "sat,2500", "sat", 2.5),
        ("status,runtime_min", "sat,2", "timeout", 200),
        ("status,CPU time [h]", "sat,0.01", "sat", 36),
        ("time,timeout,memout", "3,0,1", "memout", 200),
        ("time,Timed out,result", "3,True,SAT", "timeout", 200),
        ("time,timeout,memout", "3,0,0", "decided", 3),
        ("time,timeout", "3,100", "decided", 3),
        ("answer,time", "open,3", "decided", 3),
        ("answer,result,time", "sat,UNSAT,3", "wrong", 200),
    ],
)
def test_a_row_is_solved_only_on_evidence(tmp_path, headings, cells, status, par2):
    results = imported(tmp_path, f"file,solver,{headings}\nx,a,{cells}\n", "--seconds", 100)
    assert results.trials()["status"].tolist() == [status]
    assert ranking(results).loc["a", "par2"] == par2


def test_costs_and_counts_need_no_time(tmp_path):
    costs = imported(tmp_path, "file,solver,cost\nx,a,4\ny,a,\n", "--seconds", 100)
    assert costs.trials()["status"].tolist() == ["feasible", "unknown"]
    mixed = imported(tmp_path, "file,solver,cost,time\nx,a,4,2\ny,a,5,TO\n", "--seconds", 100)
    assert mixed.trials()["seconds"].tolist() == [2, 100]
    counts = imported(tmp_path, "file,solver,status\nx,a,sat\n")
    assert counts.trials()["status"].tolist() == ["sat"]


def test_the_order_of_rows_does_not_say_who_is_wrong(tmp_path):
    statuses = []
    for rows in itertools.permutations(["x,north,SAT,3\n", "x,south,UNSAT,1\n"]):
        results = imported(tmp_path, "file,solver,result,time\n" + "".join(rows), "--seconds", 9)
        statuses.append(results.trials().set_index("algorithm")["status"].to_dict())
    assert statuses[0] == statuses[1]


@pytest.mark.parametrize("heading", ["answer", "solution", "claimed-result"])
def test_answers_that_differ_by_solver_are_their_own(tmp_path, heading):
    sheet = f"file,solver,status,{heading},time\nx,a,ok,SAT,3\nx,b,ok,UNKNOWN,1\n"
    assert imported(tmp_path, sheet, "--seconds", 9).trials()["status"].tolist() == [
        "sat",
        "unknown",
    ]


@pytest.mark.parametrize(
    ("rows", "is_said"),
    [
        ("x,a,sat,,2\nx,b,unsat,,2", True),
        ("x,a,optimum,5,2\nx,b,feasible,4,2", True),
        ("x,a,optimum,4,2\nx,b,feasible,5,2", False),
    ],
)
def test_tables_say_where_a_sheet_contradicts_itself(tmp_path, rows, is_said):
    results = imported(tmp_path, f"file,solver,status,cost,time\n{rows}\n", "--seconds", 9)
    assert ("for x; all count as they claim" in str(ranking(results).attrs["notes"])) == is_said


DISPUTED = """file,solver,result,cost,time
x.wcnf,a,UNSATISFIABLE,,1
x.wcnf,b,OPTIMUM FOUND,3,2
y.wcnf,a,OPTIMUM FOUND,3,2
"""


def test_an_unchecked_cost_does_not_make_an_unsat_wrong(tmp_path):
    results = imported(tmp_path, DISPUTED, "--seconds", 9)
    assert results.trials()["status"].tolist() == ["unsat", "optimum", "optimum"]
    notes = str(ranking(results).attrs["notes"])
    assert "both a cost and unsat for x.wcnf" in notes and "known answer" not in notes


@pytest.mark.parametrize(
    ("formula", "status"), [("3 1 0\n5 -1 0", "wrong"), ("h 1 0\nh -1 0", "unsat")]
)
def test_only_a_checked_model_refutes_an_unsat_beside_it(tmp_path, formula, status):
    write(tmp_path, x_wcnf=formula, y_wcnf="3 2 0\n5 -2 0\n")
    imported(tmp_path, DISPUTED, "--seconds", 9)
    job = {"instances": {"files": "*.wcnf"}, "algorithms": "exact", "limits": {"seconds": 9}}
    results = run_here(tmp_path, json.dumps(job | {"beside": "theirs"}))
    statuses = results.trials("instance=x.wcnf").set_index("algorithm")["status"]
    assert statuses["a"] == status and statuses["exact"] != "wrong"
    assert ("both a cost and unsat" in str(ranking(results).attrs["notes"])) == (status == "unsat")


@pytest.mark.parametrize(
    ("name", "claim", "column"), [("x.cnf", "SAT,", "answer"), ("x.wcnf", "SAT,4", "hard_answer")]
)
def test_a_claim_does_not_overrule_the_known_answer(tmp_path, name, claim, column):
    known = write(tmp_path, known_csv=f"file,answer\n{name},UNSAT\n")
    sheet = f"file,solver,result,cost,time\n{name},a,{claim},1\n"
    results = imported(tmp_path, sheet, "--seconds", 9, "--known", known)
    assert results.trials()[column].tolist() == ["unsat"]
    assert "sat against the known answer" in str(ranking(results).attrs["notes"])


def test_no_replay_is_offered_of_an_imported_trial(tmp_path):
    results = imported(tmp_path, "file,solver,status,time\nx,a,wrong,1\n", "--seconds", 9)
    said = cli("status", results.folder).stdout
    assert "WRONG" in said and "replay" not in said
