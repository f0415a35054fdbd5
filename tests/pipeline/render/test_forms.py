"""Each form of table, as text and as LaTeX, against the files in `expected`.

After a change that is meant, run this with SATSWEEP_ACCEPT=1, and read the diff.
"""

import os
import random
import re
from pathlib import Path

import pytest

import pipeline
from pipeline.common.rows import HARD_CLAUSES
from pipeline.render.formats import render_together
from pipeline.tables.declared import all_tables
from tests.papers import typeset
from tests.sweeps import cli, fabricate, write

EXPECTED = Path(__file__).parent / "expected"
SOLVERS = {"sbva_cadical": 0.6, "kissat-mab": 0.8, "CaDiCaL-vivinst": 1.0, "kissat-3.1.0": 1.2}
COMPETITION = """
names: {sbva_cadical: SBVA-CaDiCaL, kissat-mab: Kissat-MAB-prop, kissat-3.1.0: Kissat 3.1.0}
tables:
  - {kind: ranking}
  - name: by-family
    rows: about.family
    columns: algorithm
    show: [instances, sat, unsat, par2]
    total: true
    other_below: 3
    where: &two {algorithm: [sbva_cadical, kissat-3.1.0]}
  - {name: by-instance, rows: [instance, answer], columns: algorithm, value: seconds, top: 5}
  - {name: ablation, kind: ranking, baseline: kissat-3.1.0, where: *two}
  - {kind: wins}
  - {name: own-words, kind: ranking, caption: Our own words., notes: false, decimals: 2, top: 2}
"""
SEARCH = """
instances: [{family: planted, count: 4, params: {variables: [50, 100], clauses: 9, k: 3}}]
algorithms: [walksat, probsat]
runs: 10
names: {steps: Flips}
tables:
  - {name: local-search, rows: [variables, algorithm], over: runs,
     show: [success, median(steps), mean(steps)]}
  - {name: letters, rows: variables, show: mode(status)}
  - {name: times, value: seconds, stat: geomean, baseline: walksat, intervals: false}
"""
MAXSAT = """
instances: [{family: weighted-random, count: 3, params: {variables: [5, 6], clauses: 9, k: 2}}]
algorithms: [tabu, clause-weighting]
runs: 2
limits: {seconds: 60}
tables:
  - {name: maxsat-by-instance, rows: instance, where: {variables: 5}, intervals: false,
     show: [min(cost), mean(cost), mean(time_to_best)]}
  - {name: maxsat-by-family, rows: variables, show: [instances, wins, score], total: true,
     intervals: false}
"""


def competition(folder):
    rng, families = random.Random(3), ["miter"] * 12 + ["planning"] * 9 + ["coloring", "parity"]
    names = [f"main/{family}-{n:02}.cnf.xz" for n, family in enumerate(families)]
    lines = ["instance,result," + ",".join(SOLVERS)]
    for name in names:
        hardness = rng.lognormvariate(7.5, 1) if "miter" in name else rng.lognormvariate(1, 2)
        times = (hardness * pace * rng.lognormvariate(0, 0.6) for pace in SOLVERS.values())
        cells = [f"{time:.3f}" if time < 5000 else "TIMEOUT" for time in times]
        lines.append(",".join([name, rng.choice(["sat", "unsat"]), *cells]))
    about = "instance,family\n" + "".join(f"{n},{family}\n" for n, family in zip(names, families))
    sheet = write(folder, about_csv=about, views_yaml=COMPETITION, sheet_csv="\n".join(lines))
    cli("import", sheet, "--seconds=5000", "--about", folder / "about.csv", "--out", folder / "out")
    return pipeline.load(folder / "out", views=folder / "views.yaml")


def searching(cell, instance, label, run):
    rng = random.Random(f"{cell}/{instance}/{label}/{run}")
    steps = 1 + int(rng.expovariate(1) * 900 * (1 + 9 * cell) * (1.6 if label == "walksat" else 1))
    status = "sat" if steps < 40_000 else "unknown"
    return {"status": status, "seconds": steps / 2e7, "metrics": {"steps": min(steps, 40_000)}}


def optimising(cell, instance, label, run):
    rng = random.Random(f"{cell}/{instance}/{label}/{run}")
    cost = 37_452 * (1 + instance) + instance * rng.choice([0, 7, 300])
    trace = f'{{"seconds": [{rng.uniform(1, 50):.2f}], "cost": [{cost}]}}'
    row = {"status": "timeout", "seconds": 60.0, "evidence": HARD_CLAUSES, "trace": trace}
    return row | {"metrics": {"cost": cost, "weight": 10**6 - cost}}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    search = fabricate(folder / "search", SEARCH, searching)
    return [competition(folder), search, fabricate(folder / "maxsat", MAXSAT, optimising)]


@pytest.fixture(scope="module")
def tables(studies):
    return {name: table for each in studies for name, table in all_tables(each._stored()).items()}


def test_every_form_is_as_expected(tables):
    printed = {}
    for name, table in tables.items():
        text = render_together([table], "text", has_bold=True)
        printed[f"{name}.txt"] = re.sub(r" ?\x1b\[1m(.*?)\x1b\[0m ?", r"<\1>", text)  # Bold.
        printed[f"{name}.tex"] = render_together([table], "latex", job="job")
    if os.environ.get("SATSWEEP_ACCEPT"):
        for name, text in printed.items():
            (EXPECTED / name).write_text(text)
    assert printed == {path.name: path.read_text() for path in EXPECTED.iterdir()}


def test_a_ranking_of_four_is_one_block_and_one_float_in_one_column(tables, tmp_path, program):
    text, latex = (render_together([tables["ranking"]], style) for style in ("text", "latex"))
    assert text.count("Virtual best") == 1 and max(map(len, text.splitlines())) <= 80
    assert latex.count(r"\begin{table") == latex.count(r"\begin{table}") == 1
    every = render_together(list(tables.values()), "latex")
    assert "Overfull" not in typeset(tmp_path, every, program, "twocolumn")


def test_a_note_is_said_once_and_a_warning_with_every_table(studies, tmp_path):
    text = cli(
        "table", studies[0].folder, "--views", studies[0].folder.parent / "views.yaml"
    ).stdout
    assert text.count("Imported from") == 1
    crashing = fabricate(
        tmp_path / "out",
        SEARCH,
        lambda *trial: searching(*trial) if trial[3] else {"status": "error"},
    )
    text = cli("table", crashing.folder).stdout
    assert text.count("16 trials failed.") == 3 and text.count("*: trials failed") == 1


def test_macros_have_the_tables_digits_in_the_stored_unit(studies, tmp_path):
    cli("export", studies[1].folder, "--to", tmp_path)
    macros = dict(re.findall(r"\{job/(.*?)\}\{(.*)\}%", (tmp_path / "macros.tex").read_text()))
    seconds, scaled = (macros[f"times/variables=50/walksat{end}"] for end in ("", "/with-unit"))
    number, unit = scaled.split("~")
    assert unit == r"$\mu$s" and number in (EXPECTED / "times.txt").read_text().split()
    assert seconds.lstrip("0.") == number.replace(".", "")
    assert float(seconds) == pytest.approx(float(number) / 1e6)
    assert macros["times/verdict"].startswith("probsat leads walksat")
