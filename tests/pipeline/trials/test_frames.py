import json

import pytest

from pipeline.common.result_columns import ADDED_TO_SUMMARY
from tests.sweeps import run_here, write

FAMILY = """
import sat

def formula(seed, **parameters):
    return sat.Formula.from_clauses([[1, 2], [-1, 2]])
"""


def with_parameter(folder, name):
    write(folder, mine_py=FAMILY.replace("**parameters", f"*, {name}: int"))
    family = {"family": "mine.py:formula", "count": 2, "params": {name: [7, 8]}}
    job = {"instances": family, "algorithms": "random-search", "limits": {"seconds": 60}}
    return run_here(folder, json.dumps(job))


@pytest.mark.parametrize("name", ["n", *ADDED_TO_SUMMARY])
def test_a_parameter_named_like_a_heading_of_the_summary_keeps_its_own_column(tmp_path, name):
    summary = with_parameter(tmp_path, name).summary()
    assert summary.columns.is_unique
    assert set(summary[f"family.{name}"]) == {7, 8} and set(summary["instances"]) == {2}


@pytest.mark.parametrize(
    "keys", [{"kind": "ranking"}, {"show": ["rank", "sat", "par2"], "columns": []}]
)
@pytest.mark.parametrize("name", ["rank", "par2"])
def test_so_does_one_named_like_a_figure_of_a_table(tmp_path, name, keys):
    table = (
        with_parameter(tmp_path, name)
        .table(rows=[name, "algorithm"], **keys)
        .query("algorithm == 'random-search'")
    )
    assert table.columns.is_unique
    assert table[f"family.{name}"].tolist() == [7, 8] and table["sat"].tolist() == [2, 2]


def test_a_key_that_is_no_parameter_is_not_called_one(tmp_path):
    table = with_parameter(tmp_path, "size").table(
        rows=["size", "num_clauses"], columns=[], value="num_clauses"
    )
    assert not any(heading.startswith("family.") for heading in table.columns)
