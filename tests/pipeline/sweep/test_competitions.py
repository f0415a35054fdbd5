"""`import`, `order`, portfolios, `beside` and `budget`."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import pipeline
import sat
from pipeline.estimates import sampled
from pipeline.reduce.kinds.portfolio import best_set
from sat.errors import InputWarning
from sat.formats.hashing import formula_hash
from tests.solvers import SAT, run_job
from tests.sweeps import SMALL, cli, run_here, stored_rows, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def imported(folder, sheet, *options):
    path = write(folder, sheet_csv=sheet) if isinstance(sheet, str) else sheet
    cli("import", path, "--out", folder / "theirs", *options)
    return pipeline.load(folder / "theirs")


def ranking(results, **keys):
    return results.table("ranking", **keys).set_index("algorithm")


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
        ("file,result,a\nx,maybe,1\n", "sheet.csv:2: unknown answer 'maybe'"),
        ("file,a\nx,1\nx,2\n", "sheet.csv:3: an earlier row has a on x"),
        ("file,solver,status\nx,a,great\n", "in the column 'status'"),
        ("problem,a\nx,1\n", "no column 'file'"),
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


def test_the_best_set_against_brute_force(monkeypatch):
    times = np.random.default_rng(0).exponential(size=(7, 30))
    least = min(times[list(s)].min(axis=0).sum() for s in itertools.combinations(range(7), 3))
    assert times[best_set(times, 3, [])].min(axis=0).sum() == least
    monkeypatch.setattr("pipeline.reduce.kinds.portfolio._EXHAUSTIVE", 0)
    assert times[best_set(times, 3, [0, 1])].min(axis=0).sum() < 1.1 * least


@pytest.fixture
def contest(tmp_path):
    """On 60 files, known by hash alone. Their cdcl is slow, and `weak` solves two in three."""
    lines = ["hash,CDCL,weak"]
    for number in range(60):
        sat.write(
            formula := sat.generate("random-ksat", number, variables=20, ratio=3),
            tmp_path / f"{number}.cnf",
        )
        lines.append(f"{formula_hash(formula)},{1 + number / 20},{5 if number % 3 else 'TIMEOUT'}")
    imported(tmp_path, "\n".join(lines), "--seconds", 10)
    return {
        "instances": {"files": "*.cnf"},
        "algorithms": "cdcl",
        "limits": {"seconds": 10},
        "beside": "theirs",
    }


def test_beside(tmp_path, contest, capsys):
    table = ranking(run_job(tmp_path, **contest, tables={"baseline": "weak"}))
    assert list(table.index) == ["cdcl", "CDCL (theirs)", "weak", "virtual best"]
    assert (
        table["solved"].tolist() == [60, 60, 40, 60]
        and "Running 60 of 60" in capsys.readouterr().err
    )
    notes = " ".join(table.attrs["notes"])
    assert "other hardware" in notes and "cdcl ran on both machines" in notes
    write(tmp_path, extra_cnf=SAT)
    with pytest.warns(InputWarning, match="theirs lacks 1 of this job's instances"):
        results = run_job(tmp_path, **contest | {"limits": {"seconds": 3}})
    assert ranking(results)["solved"].to_dict()["CDCL (theirs)"] == 41
    assert ranking(results)["par2 bound"]["weak"] == "*" and len(stored_rows(results.folder)) == 181


def test_a_budget_extends_shards_and_ends_exact(tmp_path, contest):
    ran = []
    for budget in ("20%", "50%", "100%"):
        results = run_job(tmp_path, **contest, budget=budget)
        ran.append(set(results.trials("algorithm=cdcl")["instance"]))
        own = (table := ranking(results)).loc["cdcl"]
        assert table["solved"]["weak"] == 40
        if budget != "100%":
            assert own["solved ci_low"] <= 60 == own["solved ci_high"] and own["rank ci_low"] == 1
            assert (
                "estimates" in table.attrs["notes"][1]
                and "not a fair one" in results.table().attrs["notes"][1]
            )
    assert ran[0] < ran[1] < ran[2] and len(ran[0]) < 24 and own["solved"] == 60
    assert len(stored_rows(results.folder)) == 180
    job = write(tmp_path, job_yaml=json.dumps(contest | {"budget": 0.5}))
    said = cli("run", job, "--estimate", "--workers", 0, "--out", tmp_path / "e").stdout
    assert f"20 trials, for the {len(ran[1]) - 20} trials left" in said
    for shard in "12":
        cli("run", job, "--shard", f"{shard}/2", "--workers", 0, "--out", tmp_path / shard)
    cli("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path / "both")
    assert set(pipeline.load(tmp_path / "both").trials("algorithm=cdcl")["instance"]) == ran[1]


def test_a_budgets_estimate_is_unbiased_and_covers():
    rng = np.random.default_rng(0)
    times = np.exp(rng.normal(-2, 2, 500) + rng.normal(0, 1, (9, 500)))
    times = np.where(times < 1, times, 2)
    chances = sampled.chances(times[1:], 1, 0.1)
    costs = np.minimum(times[1:], 1).mean(axis=0)
    assert chances @ costs == pytest.approx(0.1 * costs.sum(), rel=1e-4)
    draws = (np.where(rng.random(500) < chances, times[0] / 2, np.nan) for _ in range(300))
    found, truth = (
        np.array([sampled.mean_of_all(own, times[1:] / 2, chances) for own in draws]),
        times[0].mean() / 2,
    )
    assert abs(found[:, 0].mean() - truth) < 3 * found[:, 0].std() / 300**0.5
    assert np.mean((found[:, 1] <= truth) & (truth <= found[:, 2])) >= 0.92
