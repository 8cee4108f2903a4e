"""The streams that the fixtures `version3-old-*` and `version4-*` learned the start of."""

import numpy as np
from scipy.spatial.distance import cdist

SPOTS = np.array([[0, 0], [10, 0], [5, 900]])
N_LEARNED = 30_037  # Points, so that a window is half filled.
STORIES = [
    "storm coast flood rain wind warning",
    "cup final goal penalty coach fans",
    "bank rates inflation prices loans markets",
]


def nan_blind(a, b):
    return cdist(np.nan_to_num(a), np.nan_to_num(b))


def stream(name, n_points):
    rng = np.random.default_rng(0)
    clusters, noise = rng.integers(3, size=40_000), rng.normal(size=(40_000, 2)) * (1, 30)
    points = (SPOTS[clusters] + noise).round(3)[:n_points]
    for i, (cluster, (x, y)) in enumerate(zip(clusters, points.tolist(), strict=False)):
        if name == "mixed":
            yield {"x": x, "y": None if i % 9 == 0 else y, "plan": "abb"[cluster]}
        elif name == "pass":
            yield {"x": x, "y": None if cluster == 1 else y}
        else:
            yield {"x": x, "y": y / 30}


def texts(n_texts):
    """Texts of four words from one of three stories, and of one word that never comes again."""
    rng = np.random.default_rng(0)
    for i in range(n_texts):
        story = STORIES[rng.integers(3)].split()
        yield " ".join([*rng.choice(story, 4, replace=False), f"word{i}"])


def stream_of_version_4(name, n_points):
    if name == "sparse":
        return [dict.fromkeys(text.split(), 1.0) for text in texts(n_points)]
    if name == "radius":
        return list(stream("default", n_points))
    # An amount with a heavy tail, a category, and gaps.
    return [x | {"x": round(1.5 ** x["x"], 3)} for x in stream("mixed", n_points)]
