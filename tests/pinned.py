"""Long runs for the main combinations of options, and a record of what they gave.

A change that only moves or renames code must leave the record as it is. After a change that is
meant to give other results, judge it by the benchmarks, and run `python -m tests.pinned`.
"""

import json
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedianClusterer

RECORD = Path(__file__).parent / "fixtures" / "pinned-runs.json"
N_WINDOWS = 200

# The options, the number of features, and the size of a window.
RUNS = {
    "default": ({"n_clusters": 5}, 3, 100),
    "scale": ({"n_clusters": 5, "scale": True}, 3, 100),
    "medians": ({"n_clusters": 5, "center_type": "median", "max_distance": 9}, 3, 100),
    "manhattan": ({"n_clusters": 4, "metric": "manhattan", "scale": (1, 2, 3)}, 3, 60),
    "haversine": ({"n_clusters": 5, "metric": "haversine", "features": (0, 1)}, 2, 100),
    "cosine": ({"n_clusters": 5, "metric": "cosine", "center_type": "median"}, 4, 100),
    "callable": ({"n_clusters": 3, "metric": cdist}, 2, 30),
    "paper": ({"n_clusters": 5, "refine": False, "rounding": "randomized"}, 3, 100),
    "paper, scale": ({"n_clusters": 3, "refine": False, "scale": True}, 3, 50),
    "whole past": ({"n_clusters": 5, "memory": "all"}, 3, 100),
    "half-life": ({"n_clusters": 5, "memory": 4, "scale": True}, 3, 100),
    "auto": ({"n_clusters": "auto"}, 3, 100),
    "auto, half-life": ({"n_clusters": "auto", "memory": 5}, 3, 100),
    "large windows": ({"n_clusters": 5}, 3, 400),
    "tiny windows": ({"n_clusters": 5}, 3, 4),
    "many centers": ({"n_clusters": 26}, 3, 250),
    "wide": ({"n_clusters": 4}, 70, 40),
    "init": ({"n_clusters": 4, "init": [[0, 0, 0], [9, 9, 9]], "n_fixed": 1}, 3, 100),
    "fill": ({"n_clusters": 5, "missing": "fill", "scale": True}, 3, 100),
    "categories": ({"n_clusters": 5, "categories": (2,), "scale": True}, 3, 50),
}


def windows(n_features, size):
    """Five clusters that rest, drift, jump and rest, with an outlier and a stuck window."""
    rng = np.random.default_rng(0)
    means, steps = rng.uniform(-30, 30, (5, n_features)), rng.normal(0, 0.1, (5, n_features))
    for t in range(N_WINDOWS):
        means += steps * (60 <= t < 100) + 5 * rng.normal(size=means.shape) * (t == 130)
        points = rng.choice(means, size) + rng.normal(size=(size, n_features))
        points[-1] = 85 if t == 30 else points[-1]
        yield np.full_like(points, 7) if t == 45 else points


def run(name):
    """Return the total cost after every 20th window, the last centers, and the label changes."""
    options, n_features, size = RUNS[name]
    model, rounds = LearnMedianClusterer(window_size=size, seed=0, **options), []
    for points in windows(n_features, size):
        if "missing" in options:
            points[::7, 1] = np.nan
        if "categories" in options:
            points[:, 2] //= 20
        for point in points.tolist():
            model.learn_one(dict(enumerate(point)))
        rounds.append(model.last_round)
    costs = np.cumsum([report.cost or 0 for report in rounds])[19::20]
    return {
        "costs": [float(f"{cost:.9g}") for cost in costs],
        "first features": [float(f"{center[0]:.9g}") for center in model.centers.values()],
        "labels": list(model.centers),
        "changes": [sum(len(r.replaced + r.born + r.retired) for r in rounds)],
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(run(name))}" for name in RUNS)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
