"""The user's own names: in labels, captions and sentences, and as columns to ask for."""

import json

import pytest

import pipeline
from pipeline.job.schema import TableSpec
from pipeline.render.latex.experiments import as_section
from pipeline.render.tables.grid import filter_of
from pipeline.tables.declared import build_table
from sat.errors import InputError
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

NAMES = {"steps": "Tseitin steps", "variables": "Boolean variables"}


def study(folder, **keys):
    def trial(cell, instance, label, run):
        effort = (1 + cell) * (10 + instance) * (2 if label == "gsat" else 1)
        return {"status": "sat", "seconds": 1.0, "metrics": {"steps": effort, "Gauss": effort}}

    params = {"variables": [5, 6, 7, 8], "ratio": 2}
    job = {
        "instances": {"family": "random-ksat", "count": 12, "params": params},
        "algorithms": ["gsat", "walksat"],
    }
    return fabricate(folder / "out", json.dumps(job | keys), trial)


@pytest.mark.parametrize(
    ("value", "name"), [("steps", "Tseitin steps"), ("Gauss", "Gauss"), ("seconds", "time")]
)
def test_a_users_name_keeps_its_capital_and_ours_loses_it(tmp_path, value, name):
    stored = study(tmp_path, names=NAMES)._stored()
    means = build_table(stored, TableSpec(value=value))
    scaling = build_table(stored, TableSpec(kind="scaling", against="variables", value=value))
    assert means.caption == f"mean {name}" and means.quantities[value].label == f"Mean {name}"
    assert scaling.caption == f"growth of the median {name} with Boolean variables"


def test_one_word_for_a_column_of_ours_is_a_common_noun(tmp_path):
    stored = study(tmp_path, names={"steps": "Flips", "Gauss": "Jordan"})._stored()
    table = build_table(stored, TableSpec(show=["mean(steps)", "mean(Gauss)"]))
    assert table.caption == "mean flips and mean Jordan"


@pytest.mark.parametrize(
    ("name", "heading"), [("running time", "Running time"), ("iSAT time", "iSAT time")]
)
def test_several_words_in_lower_case_take_a_capital_as_a_heading(tmp_path, name, heading):
    results = study(tmp_path, names={"seconds": name, "variables": "problem size"})
    stored = results._stored()
    single = build_table(
        stored, TableSpec(rows=["variables", "instance", "algorithm"], value="seconds")
    )
    assert single.quantities["seconds"].label == heading and single.caption == name
    assert build_table(stored, TableSpec(value="seconds")).caption == f"mean {name}"
    assert stored.labels.key("variables") == "problem size"
    axes = results.plot("cactus").axes[0]
    assert f"{heading} (s)" in (axes.get_xlabel(), axes.get_ylabel())


def test_fitted_tables_and_notes_use_the_names(tmp_path):
    names = {"steps": "Flips", "seconds": "running time", "variables": "Boolean variables"}
    stored = study(tmp_path, names=names, runs=10)._stored()

    def table(**keys):
        return build_table(stored, TableSpec(**keys))

    restarts = table(kind="restarts", where={"variables": 5})
    assert restarts.caption.endswith("number of flips")
    assert restarts.fit_axes[0] == "cutoff in flips"
    for value, label in (("steps", "median flips"), ("seconds", "median running time (s)")):
        scaling = table(kind="scaling", against="variables", value=value)
        assert scaling.fit_axes == ("Boolean variables", label)
    threshold = table(kind="threshold", against="variables")
    assert threshold.caption.startswith("the Boolean variables at which")
    assert "from Boolean variables = 5 to 8" in str(threshold.notes)
    pooled = table(rows="algorithm", where=["steps>1"])
    assert "pools different values of Boolean variables." in str(pooled.notes)
    assert filter_of(pooled) == "; flips > 1"


def test_one_word_for_the_algorithm_is_a_common_noun_too(tmp_path):
    tables = [{"name": "means", "value": "steps", "rows": "variables", "columns": "algorithm"}]
    results = study(tmp_path, names={"steps": "Flips", "algorithm": "Engine"}, tables=tables)
    assert "by variables and engine" in results.plot("means").caption


def test_a_plots_caption_spells_names_as_a_tables_does(tmp_path):
    plots = [{"name": kind, "kind": kind, "value": "steps"} for kind in ("cactus", "cdf")]
    tables = [{"name": "means", "value": "steps", "rows": "variables", "columns": "algorithm"}]
    results = study(tmp_path, names=NAMES, plots=plots, tables=tables)
    for name in ("cactus", "cdf", "means"):
        assert "Tseitin steps" in results.plot(name).caption
    assert "by Boolean variables" in results.plot("means").caption


def test_also_where_it_begins_a_label(tmp_path):
    stored = study(tmp_path, names=NAMES | {"mean(steps)": "Luby effort"})._stored()
    spec = TableSpec(rows="variables", show=["mean(steps)"], baseline="gsat")
    table = build_table(stored, spec)
    draft = as_section(stored.plan, "", {spec.name: table}, [], "macros.tex")
    assert "shows the Luby effort, by Boolean variables, against gsat." in draft
    assert "by a factor of 2.0 in Luby effort." in table.verdict


