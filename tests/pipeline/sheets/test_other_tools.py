"""GBD's databases, where a job or an import takes a sheet."""

import hashlib
import json
import sqlite3

import pytest

from sat.errors import InputWarning
from tests.importing import imported
from tests.sweeps import run_here, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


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
