"""The stream that the fixtures `version3-old-*` learned their first 300 windows of."""

import numpy as np
from scipy.spatial.distance import cdist

SPOTS = np.array([[0, 0], [10, 0], [5, 900]])
N_LEARNED = 30_037  # Points, so that a window is half filled.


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
