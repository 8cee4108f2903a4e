"""numba's cache must never serve a kernel from older source, nor stop a run."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import river_lmedian

SCRIPT = """
import numpy as np
from river_lmedian.core.inputs.validation import _count_outside
print(_count_outside(np.array([1e50]), 0.0))
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the script on a copy of the package. Return its answer, and whether it compiled."""
    source = Path(river_lmedian.__file__).parent
    shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        command = [sys.executable, "-B", "-c", SCRIPT]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return done.stdout.strip(), "compiling" in done.stderr

    return run


def test_a_kernel_notices_a_change_in_another_module(run, tmp_path):
    assert [run(), run()] == [("0", True), ("0", False)]
    other = tmp_path / "river_lmedian" / "core" / "base" / "arrays.py"
    other.write_text(other.read_text().replace("LARGEST = 1e100", "LARGEST = 1e10"))
    assert run() == ("1", True)


@pytest.mark.parametrize(("ending", "size"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 900)])
def test_a_damaged_file_is_compiled_again_and_replaced(run, tmp_path, ending, size):
    run()
    [path] = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:size])
    assert [run(), run()] == [("0", True), ("0", False)]
