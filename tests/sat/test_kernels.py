import os
import subprocess
import sys
from pathlib import Path

import pytest

from sat import kernel_cache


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
    sources = kernel_cache._sources("sat.search.local_search", {})
    assert {"sat.search.gains", "sat.search.truth", "sat.streams"} <= sources.keys()


def test_kernels_work_without_a_writable_home_or_with_a_damaged_cache(tmp_path):
    script = "from sat import streams; print(streams.new_stream(1))"
    (tmp_path / "file").touch()
    homeless = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    first = subprocess.check_output([sys.executable, "-c", script], env=homeless)
    cached = list(tmp_path.rglob("*.nb?"))
    for path in cached:
        path.write_bytes(b"damaged")
    assert cached and subprocess.check_output([sys.executable, "-c", script], env=homeless) == first
