"""Which trials go into a report that cannot hold them all."""

import base64
import random
import re
from collections import Counter

from pipeline.cli.viewing import open_results
from pipeline.common.rows import extra_column
from pipeline.render.page.excerpt import ExcerptChooser
from pipeline.render.page.rivals import Rivals
from pipeline.render.page.study import Study
from tests.sweeps import cli, fabricate

JOB = """
instances:
  - {family: planted, count: %d, params: {variables: 9, clauses: 9, k: 3}, variants: %s}
algorithms: [gsat, walksat]
runs: %d
"""


def study_of(folder, job, trial, most):
    total = len(fabricate(folder, job, trial).trials())
    _, stored = open_results(folder)
    return Study(stored, Rivals(stored), ExcerptChooser(stored, total, [], []).choose(most), 400)


def test_it_fills_its_room_with_whole_instances_and_keeps_the_hardest(tmp_path):
    def trial(cell, instance, label, run):
        steps = 10**9 if (cell, instance, label) == (1, 333, "walksat") else 5
        return {"status": "sat", "seconds": instance * 37 % 1000, "metrics": {"steps": steps}}

    study = study_of(tmp_path / "out", JOB % (1000, "[original, shuffle]", 1), trial, 3800)
    assert 0.85 * 3800 < len(study) <= 3800 and set(Counter(study.units).values()) == {4}
    assert {0, *range(980, 1000)} <= set(study.values["seconds"]) and 333 in study.units


def test_of_many_runs_on_few_instances_it_keeps_the_first_and_the_extreme(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "sat", "seconds": 99 if (instance, run) == (1, 456) else 1}

    study = study_of(tmp_path / "out", JOB % (2, "[original]", 500), trial, 400)
    runs = Counter(study.values["run"])
    assert study.excerpt.runs == 100 and runs[99] == 4 and runs[456] == 2 and len(study) < 500
    medians = study.described()["medians"]["seconds"]
    assert [(reached, of) for _, reached, of in medians] == [(100, 100)] * 4


def test_logs_that_do_not_compress_leave_the_page_under_10_mb(tmp_path):
    rng = random.Random(0)

    def trial(*_):
        log = base64.b85encode(rng.randbytes(16_000)).decode()
        return {"status": "sat", "seconds": 1, "extras": {"log": log}}

    results = fabricate(tmp_path / "out", JOB % (300, "[original]", 1), trial)
    assert extra_column("log") in open_results(results.folder)[1].names
    cli("report", results.folder)
    page = (results.folder / "report.html").read_text()
    assert len(page.encode()) < 10**7 and re.search(r"600 logs lost the middle", page)
    assert "Left out" not in page
