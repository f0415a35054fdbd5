"""The GBD hash of WCNF files, against GBD's own code."""

import subprocess
import sys

import pytest

from pipeline.plan.files.gbd import gbd_hashes
from pipeline.plan.files.paths import input_file
from tests.solvers import WEIGHTED

TEXTS = [
    WEIGHTED,
    "h 1 0\nh 2 0\n3 -1 0\nh 4 0\n",
    "p wcnf 2 2 9\n1 1 0\n9 2 0\n",
    "c hard ones first\np wcnf 2 3 9\n9 1 0\n12 2 0\n1 -1 -2 0\n",
    "p wcnf 2 4\n5 1 0\n7 2 0\n5 -2 0\n1 -1 -2 0\n",
]


def assert_as_gbdc(paths):
    code = "import gbdc, sys; print(*map(gbdc.wcnfhash, sys.argv[1:]))"
    theirs = subprocess.check_output([sys.executable, "-c", code, *paths], text=True).split()
    assert theirs and gbd_hashes([input_file(path.name, path) for path in paths]) == theirs


def test_both_dialects(tmp_path):
    for number, text in enumerate(TEXTS):
        (tmp_path / f"{number}.wcnf").write_text(text)
    assert_as_gbdc(sorted(tmp_path.glob("*.wcnf")))


@pytest.mark.parametrize("folder", ["mse-old", "mse-new"])
def test_the_evaluations_files(data, folder):
    assert_as_gbdc(sorted((data / folder).glob("*.wcnf")))
