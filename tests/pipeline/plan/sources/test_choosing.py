"""`list`, `about`, `where`, `sample`, `keep`, and files that move."""

import pytest

import sat
from sat.errors import InputError, InputWarning
from sat.formats.hashing import formula_hash
from tests.oracles import is_satisfiable
from tests.solvers import run_job
from tests.sweeps import cli, stored_rows, write

FEATURES = """
def features(formula):
    with open({log!r}, "a") as log:
        print(file=log)
    size = formula.num_variables
    return {{"size": size, "status": "odd" if size % 2 else "even"}}
"""


@pytest.fixture
def library(tmp_path):
    """By name, each file's GBD hash. f3.cnf has three variables, and so on."""
    hashes = {}
    for size in range(3, 11):
        (path := tmp_path / f"lib/{'ab'[size % 2]}/f{size}.cnf").parent.mkdir(
            parents=True, exist_ok=True
        )
        sat.write(formula := sat.generate("random-ksat", size, variables=size, ratio=2), path)
        hashes[size] = formula_hash(formula)
    return hashes


def sizes(folder, **keys):
    trials = run_job(folder, instances={"files": "lib/**/*.cnf"} | keys, algorithms="cdcl").trials()
    return sorted(trials["num_variables"])


def test_a_list_of_paths_names_hashes_and_addresses(tmp_path, library):
    lines = ["# chosen", "lib/b/f3.cnf", "f4", f"{'0' * 32}", "f5.cnf.xz", library[6]]
    write(
        tmp_path,
        chosen_uri="\n".join([*lines, f"https://example.org/file/{library[7]}?context=cnf"]),
    )
    with pytest.warns(InputWarning, match="1 row that matches no file: 0000"):
        assert sizes(tmp_path, list="chosen.uri") == [3, 4, 5, 6, 7]


@pytest.mark.parametrize("above", ["", "Chosen for the paper\n\n", "sep=;\n", "```csv\n"])
def test_a_list_may_be_a_sheet_with_lines_above_its_header(tmp_path, library, above):
    write(tmp_path, chosen_csv=f"{above}note;File\neasy;f3.cnf\nhard;f5.cnf")
    assert sizes(tmp_path, list="chosen.csv") == [3, 5]


def test_a_sheet_as_gbd_exports_it(tmp_path, library, capsys):
    rows = [
        f"{known} {'planning' if size > 6 else 'crypto,graph'} {size}.5"
        for size, known in library.items()
    ]
    write(tmp_path, meta_csv="\n".join(["hash family year", *rows]))
    assert sizes(tmp_path, about="meta.csv", where=["about.family=planning", "instance~*/a/*"]) == [
        8,
        10,
    ]
    assert sizes(tmp_path, about="meta.csv", where="about.year<5") == [3, 4]
    results = run_job(
        tmp_path, instances={"files": "lib/**/*.cnf", "about": "meta.csv"}, algorithms="cdcl"
    )
    assert "Running 4 of 8" in capsys.readouterr().err
    table = results.table(rows="about.family", columns=[], value="num_variables")
    assert table.iloc[:, :2].to_numpy().tolist() == [["crypto,graph", 4.5], ["planning", 8.5]]
    for where, advice in (("family=planning", "'about.family'"), ("about.family>3", "is text")):
        with pytest.raises(InputError, match=advice):
            sizes(tmp_path, about="meta.csv", where=where)


def test_a_larger_sample_holds_the_smaller_and_count_is_no_sample(tmp_path, library):
    three, five = (set(sizes(tmp_path, sample=size)) for size in (3, 5))
    assert (len(three), len(five)) == (3, 5) and three < five
    with pytest.warns(InputWarning, match="write 'sample: 2'"):
        assert len(sizes(tmp_path, count=2)) == 8


def test_features_are_computed_once_and_run_no_solver(tmp_path, library, capsys):
    write(tmp_path, mine_py=FEATURES.format(log=str(log := tmp_path / "log")))
    family = {"family": "random-ksat", "count": 2, "params": {"variables": 11, "ratio": 3}}
    for about in ([], ["profile", "mine.py:features"], ["profile", "mine.py:features"]):
        entries = [{"files": "lib/**/*.cnf", "about": about}, family | {"about": about}]
        results = run_job(tmp_path, instances=entries, algorithms=["cdcl", "gsat"], runs=2)
    assert capsys.readouterr().err.count("Nothing to run") == 2 and log.read_text() == "\n" * 10
    trials = results.trials()
    assert (trials["about.size"] == trials["num_variables"]).all() and set(
        trials["about.mean_length"]
    ) == {3}
    assert len(results.trials("about.status=even")) == 16
    assert results.plot("scatter", against="about.size", value="num_clauses").axes
    assert len(results.table(kind="scaling", against="about.size", value="num_clauses", rows=[]))
    cli("merge", results.folder, "--out", tmp_path / "merged")
    assert "even" in cli("table", tmp_path / "merged", "--rows", "about.status").stdout


def test_moving_and_renaming_files_reruns_nothing(tmp_path, library):
    def ids(pattern):
        return sorted(
            run_job(tmp_path, instances={"files": pattern}, algorithms="gsat").trials()["trial"]
        )

    before = ids("lib/**/*.cnf")
    assert len(ids("lib/a/*.cnf")) == 4  # The folder remembers the others too.
    (tmp_path / "lib").rename(tmp_path / "moved")
    (tmp_path / "moved/b/f3.cnf").rename(tmp_path / "moved/b/first.cnf")
    assert ids("moved/**/*.cnf") == before and len(stored_rows(tmp_path / "out")) == 8
    (tmp_path / "moved/b/copy.cnf").write_text((tmp_path / "moved/b/first.cnf").read_text())
    assert set(before) < set(ids("moved/**/*.cnf")) and len(stored_rows(tmp_path / "out")) == 9


@pytest.mark.parametrize("keep", ["sat", "unsat"])
def test_a_family_keeps_one_answer(tmp_path, keep):
    entry = {
        "family": "random-ksat",
        "count": 12,
        "keep": keep,
        "params": {"variables": 8, "ratio": 5},
    }
    trials = run_job(
        tmp_path, instances=entry, algorithms={"name": "gsat", "params": {"max_steps": 9}}
    ).trials()
    for trial in trials["trial"]:
        cli("replay", tmp_path / "out", trial, "--save", tmp_path / "a.cnf")
        assert is_satisfiable(sat.read(tmp_path / "a.cnf")) == (keep == "sat")
    assert trials["answer"].tolist() == [keep] * 12
