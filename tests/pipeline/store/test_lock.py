import errno
import multiprocessing
import os
import time

import pytest

from pipeline.store import lock


def without_flock(*_):
    raise OSError(errno.ENOSYS, "not implemented")


@pytest.fixture(params=["flock", "none", "local to each node"])
def _file_system(request, monkeypatch):
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_STALE_SECONDS", 3)
    if request.param == "none":
        monkeypatch.setattr(lock.fcntl, "flock", without_flock)
    elif request.param != "flock":
        monkeypatch.setattr(lock.fcntl, "flock", lambda *_: None)
        monkeypatch.setattr(lock, "_this_kernel", lambda: str(os.getpid()))


def forked(function, *arguments):
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    process.start()
    return process


def hold(folder):
    with lock.locked(folder):
        (folder.parent / "held").touch()
        time.sleep(600)


@pytest.mark.usefixtures("_file_system")
@pytest.mark.slow
def test_a_living_holder_refuses_others_and_a_killed_one_does_not(tmp_path):
    holder = forked(hold, folder := tmp_path / "out")
    try:
        while not (tmp_path / "held").exists():
            time.sleep(0.01)
        with pytest.raises(lock.Busy), lock.locked(folder):
            pass
    finally:
        holder.kill()
        holder.join()
    with lock.locked(folder):
        assert len(list(folder.glob(".lock.*"))) == 1
    assert not list(folder.glob(".lock.*"))


def count_up(folder, counter):
    done = 0
    while done < 3:
        try:
            with lock.locked(folder):
                before = int(counter.read_text())
                time.sleep(0.02)
                counter.write_text(str(before + 1))
                done += 1
        except lock.Busy:
            time.sleep(os.urandom(1)[0] / 1000)


@pytest.mark.usefixtures("_file_system")
def test_no_two_hold_it_at_once(tmp_path):
    (counter := tmp_path / "counter").write_text("0")
    for process in [forked(count_up, tmp_path / "out", counter) for _ in range(4)]:
        process.join()
    assert counter.read_text() == "12"
