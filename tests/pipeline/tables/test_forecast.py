import re

import numpy as np
import pytest

from pipeline.store.manifest import read_manifest
from pipeline.tables.forecast import forecast, sample_of
from tests.sweeps import SMALL, assert_same_trials, cli, fabricate, run_here, stored_rows, write

UNEVEN = """
instances:
  - {family: planted, count: 3000, params: {variables: 8, clauses: 10, p: 0.3}}
  - {family: planted, count: 1000, params: {variables: 8, clauses: 40, p: 0.3}}
algorithms: [local-search, gsat]
limits: {seconds: 900}
"""
MEANS = {(0, "local-search"): 1, (0, "gsat"): 4, (1, "local-search"): 10, (1, "gsat"): 30}


def test_the_range_covers_the_true_total(tmp_path):
    counts, covered = [3000, 1000], 0
    for seed in range(20):
        rng = np.random.default_rng(seed)

        def trial(cell, instance, label, _, rng=rng):
            if instance < counts[cell] // 40:
                return {"status": "sat", "seconds": rng.exponential(MEANS[cell, label])}
            return None

        folder = fabricate(tmp_path / str(seed), UNEVEN + f"seed: {seed}", trial).folder
        found = forecast(folder, scope := read_manifest(folder).scope)
        assert sample_of(scope).needed == {0: [75, 75], 1: [25, 25]}
        assert (found.left, found.worst) == (7800, 7800 * 900)
        covered += found.low < (2925 * 5 + 975 * 40) < found.high
    assert covered >= 18


def test_the_sample_is_kept_and_the_disk_is_about_right(tmp_path):
    job = write(tmp_path, job_yaml=(text := SMALL.replace("20", "5000") + "runs: 2"))
    said = cli("run", job, "--out", tmp_path / "out", "--workers", 0, "--estimate").stdout
    assert "200 trials, for the 39,800 trials left" in said and "no time limit" in said
    assert len(stored_rows(tmp_path / "out")) == 200
    assert_same_trials(run_here(tmp_path, text), run_here(tmp_path, text, "fresh"))
    assert len(stored_rows(tmp_path / "out")) == 40_000
    size = sum(part.stat().st_size for part in (tmp_path / "out/parts").iterdir())
    kilobytes = float(re.search(r"about ([\d,.]+) kB", said)[1].replace(",", ""))
    assert np.log2(1000 * kilobytes / size) == pytest.approx(0, abs=1.6)
