"""`import`: every column and every word is accounted for."""

import hashlib
import itertools
import json
import sqlite3

import pandas as pd
import pytest

import pipeline
from sat.errors import InputError, InputWarning
from tests.importing import imported, ranking
from tests.sweeps import SMALL, cli, run_here, stored_rows, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_the_official_figures(tmp_path, data):
    about = "--about", data / "results/sat2023-instances.csv"
    results = imported(tmp_path, data / "results/sat2023-main.csv", "--seconds", 5000, *about)
    figures = ranking(results)[["par2", "solved"]].round(2)
    assert figures.index[0] == "SBVA-sbva_cadical" and figures.iloc[
        [0, -1]
    ].to_numpy().tolist() == [[3274.01, 284], [1679.90, 346]]
    assert (
        "cellular-automata"
        in cli("table", results.folder, "ranking", "--rows", "about.family").stdout
    )
    known = "--known", data / "results/maxsat2024-best-costs.csv"
    results = imported(
        tmp_path, data / "results/maxsat2024-exact-weighted.csv", "--seconds", 3600, *known
    )
    figures = ranking(results, order="solved")[["par2", "solved"]].round(2)
    assert list(figures.index[[0, 2]]) == ["CASHWMaxSAT-DisjCom-S6", "UWrMaxSat-SCIP"]
    assert figures.iloc[[0, 2]].to_numpy().tolist() == [[1926.05, 448], [1816.38, 442]]
    for name, count in (("sat2020-parallel", 400 * 14), ("sat2022-anniversary", 5355 * 28)):
        assert (
            len(imported(tmp_path, data / f"results/{name}.csv", "--seconds", 5000).trials())
            == count
        )


WIDE = """Name;family;fast;steady;VBS
a.cnf;x;1,5;40;1,5
b.cnf;x;2;50;2
c.cnf;y;TIMEOUT;90;90
d.cnf;y;100;;
"""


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


def test_costs_are_scored_against_the_known(tmp_path):
    write(tmp_path, best_csv="instance, best_cost (-1 -> not known)\na.wcnf,3\nb.wcnf,-1")
    options = "--seconds", 60, "--value", "cost", "--known", tmp_path / "best.csv"
    table = ranking(
        imported(tmp_path, "file,one,two\na.wcnf,5,3\nb.wcnf,9,FAILED\n", *options), order="score"
    )
    assert table["score"].tolist() == pytest.approx([(4 / 6 + 1) / 2, 1 / 2, 1])


