"""Long runs for the main combinations of options, and a record of what they gave.

A change that only moves or renames code must leave the record as it is. After a change that is
meant to give other results, judge it by the benchmarks, and run `python -m tests.pinned`.
"""

import json
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedianClusterer, LearnMedianDetector

RECORD = Path(__file__).parent / "fixtures" / "pinned-runs.json"
N_WINDOWS = 200
RADIUS = {"n_clusters": "auto", "max_clusters": 60}
SPARSE = {"sparse": True, "metric": "cosine", "center_type": "median"}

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
    "radius": ({**RADIUS, "radius": 4, "memory": 10}, 3, 200),
    "radius, medians": ({**RADIUS, "radius": 0.3, "center_type": "median", "scale": True}, 3, 50),
    "radius, auto": ({**RADIUS, "radius": "auto", "max_clusters": 600}, 3, 50),
    "sparse": ({"n_clusters": 5, **SPARSE}, 3, 50),
    "sparse, radius": ({**RADIUS, "radius": "auto", **SPARSE}, 3, 50),
    "learned metric": ({"n_clusters": 5, "scale": "learn"}, 6, 100),
    "learned metric, fill": ({"n_clusters": 5, "scale": "learn", "missing": "fill"}, 4, 50),
    "rarity": ({"output": "rarity"}, 4, 100),
    "rarity, categories": ({"output": "rarity", "categories": (2,)}, 3, 50),
    "rarity, plain": ({"output": "rarity", "scale": False}, 3, 50),
    "distance": ({"output": "distance"}, 3, 50),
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


def as_dicts(points, options):
    """Return a window with what these options are for: gaps, categories, tails or terms."""
    if "missing" in options:
        points[::7, 1] = np.nan
    if "categories" in options:
        points[:, 2] //= 20
    if options.get("scale") == "learn" or options.get("output") == "rarity":
        points[:, 0] = np.exp(points[:, 0] / 5)
    if "sparse" in options:  # A term for each feature's coarse value, and one for its fine value.
        return [
            {(f, step, x // step): 1 + x % 1 for f, x in enumerate(point) for step in (8, 1)}
            for point in points.tolist()
        ]
    return [dict(enumerate(point)) for point in points.tolist()]


def rounded(numbers):
    return [float(f"{number:.9g}") for number in numbers]


def run(name):
    """Return the totals after every 20th window, the last centers, and the label changes."""
    options, n_features, size = RUNS[name]
    estimator = LearnMedianDetector if "output" in options else LearnMedianClusterer
    model = estimator(window_size=size, seed=0, **options)
    rounds, scores = [], []
    for points in windows(n_features, size):
        stream = as_dicts(points, options)
        scores.append(sum(model.score_one(x) for x in stream[-5:]))
        for x in stream:
            model.learn_one(x)
        rounds.append(model.last_round)
    first_values = [next(iter(center.values())) for center in model.centers.values()]
    return {
        "costs": rounded(np.cumsum([report.cost or 0 for report in rounds])[19::20]),
        "scores": rounded(np.cumsum(scores)[19::20]),
        "first features": rounded(first_values[:30]),
        "labels": list(model.centers)[:30],
        "changes": [sum(len(r.replaced + r.born + r.retired) for r in rounds)],
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(run(name))}" for name in RUNS)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
