"""A copy of the package that a test can edit, and run in processes of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import river_lmedian

# The package's `__init__` files would import river, which takes longer than a tiny kernel compiles.
EMPTIED = ["__init__.py", "core/__init__.py", "core/inputs/__init__.py"]

# It prints 0, or 1 once `LARGEST`, a constant of another module, is lowered.
SCRIPT = """
import numpy as np
from river_lmedian.core.inputs.validation import _count_outside
print(_count_outside(np.array([1e50]), 0.0))
"""


class Installed:
    """The package in `root/site`, with `root/cache` as NUMBA_CACHE_DIR and `root/home` as home."""

    def __init__(self, root):
        self.root = root
        self.site = root / "site"
        self.cache = root / "cache"
        self.arrays = self.site / "river_lmedian" / "core" / "base" / "arrays.py"
        source = Path(river_lmedian.__file__).parent
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(source, self.site / "river_lmedian", ignore=ignored)
        for name in EMPTIED:
            (self.site / "river_lmedian" / name).write_text("")
        self.environment = os.environ | {
            "NUMBA_CACHE_DIR": str(self.cache),
            "NUMBA_DISABLE_JIT": "0",
            "HOME": str(root / "home"),
            "XDG_CACHE_HOME": str(root / "home" / ".cache"),
            "PYTHONPATH": str(self.site),
        }

    def python(self, *arguments):
        """Return what a process prints, and whether it said that it compiles."""
        command = [sys.executable, "-B", *arguments]
        done = subprocess.run(
            command, cwd=self.root, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), "compiling" in done.stderr

    def run(self, first=""):
        """Run these lines and then `SCRIPT`. Return its answer, and whether it compiled."""
        return self.python("-c", first + SCRIPT)

    def lower_the_limit(self):
        """Edit the source, so that `SCRIPT` must print 1."""
        source = self.arrays.read_text()
        self.arrays.write_text(source.replace("LARGEST = 1e100", "LARGEST = 1e10"))