@pytest.mark.parametrize(
    ("heading", "role", "exported"),
    [
        ("rank", "family", "family.rank"),
        ("family.rank", "family", "family.rank"),
        ("family.rank", "about", "about.family.rank"),
        ("family.rank", "metric", "metric.family.rank"),
    ],
)
def test_a_column_can_be_asked_for_as_a_csv_names_it(tmp_path, heading, role, exported):
    rows = "x,a,sat,1,7\ny,a,sat,3,8\nz,a,unsat,5,8\n"
    sheet, out = write(tmp_path, s_csv=f"file,solver,status,time,{heading}\n{rows}"), tmp_path / "o"
    cli("import", sheet, "--seconds", 9, "--out", out, "--column", f"{role}={heading}")

    def table(*options):
        header, *lines = cli("table", out, *options, "--format=csv").stdout.splitlines()
        assert header.startswith(f"{exported},algorithm,solved")
        return [line.split(",")[:3] for line in lines if "virtual" not in line]

    asked = "ranking", "--rows=family.rank"
    assert table(*asked) == [["7", "a", "1"], ["8", "a", "2"]]
    assert table(*asked, "--sort=-family.rank") == [["8", "a", "2"], ["7", "a", "1"]]
    assert table(*asked, "--where=family.rank=8") == [["8", "a", "2"]]
    views = write(tmp_path, views_yaml="tables: [{kind: ranking, rows: family.rank}]")
    assert table("--views", views) == table(*asked)


def test_a_job_file_is_told_the_parameters_own_name(tmp_path):
    with pytest.raises(InputError, match="did you mean 'variables'"):
        study(tmp_path, tables=[{"rows": "family.variables"}])


@pytest.fixture
def ranks(tmp_path):
    """An imported folder whose family has a parameter `rank`, of 7, 8 and 9."""
    rows = [f"f{rank},{solver},sat,{rank},{rank}" for rank in (7, 8, 9) for solver in "ab"]
    sheet = write(tmp_path, s_csv="\n".join(["file,solver,status,time,rank", *rows]))
    cli("import", sheet, "--seconds", 20, "--out", tmp_path / "out", "--column", "family=rank")
    return tmp_path / "out"


@pytest.mark.parametrize("where", [["family.rank>7", "rank<9"], ["rank=7,8", "family.rank=8,9"]])
def test_conditions_on_both_names_of_a_column_all_hold(ranks, where):
    results = pipeline.load(ranks)
    assert set(results.table(rows="rank", where=where)["rank"]) == {8}
    assert set(results.trials(where)["rank"]) == {8}


def test_a_plot_and_a_diff_take_a_column_as_a_csv_names_it(ranks):
    def caption(name, key):
        keys = {key: name, "where": [f"{name}>7"]}
        return pipeline.load(ranks).plot("scatter", **keys).caption

    for key in ("against", "mark"):
        assert caption("family.rank", key) == caption("rank", key)
    long, short = (cli("diff", ranks, ranks, f"--where={n}=8") for n in ("family.rank", "rank"))
    assert long.stdout == short.stdout


def test_so_does_a_baseline(tmp_path):
    params = {"variables": 5, "clauses": [8, 9]}
    instances = {"family": "random-ksat", "count": 3, "params": params, "paired": "clauses"}
    results = study(tmp_path, instances=instances)
    long, short = (
        results.table(rows="clauses", value="steps", baseline={name: 8})
        for name in ("family.clauses", "clauses")
    )
    assert long.equals(short)
    with pytest.raises(InputError, match="gives clauses twice"):
        results.table(rows="clauses", baseline={"clauses": 8, "family.clauses": 9})


@pytest.mark.parametrize(
    ("names", "figure"),
    [("rank: X", "Rank"), ("family.rank: X", "Rank"), ("family.rank: X, rank: Place", "Place")],
)
def test_a_parameter_and_a_figure_that_are_called_alike_are_named_apart(ranks, names, figure):
    table = "{rows: [rank, algorithm], show: [rank]}"
    views = write(ranks.parent, views_yaml=f"{{names: {{{names}}}, tables: [{table}]}}")
    printed = cli("table", ranks, "--views", views).stdout
    assert ["X", "Solver", figure] in [line.split() for line in printed.splitlines()]


@pytest.mark.parametrize(("size", "heading"), [("ratio", "ratio"), ("clauses", "Factor")])
def test_the_name_for_ratio_is_the_parameters_only_if_the_job_uses_that(tmp_path, size, heading):
    instances = {"family": "random-ksat", "count": 3, "params": {"variables": 5, size: 4}}
    study(tmp_path, instances=instances, names={"ratio": "Factor"})
    printed = cli("table", tmp_path / "out", "--value=steps", "--baseline=gsat").stdout.split()
    assert {"ratio", "Factor"} & set(printed) == {heading}
