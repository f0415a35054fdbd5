"""Imported results of competitions give the figures that were published."""

import pytest

from tests.importing import imported, ranking
from tests.sweeps import cli

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


@pytest.mark.slow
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


def test_the_official_figures_of_a_starexec_sheet(tmp_path, data):
    results = imported(tmp_path, data / "results/sat2018-random-starexec.csv", "--seconds", 5000)
    figures = ranking(results)[["solved", "par2"]].round(2)
    assert figures.loc["Sparrow2Riss-2018"].tolist() == [188, 2695.77]
    assert figures.loc["gluHack", "solved"] == 165


def test_the_official_figures_of_an_aslib_scenario(tmp_path, data):
    results = imported(tmp_path, data / "results/sat2016-aslib.arff", "--seconds", 5000)
    figures = ranking(results)[["solved", "par2"]].round(2)
    assert figures.loc["MapleCOMSPS_LRB_DRUP"].tolist() == [156, 4713.38]
