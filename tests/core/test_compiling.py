"""The cache of machine code may be empty, damaged, stale or impossible. A fit still works."""

import os
import subprocess

import pytest

from tests.helpers import COMMAND, chain_table, run_python

KERNELS = """
from marcedes._numerics.compile import bare_kernel, kernel
from constant import FACTOR

@bare_kernel
def inner(x):
    return FACTOR * x

@bare_kernel
def outer(x):
    return inner(x) + 1

@kernel
def plain(x):
    return x + 2
"""
COUNTING = """
from numba.core import event
with event.install_recorder("numba:compile") as seen:
    exec({!r})
print({{each.data["dispatcher"].py_func.__module__ for _, each in seen.buffer}})
"""


@pytest.fixture
def run_kernels(tmp_path):
    """In a new process. Returns their results, and whether they were compiled."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "constant.py").write_text("FACTOR = 3")

    def run(cache=tmp_path / "cache"):
        places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(cache))
        code = COUNTING.format("from kernels import *; print(outer(2), plain(2))")
        out = run_python(code, cwd=tmp_path, env=os.environ | places).splitlines()
        return out[0], "kernels" in out[1]

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"], ids=["index", "code"])
def test_a_damaged_cache_is_compiled_again_and_mended(run_kernels, tmp_path, suffix):
    assert run_kernels() == ("7 4", True)
    emptied, flipped = sorted(tmp_path.rglob(f"kernels.*.{suffix}"))
    emptied.write_bytes(b"")
    contents = bytearray(flipped.read_bytes())
    contents[len(contents) // 2] ^= 0xFF
    flipped.write_bytes(contents)
    assert run_kernels() == ("7 4", True)
    assert run_kernels() == ("7 4", False)


def test_no_folder_to_write_to(run_kernels, tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in the way stops even root
    assert run_kernels(cache=tmp_path / "__pycache__" / "below") == ("7 4", True)
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_constant_from_another_file_is_not_stale(run_kernels, tmp_path):
    run_kernels()
    (tmp_path / "constant.py").write_text("FACTOR = 10")
    assert run_kernels() == ("21 4", True)


def test_order_search_compiles_only_its_own_kernels_and_gives_the_cached_bits(tmp_path):
    fits = (
        "import marcedes, numpy\n"
        "for p in (5, 20):\n"
        "    X = numpy.random.default_rng(0).laplace(size=(60, p)).cumsum(axis=1)\n"
        "    model = marcedes.OrderSearch(random_state=0).fit(X)\n"
        "    print((model.weights_.tobytes() + model.edge_probabilities_.tobytes()).hex())"
    )
    empty = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    *cold, compiled = run_python(COUNTING.format(fits), env=empty).splitlines()
    assert run_python(COUNTING.format(fits), env=empty).splitlines() == [*cold, "set()"]
    assert "marcedes._search" in compiled
    assert not any(other in compiled for other in ("_flexible_search", "_hidden", "_paper"))


def test_the_command_says_when_it_compiles_and_only_then(tmp_path):
    chain_table().to_csv(tmp_path / "table.csv", index=False)
    command = [*COMMAND, "discover", tmp_path / "table.csv", "--method", "pc"]
    empty = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    runs = [subprocess.run(command, env=empty, capture_output=True, check=True) for _ in range(2)]
    assert [run.stderr.count(b"note: Compiling") for run in runs] == [1, 0]