@pytest.mark.parametrize(
    ("sheet", "problem"),
    [
        ("file,a\nx,1\ny,2\nz,1.2s\n", "sheet.csv:4: in the column 'a', '1.2s'"),
        ("file,a\nx,-1\n", "sheet.csv:2: in the column 'a'"),
        ("file,result,a\nx,maybe,1\n", "sheet.csv:2: in the column 'result', 'maybe'"),
        ("file,a\nx,1\nx,2\n", "sheet.csv:3: an earlier row has a on x"),
        ("file,solver,status\nx,a,great\n", "in the column 'status'"),
        ("file,solver,status,time\nx,a,sat,3\ny,a,sat,\n", "sheet.csv:3: the trial is solved, but"),
        ("file,solver,status,elapsed\nx,a,sat,3\n", "no column has its time"),
        ("file,solver,result,time\nx,a,maybe,3\n", "give --status maybe=STATUS"),
        ("problem,a\nx,1\n", "give --column instance=HEADING"),
        ("file,solver,outcome,time\nx,a,CRASH,3\n", "give --column status=outcome, or --ignore"),
        ("file,solver,outcome,time\nx,a,unsolved,3\n", "give --column status=outcome"),
        ("file,solver,status,verdict,time\nx,a,ok,ERROR,3\n", "give --column result=verdict"),
        ("file,solver,answer,time\nx,a,UNKNOWN,3\n", "give --column result=answer if"),
        ("file,solver,time,exit_code\nx,a,3,139\n", "give --column status=exit_code"),
        ("file,solver,solved,time\nx,a,0,3\n", "give --column status=solved"),
        ("file,solver,time,time\nx,a,1,3\n", "give --column seconds=time or --column 'seconds="),
        ("file,a,a status\nx,1,SAT\ny,1,CRASH\n", "or --ignore 'a status'"),
        ("file,a,a says,b,b says\nx,1,SAT,2,SAT\n", "the column 'a says' seems to say how"),
        ("file,a\nx,1\ny,2\nz,DNF\n", "give --status DNF=STATUS"),
        ("file,solver,status,result,time\nx,a,sat,unsat,3\n", "and the result disagree"),
        ("file,solver,result,time\nx,a,SAT,\n", "the trial is solved, but"),
        ("file,solver,time\n,a,3\n", "sheet.csv:2: the column 'file' is empty"),
        ("@relation r\n@attribute instance_id string\n", "is ARFF, but has no line @data"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, sheet, problem):
    done = cli(
        "import",
        write(tmp_path, sheet_csv=sheet),
        "--out",
        tmp_path / "out",
        "--seconds",
        9,
        code=2,
    )
    assert problem in done.stderr and not (tmp_path / "out").exists()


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


def test_configurations_are_ranked_apart_and_the_import_says_what_it_read(tmp_path):
    sheet = "file,solver,configuration,time\nx,a,plain,1\nx,a,tuned,9\nx,b,plain,2\ny,b,other,2\n"
    done = cli("import", write(tmp_path, s_csv=sheet), "--out", tmp_path / "out", "--seconds", 9)
    assert done.stderr.splitlines()[:7] == [
        "Read s.csv as CSV, with a row for each trial:",
        "  instance      file",
        "  solver        solver",
        "  configuration configuration",
        "  seconds       time",
        "Solvers: a (plain), a (tuned), b.",
        "Results: 3 decided, 1 timeout.",
    ]


def test_the_official_figures_of_a_starexec_sheet(tmp_path, data):
    results = imported(tmp_path, data / "results/sat2018-random-starexec.csv", "--seconds", 5000)
    figures = ranking(results)[["solved", "par2"]].round(2)
    assert figures.loc["Sparrow2Riss-2018"].tolist() == [188, 2695.77]
    assert figures.loc["gluHack", "solved"] == 165


def test_our_own_trials_make_the_round_trip(tmp_path):
    job = (
        SMALL.replace("random-search", "{name: walksat, params: {noise: [0.2, 0.5]}}, cdcl")
        + "runs: 2"
    )
    ours = run_here(tmp_path, job)
    cli("export", ours.folder, "--to", tmp_path, "--trials")
    theirs = imported(tmp_path, tmp_path / "trials.csv")
    pd.testing.assert_frame_equal(theirs.table(), ours.table())
    assert list(theirs.trials().columns[:-1]) == list(ours.trials().columns)
    assert "no worse" in cli("diff", ours.folder, theirs.folder).stdout


@pytest.mark.parametrize("step", ["Writer.flush", "write_manifest"])
def test_an_import_that_fails_keeps_the_earlier_one(tmp_path, monkeypatch, step):
    def fail(*_):
        raise InputError("the disk is full")

    before = imported(tmp_path, WIDE, "--seconds", 100).trials()
    command = "import", write(tmp_path, new_csv="file,fast\na.cnf,7\n"), "--seconds", 100
    command += ("--replace",)
    with monkeypatch.context() as patched:
        patched.setattr(f"pipeline.share.importing.folder.{step}", fail)
        cli(*command, "--out", tmp_path / "theirs", code=2)
    pd.testing.assert_frame_equal(pipeline.load(tmp_path / "theirs").trials(), before)
    assert "replaces the import of sheet.csv" in cli(*command, "--out", tmp_path / "theirs").stderr
    assert pipeline.load(tmp_path / "theirs").trials()["seconds"].tolist() == [7]
    assert len(stored_rows(tmp_path / "theirs")) == 1


def test_flags_settle_what_is_refused(tmp_path):
    sheet = "problem,program,end,elapsed,note\nx,a,good,3,fine\ny,a,DNF,4,crash\n"
    roles = "instance=problem", "solver=program", "status=end", "seconds=elapsed"
    flags = [word for role in roles for word in ("--column", role)]
    flags += "--status", "good=sat", "--status", "dnf=memout", "--ignore", "note"
    trials = imported(tmp_path, sheet, "--seconds", 9, *flags).trials()
    assert trials[["instance", "algorithm", "status", "seconds"]].to_numpy().tolist() == [
        ["x", "a", "sat", 3],
        ["y", "a", "memout", 4],
    ]
    assert "note" not in trials


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["--column", "a"], "takes ROLE=HEADING"),
        (["--column", "second=a"], "did you mean 'seconds'"),
        (["--ignore", "nothing"], "unknown column 'nothing'"),
        (["--column", "times=a", "--ignore", "a"], "cannot be both"),
        (["--column", "run=a"], "needs a row for each trial"),
        (["--status", "x=great"], "unknown status 'great'"),
    ],
)
def test_flags_that_make_no_sense(tmp_path, flags, problem):
    command = "import", write(tmp_path, s_csv="file,a,b\nx,1,2\n"), "--seconds", 9
    assert problem in cli(*command, *flags, "--out", tmp_path / "out", code=2).stderr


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


@pytest.mark.parametrize(
    "sheet",
    [
        "file,a\nfast,1\n" + "".join(f"x{n},1200\n" for n in range(5)),
        "file,solver,status,time\nx,a,timeout,1200\n",
    ],
)
def test_too_high_a_limit_is_doubted(tmp_path, sheet):
    command = "import", write(tmp_path, s_csv=sheet), "--out", tmp_path / "out", "--seconds"
    assert "too high" in cli(*command, 5000).stderr
    assert "too high" not in cli(*command, 1200).stderr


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


