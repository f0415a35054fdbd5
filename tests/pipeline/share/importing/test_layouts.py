"""`import` reads wide and long sheets, and those of other tools."""

import pytest

import pipeline
from tests.importing import WIDE, imported, ranking
from tests.sweeps import cli, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_a_wide_sheet_its_orders_and_all_commands(tmp_path):
    results = imported(tmp_path, WIDE, "--seconds", 100)
    assert results.trials()["status"].tolist() == ["decided"] * 4 + [
        "timeout",
        "decided",
        "timeout",
        "unknown",
    ]
    table = ranking(results)
    assert table["par2"].to_dict() == {"steady": 95, "fast": 100.875, "virtual best": 73.375}
    assert table["contribution"].tolist()[:2] == [27.5, 21.625] and set(table["sat"]) == {0}
    assert "Imported from sheet.csv: unchecked" in table.attrs["notes"][0]
    assert ranking(results, where="about.family=x").index[0] == "fast"
    for command in (
        ["report"],
        ["export", "--to", tmp_path / "paper"],
        ["diff", results.folder],
        ["table", "portfolio"],
    ):
        cli(command[0], results.folder, *command[1:])
    assert "nothing to run" in cli("resume", results.folder, code=2).stderr
    assert (
        "ran elsewhere"
        in cli("replay", results.folder, results.trials()["trial"][0], code=2).stderr
    )
    slow = imported(tmp_path, "file,a,b\nx,1,99\ny,1,99\nz,,99\n", "--seconds", 100)
    assert (ranking(slow).index[0], ranking(slow, order="solved").index[0]) == ("a", "b")


def test_a_row_of_totals_is_no_instance(tmp_path):
    sheet = write(tmp_path, sheet_csv="file,a\nx,1\ny,3\nTotal,4\n")
    done = cli("import", sheet, "--seconds", 9, "--out", tmp_path / "out")
    assert "sheet.csv:4: 'Total' is no instance" in done.stdout + done.stderr
    assert ranking(pipeline.load(tmp_path / "out"))["par2"]["a"] == 2


def test_the_columns_of_a_wide_sheet(tmp_path):
    sheet = "file,variables,ratio,twin (ms),glucose (h),twin (ms),z\nx,50,4.2,500,2,-1,3\n"
    results = imported(tmp_path, sheet, "--seconds", 9, "--status", "-1=timeout")
    figures = ranking(results)["par2"].drop("virtual best").to_dict()
    assert figures == {"twin": 0.5, "glucose (h)": 2, "twin (2)": 18, "z": 3}
    assert results.trials()["about.variables"].tolist() == [50] * 4
    turned = "--column", "times=k", "--column", "about=a"
    assert imported(tmp_path, "file,k,a\nx,1,2\n", "--seconds", 9, *turned).trials()[
        "algorithm"
    ].tolist() == ["k"]


def test_a_sheet_of_one_solver_is_named_after_its_file(tmp_path):
    sheet = write(tmp_path, mine_csv="file,status,time,conflicts\nx,sat,1,7\ny,crash,1,8\n")
    table = ranking(imported(tmp_path, sheet, "--seconds", 9))
    assert table["solved"].to_dict() == {"mine": 1, "virtual best": 1}


def test_seeds_that_differ_by_instance_are_runs(tmp_path):
    sheet = "file,solver,seed,time\nx,a,71,1\nx,a,5,3\ny,a,19,5\ny,a,8,7\n"
    results = imported(tmp_path, sheet, "--seconds", 9, "--column", "run=seed")
    assert results.trials()[["run", "seconds"]].to_numpy().tolist() == [
        [0, 3],
        [1, 1],
        [0, 7],
        [1, 5],
    ]


def test_arff(tmp_path):
    sheet = """
        % Runs
        @RELATION runs
        @ATTRIBUTE instance_id STRING
        @ATTRIBUTE repetition NUMERIC
        @attribute 'algorithm' string
        @ATTRIBUTE runtime NUMERIC
        @ATTRIBUTE runstatus {ok , timeout , crash}

        @DATA
        'a, b.cnf', 1, 'it\\'s', 10, ok
        % A comment
        c.cnf,1,"it's",?,crash
    """
    trials = imported(tmp_path, sheet, "--seconds", 100).trials()
    assert trials[["instance", "algorithm", "status"]].to_numpy().tolist() == [
        ["a, b.cnf", "it's", "decided"],
        ["c.cnf", "it's", "error"],
    ]


def test_a_table_of_benchexecs(tmp_path):
    lines = [
        "tool||T 1|T 1|T 1|T 1|T 1|U|U",
        "run set||plain|plain|plain|tuned|tuned|plain|plain",
        "benchmarks/||status|category|cputime (s)|status|cputime (s)|status|cputime (s)",
        "a.cnf|p|true|correct|1|TIMEOUT (true)|9.5|OUT OF MEMORY|2",
        "a.cnf|q|false(reach)|wrong|1|ERROR (3)|1||",
    ]
    sheet = "\n".join(lines).replace("|", "\t")
    trials = imported(tmp_path, sheet, "--seconds", 9).trials()
    assert trials[["instance", "algorithm", "status"]].to_numpy().tolist() == [
        ["a.cnf p", "T 1 (plain)", "decided"],
        ["a.cnf p", "T 1 (tuned)", "timeout"],
        ["a.cnf p", "U", "memout"],
        ["a.cnf q", "T 1 (plain)", "wrong"],
        ["a.cnf q", "T 1 (tuned)", "error"],
    ]
