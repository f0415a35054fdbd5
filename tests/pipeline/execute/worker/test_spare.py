"""The sandbox that the command line starts before it has read the job."""

import pytest

from pipeline.execute.work import Work
from pipeline.execute.worker import spare
from pipeline.job.limits import Limits


@pytest.mark.parametrize("change", ["nothing", "environment", "path", "folder", "death"])
def test_it_is_used_only_if_a_new_one_would_be_the_same(change, tmp_path, monkeypatch):
    with spare.started_ahead():
        early = spare._spares[0][0].process
        {
            "nothing": lambda: None,
            "environment": lambda: monkeypatch.setenv("SET_BY_A_USERS_MODULE", "1"),
            "path": lambda: monkeypatch.syspath_prepend(tmp_path),
            "folder": lambda: monkeypatch.chdir(tmp_path),
            "death": lambda: (early.kill(), early.wait()),
        }[change]()
        sandbox = spare.sandbox_for(Work((), 1, Limits()))
    try:
        assert (sandbox.process is early) == (early.poll() is None) == (change == "nothing")
    finally:
        sandbox.close()


def test_one_that_is_not_needed_ends_with_the_command():
    with spare.started_ahead():
        early = spare._spares[0][0].process
    assert early.poll() is not None and not spare.is_waiting()