def test_the_official_figures_of_an_aslib_scenario(tmp_path, data):
    results = imported(tmp_path, data / "results/sat2016-aslib.arff", "--seconds", 5000)
    figures = ranking(results)[["solved", "par2"]].round(2)
    assert figures.loc["MapleCOMSPS_LRB_DRUP"].tolist() == [156, 4713.38]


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


def test_a_database_of_gbds_under_about_and_known(tmp_path):
    write(tmp_path, a_cnf="p cnf 2 1\n1 2 0\n", b_cnf="p cnf 1 1\n1 0\n")
    of_a, of_another = (hashlib.md5(text).hexdigest() for text in (b"1 2 0", b"2 0"))
    with sqlite3.connect(tmp_path / "meta.db") as database:
        database.executescript(f"""
            create table features (hash, family, result, size, track, filename);
            insert into features values ('None', 'empty', 'unknown', 'empty', 'None', 'None'),
                ('{of_a}', 'toy', 'sat', '12', '{of_a}', '{of_a}'),
                ('{of_another}', 'other', 'unsat', 'empty', 'None', '{of_another}');
            create table track (hash, value);
            insert into track values ('None', 'None'), ('{of_a}', 'main'), ('{of_a}', 'anni');
            create table filename (hash, value);
            insert into filename values ('{of_a}', 'x.cnf'), ('{of_another}', 'b.cnf');
        """)
    entry = {"files": "*.cnf", "about": "meta.db", "known": "meta.db"}
    with pytest.warns(InputWarning, match=r"meta.db lacks 1 of the instances: b.cnf"):
        trials = run_here(tmp_path, json.dumps({"instances": entry, "algorithms": "cdcl"})).trials()
    assert trials.loc[0, ["about.family", "about.size", "about.track"]].tolist() == [
        "toy",
        12,
        "anni,main",
    ]
    assert trials["about.family"].isna().tolist() == [False, True]
    theirs = imported(tmp_path, "file,s\nx,1\n", "--seconds", 9, "--known", tmp_path / "meta.db")
    assert theirs.trials()["answer"].tolist() == ["sat"]


def test_another_sheet_replaces_an_import_only_if_asked(tmp_path):
    def run(year, sheet, *flags, code=0):
        path = write(tmp_path / year, results_csv=sheet)
        return cli("import", path, "--seconds", 9, "--out", tmp_path / "out", *flags, code=code)

    run("2022", "file,a\nx,1\n")
    run("2022", "file,b\nx,2\n")
    assert "give --replace" in run("2023", "file,b\nx,3\n", code=2).stderr
    assert pipeline.load(tmp_path / "out").trials()["seconds"].tolist() == [2]
    run("2023", "file,b\nx,3\n", "--replace")
    assert pipeline.load(tmp_path / "out").trials()["seconds"].tolist() == [3]


@pytest.mark.parametrize("heading", ["answer", "solution", "claimed-result"])
def test_answers_that_differ_by_solver_are_their_own(tmp_path, heading):
    sheet = f"file,solver,status,{heading},time\nx,a,ok,SAT,3\nx,b,ok,UNKNOWN,1\n"
    assert imported(tmp_path, sheet, "--seconds", 9).trials()["status"].tolist() == [
        "sat",
        "unknown",
    ]


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("result,verified,time\nx,a,UNSAT,FAILED,2", "1 of the solved trials have FAILED"),
        ("status,cost,time\nx,a,optimum,5,2\nx,b,sat,4,2", "an optimum above another solver's"),
        ("answer,result,time\nx,a,unsat,sat,2", "sat against the known answer for x"),
        ("time\nx,a,1\nx,VBS,1", "Solvers: a.\n"),
    ],
)
def test_what_is_doubtful_is_said(tmp_path, sheet, said):
    path = write(tmp_path, s_csv=f"file,solver,{sheet}\n")
    assert said in cli("import", path, "--seconds", 9, "--out", tmp_path / "out").stderr


def test_our_own_scores_keep_their_best_known_cost(tmp_path):
    write(tmp_path, a_wcnf="3 1 0\n5 -1 0\n", best_csv="file,cost\na.wcnf,1\n")
    job = {"instances": {"files": "a.wcnf", "known": "best.csv"}, "algorithms": "johnson"}
    cli("export", run_here(tmp_path, json.dumps(job)).folder, "--to", tmp_path, "--trials")
    assert imported(tmp_path, tmp_path / "trials.csv").trials()["score"].tolist() == [2 / 4]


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
    assert ("contradict each other on x" in str(ranking(results).attrs["notes"])) == is_said
