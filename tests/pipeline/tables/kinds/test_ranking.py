import itertools
import json
import random

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.common.rows import HARD_CLAUSES
from pipeline.render.plots.anytime import mean_scores
from pipeline.trials.grouping import Grouping
from sat.errors import InputError
from tests.plots import JOB as JOB_OF_TIMES
from tests.plots import by_times
from tests.solvers import SAT, UNSAT, run_job
from tests.sweeps import cli, fabricate, seeds, write

LABELS = list("abcd")


def job(
    runs=1, count=12, tables="[{kind: ranking}, {kind: ranking, name: split, rows: variables}]"
):
    solvers = [{"name": "gsat", "label": x, "params": {"max_steps": ord(x)}} for x in LABELS]
    return f"""
    instances: [{{family: random-ksat, count: {count}, params: {{variables: [5, 6], ratio: 2}}}}]
    algorithms: {json.dumps(solvers)}
    runs: {runs}
    limits: {{seconds: 10}}
    tables: {tables}
    """


def random_trials(seed, weighted):
    rng = random.Random(seed)

    def trial(cell, instance, label, run):
        answer = "unsat" if instance % 3 == 0 else "optimum" if weighted else "sat"
        others = ["timeout", "error", "unknown"] + ["wrong"] * (label == "a" and seed % 2)
        others += ["feasible"] * 3 * (answer == "optimum")
        status = rng.choice([answer] * (ord(label) % 4 + 1) + others)
        row = {
            "status": status,
            "seconds": 10.0 if status == "timeout" else rng.choice([1.0, 2, 7.5]),
        }
        if answer == "optimum" and status in ("optimum", "feasible", "timeout"):
            cost = instance + (status != "optimum") * rng.randint(0, 5)
            row |= {"evidence": HARD_CLAUSES, "metrics": {"cost": cost, "weight": 99 - cost}}
        return row

    return trial


def by_pandas(trials, barred):
    trials = trials.assign(
        **{s: trials["status"] == s for s in ("sat", "unsat", "optimum", "wrong")}
    )
    trials["solved"] = trials[["sat", "unsat", "optimum"]].any(axis=1)
    trials["par2"] = trials["seconds"].where(trials["solved"], 20)
    best = trials.groupby(["variables", "instance"])["cost"].transform("min")
    trials["score"] = ((1 + best) / (1 + trials["cost"])).fillna(0).where(best.notna())
    counts, keys = ["solved", "sat", "unsat", "optimum"], ["variables", "instance", "algorithm"]
    means = trials.groupby(keys)[[*counts, "par2", "score"]].mean()
    is_eligible = ~means.index.get_level_values("algorithm").isin(barred)
    decides = (means["solved"] > 0) & is_eligible
    means["unique"] = means["solved"].where(
        decides.groupby(keys[:2]).transform("sum") == decides, 0
    )
    how = dict.fromkeys(counts, "sum") | {"par2": "mean", "score": "mean"}
    table = means.groupby("algorithm").agg(how | {"unique": "sum"})
    table["wrong"] = trials.groupby("algorithm")["wrong"].sum()
    order = table.assign(w=table.index.isin(barred), p=table["par2"].round(9), s=-table["score"])
    table = table.loc[order.sort_values(["w", "p", "s"]).index]
    virtual = (
        means[is_eligible]
        .groupby(keys[:2])
        .agg(dict.fromkeys(how, "max") | {"par2": "min"})
        .agg(how)
    )
    return pd.concat([table, virtual.to_frame("virtual best").T]), trials["score"]


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
@pytest.mark.parametrize("seed", seeds(quick=3, full=6))
@pytest.mark.parametrize("weighted", [False, True])
def test_every_column_against_pandas(tmp_path, seed, weighted):
    results = fabricate(tmp_path / "out", job(1 + seed % 3), random_trials(seed, weighted))
    trials, split = results.trials(), results.table("split")
    views = [(results.table(), trials)]
    views += [(split[split["variables"] == n], trials[trials["variables"] == n]) for n in (5, 6)]
    for ours, own in views:
        expected, scores = by_pandas(own, set(trials.query("status == 'wrong'")["algorithm"]))
        assert ours["algorithm"].tolist() == expected.index.tolist()
        for name in expected.columns.drop([] if weighted else ["optimum", "score"]):
            np.testing.assert_allclose(ours[name].astype(float), expected[name], err_msg=name)
        assert (
            ours["first"].sum() == pytest.approx(1) and not ours["first"][ours["wrong"] > 0].any()
        )
        if weighted:
            np.testing.assert_allclose(own["score"], scores)
    names = (
        "algorithm,solved,sat,unsat,par2,par2 ci_low,par2 ci_high,unique,wrong,first,contribution"
    )
    assert weighted or ",".join(results.table().columns) == f"{names},errors,rank"


