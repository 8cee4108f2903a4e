"""With `NUMBA_DISABLE_JIT=1` the kernels run as plain Python, so that they can be debugged."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from river_lmedian import LearnMedian, LearnMedianDetector

# The options, the number of features, and the size of a window.
CASES = [
    ({"n_clusters": 2}, 2, 12),
    ({"n_clusters": 2, "scale": True, "memory": 3, "metric": "manhattan"}, 1, 130),
    ({"n_clusters": "auto", "max_clusters": 3}, 1, 30),
    ({"n_clusters": 2, "metric": "haversine", "center_type": "median"}, 2, 8),
    ({"n_clusters": 2, "refine": False, "rounding": "randomized", "max_candidates": 3}, 2, 8),
    ({"n_clusters": 1, "metric": "cosine"}, 64, 4),
    ({"n_clusters": "auto", "radius": 0.5, "sparse": True, "metric": "cosine"}, 3, 6),
]


def results():
    """Return the costs of a few small runs, and a detector's scores."""
    rng, numbers = np.random.default_rng(0), []
    for options, n_features, size in CASES:
        model = LearnMedian(seed=0, **options)
        for _ in range(4):
            window = rng.normal(size=(size, n_features)) + 10 * rng.integers(2, size=(size, 1))
            numbers.append(model.update(window).cost or 0.0)
    detector = LearnMedianDetector(1, window_size=30, output="rarity", seed=0)
    for value in rng.lognormal(size=60).tolist():
        detector.learn_one({"x": value})
    return numbers + [detector.score_one({"x": value}) for value in (1.0, 50.0)]


def python_without_jit(*arguments):
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    root = Path(__file__).parents[3]
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=root, env=env, capture_output=True, text=True)


def test_models_give_what_they_give_compiled():
    script = f"from {__name__} import results; print(results())"
    done = python_without_jit("-W", "error::RuntimeWarning", "-c", script)
    assert done.stderr == ""
    assert json.loads(done.stdout) == pytest.approx(results())


def test_the_tests_of_kernels_run_that_way_too():
    tests = "tests/core/search/test_greedy.py", "tests/core/choosing_k/test_dips.py"
    done = python_without_jit("-m", "pytest", "-q", "-p", "no:cacheprovider", *tests)
    assert done.returncode == 0, done.stdout
