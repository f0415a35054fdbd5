import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sat
from sat.kernel_cache import modules_behind
from sat.streams import new_stream


@pytest.mark.slow
def test_the_kernels_pass_with_bounds_checking_on():
    chosen = "another_solver or exactly_when or brute_force and not guarantees and not hamiltonian"
    chosen += " or mutated or identity or hard_clauses or naive or even_sample"
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "-k", chosen]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}  # Compiles sooner.
    result = subprocess.run(
        [*command, Path(__file__).parent], env=checked, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout[-3000:]


def test_a_kernels_cache_depends_on_what_it_inlines_from_other_files():
    behind = set(modules_behind("sat.search.local_search"))
    assert {"sat.search.gains", "sat.search.truth", "sat.streams"} <= behind
    assert "sat.complete.cdcl.core.search" in modules_behind("sat.complete.cdcl.solver")


SCRIPT = """
from sat import kernel, streams
with kernel.watching_compilation(print):
    stream = streams.new_stream(1)
(dispatcher,) = (own.compiled for own in kernel._kernels.values() if own.compiled)
print(stream, "compiled" if dispatcher.stats.cache_misses else "loaded")
"""


def start(cache, **settings):
    env = os.environ | {"XDG_CACHE_HOME": str(cache), "TMPDIR": str(cache.parent)} | settings
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)


def words(process):
    output = process.communicate()[0]
    assert process.returncode == 0 and str(new_stream(1)) in output
    return output.split()


def test_a_damaged_cache_mends_itself_even_without_a_writable_home(tmp_path):
    (home := tmp_path / "file").touch()
    assert words(start(home))[0] == "sat.streams.seed_stream"
    (code,) = tmp_path.rglob("*.nbc")
    damaged = bytearray(code.read_bytes())
    damaged[damaged.index(b"\x7fELF" if sys.platform == "linux" else b"seed_stream") + 80] ^= 1
    code.write_bytes(damaged)
    assert words(start(home))[-1] == "compiled"
    mended = words(start(home))
    assert mended[-1] == "loaded" and "sat.streams.seed_stream" not in mended


@pytest.mark.slow
def test_unlike_nodes_with_one_home_compile_once_for_each_kind(tmp_path):
    kinds = [{}, {"NUMBA_CPU_NAME": "generic"}]
    nodes = [[start(tmp_path / "home", **kind) for _ in range(3)] for kind in kinds]
    for workers in nodes:
        assert sorted(words(worker)[-1] for worker in workers) == ["compiled", "loaded", "loaded"]
    assert all(words(start(tmp_path / "home", **kind))[-1] == "loaded" for kind in kinds)


@pytest.mark.slow
def test_another_install_has_its_own_cache_and_an_unwritable_one_costs_only_time(tmp_path):
    shutil.copytree(Path(sat.__file__).parent, tmp_path / "install/sat")
    elsewhere = {"PYTHONPATH": str(tmp_path / "install"), "PYTHONSAFEPATH": "1"}
    assert words(start(tmp_path / "home"))[-1] == "compiled"
    assert words(start(tmp_path / "home", **elsewhere))[-1] == "compiled"
    entries = list(tmp_path.glob("home/satsweep/*"))
    assert len(entries) == 2
    for entry in entries:
        shutil.rmtree(entry)
        entry.touch()  # A file, where a folder must be made.
    assert words(start(tmp_path / "home"))[-1] == "compiled"
