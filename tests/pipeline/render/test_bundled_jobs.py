"""Each bundled job, made smaller, from its run to its paper."""

import pytest

import pipeline
from pipeline.job.bundled import bundled_jobs
from pipeline.render.export import export
from pipeline.render.plots.figures import plot_specs
from pipeline.store.manifest import read_manifest
from pipeline.tables.declared import all_tables
from pipeline.trials.status import folder_status
from tests.papers import assert_export_fits

SMALLER = {
    "restart-policies": {"count": 4, "instances.params.variables": 100},
    "conflict-levels": {"count": 3, "instances.params.variables": 100},
    "hamiltonian": {"count": 2, "algorithms.params.max_steps": 5000},
    "maxsat-approximation": {
        "count": 2,
        "instances.params.variables": 15,
        "instances.params.clauses": 60,
    },
    "timetable": {"count": 2, "instances.params.students": 3, "limits.seconds": 2},
    "restart-race": {"count": 25, "instances.params.variables": 40},
    "dual-algorithm": {"count": 10},
}


@pytest.mark.parametrize("name", bundled_jobs())
@pytest.mark.slow
def test_every_bundled_job_gives_its_tables_and_plots(tmp_path, name, program):
    results = pipeline.run(
        name, tmp_path / "out", workers=0, overrides=SMALLER.get(name, {"count": 2})
    )
    stored = results._stored()
    tables = all_tables(stored)
    assert not any(t.omissions.failed or t.omissions.missing or not t.rows for t in tables.values())
    assert not any("pools" in note.text for table in tables.values() for note in table.notes)
    paper = tmp_path / "paper"
    list(export(read_manifest(results.folder), stored, folder_status(stored), tables, paper, False))
    assert len(list(paper.glob("*.png"))) == len(plot_specs(stored))
    assert_export_fits(paper, program)