def test_first_against_every_possible_resample(tmp_path):
    times = np.random.default_rng(1).choice([1.0, 2, 6], (4, 4))
    times[3] = times[2]

    def trial(cell, instance, label, run):
        return {"status": "sat", "seconds": times[LABELS.index(label), 2 * cell + instance]}

    totals = np.array(
        [times[:, draw].sum(axis=1) for draw in itertools.product(range(4), repeat=4)]
    )
    leads = totals == totals.min(axis=1, keepdims=True)
    table = fabricate(tmp_path / "out", job(count=2), trial).table().set_index("algorithm")
    exact = (leads / leads.sum(axis=1, keepdims=True)).mean(axis=0)
    np.testing.assert_allclose(table.loc[LABELS, "first"], exact, atol=0.035)


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
@pytest.mark.parametrize("loss", ["error", "timeout", None])
@pytest.mark.parametrize("seed", range(4))
def test_losing_trials_improves_no_rank(tmp_path, seed, loss):
    def losing(trial):
        def changed(cell, instance, label, run):
            row = trial(cell, instance, label, run)
            is_lost = label == "c" and instance % 2
            return (loss and {"status": loss, "seconds": 10.0}) if is_lost else row

        return changed

    before = fabricate(tmp_path / "a", job(), random_trials(seed, False)).table()
    after = fabricate(tmp_path / "b", job(), losing(random_trials(seed, False))).table()
    old, new = (table[table["algorithm"] == "c"].iloc[0] for table in (before, after))
    assert new.name >= old.name and new["first"] <= old["first"] and new["solved"] <= old["solved"]
    assert new["par2 bound"] == "*" if loss is None else new["par2"] >= old["par2"]


def test_files_get_a_ranking_in_every_format(tmp_path):
    (tmp_path / "a.cnf").write_text(SAT)
    (tmp_path / "b.cnf").write_text(UNSAT)
    keys = {"instances": [{"files": "*.cnf"}], "algorithms": ["walksat", "cdcl"]}
    with pytest.raises(InputError, match=r"ranking needs limits\.seconds"):
        run_job(tmp_path, tables=[{"kind": "ranking"}], **keys)
    results, out = run_job(tmp_path, limits={"seconds": 0.2}, **keys), tmp_path / "out"
    assert results.table("ranking")["solved"].tolist() == [2, 1, 2]
    assert "Virtual best" in cli("table", out).stdout
    assert cli("table", out, "--format", "csv").stdout.startswith("family,")
    assert r"\textbf{2}" in cli("table", out, "ranking", "--format", "latex").stdout
    assert "unsat,cdcl,1" in cli("table", out, "ranking", "--rows", "answer", "--format=csv").stdout
    written = cli("export", out, "--to", tmp_path / "paper").stdout
    assert all(f"ranking.{kind}" in written for kind in ("csv", "tex", "pdf"))


def test_the_cactus_has_the_virtual_best(tmp_path):
    results = fabricate(tmp_path / "out", job(), random_trials(0, False))
    figure = results.plot("cactus")
    solved = results.trials().query("status in ('sat', 'unsat')")
    least = solved.groupby(["variables", "instance"])["seconds"].min()
    assert figure.axes[0].lines[-1].get_ydata().tolist() == sorted(least)


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
def test_scores_in_time_and_under_a_lowered_limit(tmp_path):
    def trial(cell, instance, label, run):
        if cell or label > "b":
            return {"status": "error"}
        cost, trace = (1, {"seconds": [1, 8], "cost": [7, 1]}) if label == "a" else (3, None)
        row = {"evidence": HARD_CLAUSES, "metrics": {"cost": cost, "weight": 9 - cost}}
        seconds = {"seconds": 9.0 if trace else 2.0, "wall_seconds": 9.0 if trace else 2.0}
        return row | seconds | {"status": "feasible", "trace": trace and json.dumps(trace)}

    text = job(count=1, tables="[{value: score, rows: algorithm, columns: [], pool: true}]")
    results = fabricate(tmp_path / "a", text, trial)
    curves = mean_scores(grouping := Grouping(results._stored(), ()))
    omissions = grouping.omissions
    assert curves[0].tolist() == [[1, 8], [0.25, 1]] and curves[1].tolist() == [[2], [0.5]]
    assert omissions.without_best == 1 and results.table()["score"].tolist() == [1, 0.5, 0, 0]
    assert results.table()["score bound"].isna().all()
    lowered = fabricate(tmp_path / "b", text, trial, text.replace("seconds: 10", "seconds: 5"))
    assert lowered.table()["score"].tolist() == [0.25, 0.5, 0, 0]


