"""Which kernel a process gets, and what it has to import for it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gw6stream

SOLVE = """
import numpy as np, gw6stream
from gw6stream._synchrony import correlation
wave = np.sin(np.arange(418))
assert np.allclose(gw6stream.gw6([[wave] * 6], 128).r, 100)
print(correlation.kernel().__module__, gw6stream.__file__)
"""


def run(program, folder, **variables):
    own = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env=own | {"PYTHONIOENCODING": "utf-8"} | variables,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done


def test_each_process_imports_only_what_it_needs(tmp_path):
    program = """
import sys, numpy as np, gw6stream
import gw6stream._results, gw6stream._synchrony
assert not {"scipy", "numba", "mne"} & set(sys.modules)
from gw6stream._trials import TrialRequest, TrialMaker
from gw6stream._settings import Analysis
maker = TrialMaker("ABCDEF", 128.0, Analysis())
maker.epocher.add_request(TrialRequest(4.0, "go"))
(cut,) = maker.epocher.push(np.arange(1280) / 128, np.ones((1280, 6)))
assert maker.make(cut).epoch and "numba" not in sys.modules
"""
    run(program, tmp_path)


def test_without_numba_numpy_is_used_quietly(tmp_path):
    done = run("import sys; sys.modules['numba'] = None" + SOLVE, tmp_path)
    assert "kernel_numpy" in done.stdout and not done.stderr


def test_a_broken_numba_is_reported_and_replaced(tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no libllvmlite')", encoding="utf-8")
    done = run(SOLVE, tmp_path)
    assert "kernel_numpy" in done.stdout and "no libllvmlite" in done.stderr


def test_it_compiles_where_no_cache_can_be_written(tmp_path):
    pytest.importorskip("numba")
    package = Path(gw6stream.__file__).parent
    shutil.copytree(package, tmp_path / "gw6stream", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "gw6stream" / "_synchrony" / "__pycache__"
    blocked.touch()  # a file where a folder is needed stops even an administrator
    done = run(SOLVE, tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert "kernel_numba" in done.stdout and str(tmp_path) in done.stdout
    assert not list(tmp_path.rglob("*.nbi"))


def test_warming_up_leaves_nothing_to_compile_and_a_cache_behind(tmp_path):
    pytest.importorskip("numba")
    from gw6stream._synchrony import kernel_numba  # noqa: F401  (fills the cache)

    program = """
import sys
from gw6stream._synchrony import warm_up
from gw6stream._trials import Geometry
warm_up(Geometry(128.0, 127, 256, 17, (0.0, 1.0)))
module = sys.modules["gw6stream._synchrony.kernel_numba"]
for function in (module._prepare, module._accumulate, module._accumulate_weighted):
    assert function.stats.cache_hits and not function.stats.cache_misses
    assert function.targetoptions["nogil"]
assert "scipy.signal" not in sys.modules
"""
    run(program, tmp_path, NUMBA_CACHE_DIR=os.environ.get("NUMBA_CACHE_DIR", ""))