def test_a_verdict_under_several_rankings_says_that_it_is_of_all_instances(tmp_path):
    results = fabricate(tmp_path / "out", JOB_OF_TIMES, by_times)
    whole = results.table("ranking").attrs["verdict"]
    split = results.table("ranking", rows=["answer"]).attrs["verdict"]
    assert split == f"Over all instances: {whole}"


def imported(folder, sheet):
    cli("import", write(folder, sheet_csv=sheet), "--seconds", 10, "--out", folder / "out")
    return pipeline.load(folder / "out")


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
@pytest.mark.parametrize("keys", [{}, {"over": "runs"}])
@pytest.mark.parametrize("claims", [("sat", "unsat"), ("unsat", "sat")])
def test_the_virtual_best_counts_a_disputed_instance_once(tmp_path, claims, keys):
    sheet = f"""
    instance,solver,status,time
    disputed,a,{claims[0]},1
    disputed,b,{claims[1]},2
    x,a,sat,3
    x,b,timeout,10
    y,a,timeout,10
    y,b,unsat,4
    """
    table = imported(tmp_path, sheet).table("ranking", **keys).set_index("algorithm")
    assert table.loc["virtual best", ["solved", "sat", "unsat"]].tolist() == [3, 2, 1]
    assert table.loc[["a", "b"], ["sat", "unsat"]].sum().tolist() == [2, 2]


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
@pytest.mark.parametrize(
    ("liars", "unique", "wins"), [("abc", [1, 0, 0], [2, 2, 0]), ("ab", [1, 0, 1], [2, 2, 1])]
)
def test_a_disqualified_solver_is_set_against_all_the_others(tmp_path, liars, unique, wins):
    times = {"a": [1, 1, 2, None], "b": [None, 2, 1, 1], "c": [None, None, None, 2]}

    def trial(cell, instance, label, run):
        if instance == 4 and label in liars:
            return {"status": "wrong"}
        seconds = [*times.get(label, [None] * 4), None][instance] if cell == 0 else None
        return {"status": "sat" if seconds else "timeout", "seconds": float(seconds or 10)}

    results = fabricate(tmp_path / "out", job(count=5), trial)
    table = results.table("ranking", show=["unique", "wins"], where="algorithm!=d")
    assert "from those that gave no wrong answer." in " ".join(table.attrs["notes"])
    table = table.set_index("algorithm").loc[list("abc")]
    assert (table["unique"].tolist(), table["wins"].tolist()) == (unique, wins)
    alone = results.table("ranking", where="algorithm=b")
    assert alone["rank"][0] == 1
    assert "behind any that gave none: b." in " ".join(alone.attrs["notes"])


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
@pytest.mark.parametrize(
    ("a", "b", "counts"),
    [
        (["UNSATISFIABLE,"] * 2, ["OPTIMUM FOUND,3"] * 2, [1, 0, 0, 1]),
        (["SATISFIABLE,", "timeout,"], ["UNSATISFIABLE,"] * 2, [1, 0, 1, 0]),
        (["OPTIMUM FOUND,3", "timeout,"], ["UNSATISFIABLE,"] * 2, [1, 0, 1, 0]),
    ],
)
def test_the_virtual_bests_answers_add_up_to_what_it_solves(tmp_path, a, b, counts):
    rows = [
        f"x.wcnf,{solver},{run},{result},1"
        for solver, results in {"a": a, "b": b}.items()
        for run, result in enumerate(results)
    ]
    results = imported(tmp_path, "\n".join(["file,solver,run,result,cost,time", *rows]))
    show = ["solved", "sat", "unsat", "optimum"]
    table = results.table("ranking", show=show)
    assert table.set_index("algorithm").loc["virtual best", show].tolist() == counts
    assert "counts only one algorithm's" in " ".join(table.attrs["notes"])
    alone = results.table("ranking", show=["solved"])
    assert "counts only one algorithm's" not in " ".join(alone.attrs["notes"])
