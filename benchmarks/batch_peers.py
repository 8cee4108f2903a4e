"""Batch algorithms behind river's interface, and the best cost that a loss is measured against."""

from collections import deque
from collections.abc import Callable
from typing import Any

import kmedoids
import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import MiniBatchKMeans


def best_cost(points: np.ndarray, k: int, metric: str = "euclidean") -> float:
    """Return the least cost of three FasterPAM runs."""
    distances = cdist(points, points, metric)
    return min(kmedoids.fasterpam(distances, k, random_state=i, n_cpu=1).loss for i in range(3))


def offline_medoids(points: np.ndarray, k: int) -> np.ndarray:
    """Return FasterPAM's medoids for all the rows. 30,000 rows need 3.6 GB."""
    distances = np.empty((len(points), len(points)), np.float32)
    for start in range(0, len(points), 1000):
        distances[start : start + 1000] = cdist(points[start : start + 1000], points)
    return points[kmedoids.fasterpam(distances, k, random_state=0, n_cpu=1).medoids]


def cost_of(centers: np.ndarray, points: np.ndarray) -> float:
    """Return the sum of the points' distances to their nearest centers."""
    return float(cdist(points, centers).min(axis=1).sum())


class Windowed:
    """Calls `fit` on each window for the new centers."""

    def __init__(self, fit: Callable[[np.ndarray], np.ndarray], size: int) -> None:
        self.fit, self.size, self.window, self.array = fit, size, [], np.empty((0, 0))
        self.centers: dict[int, dict[Any, float]] = {}

    def learn_one(self, x: dict[Any, float]) -> None:
        self.window.append(list(x.values()))
        if len(self.window) == self.size:
            self.array, self.window = self.fit(np.array(self.window)), []
            rows = enumerate(self.array.tolist())
            self.centers = {label: dict(zip(x, row, strict=True)) for label, row in rows}

    def predict_one(self, x: dict[Any, float]) -> int:
        return int(cdist([list(x.values())], self.array).argmin()) if self.centers else 0


class FasterPam:
    """Refits on the last `n_windows`."""

    def __init__(self, k: int, n_windows: int, seed: int) -> None:
        self.k, self.seed, self.windows = k, seed, deque(maxlen=n_windows)

    def __call__(self, window: np.ndarray) -> np.ndarray:
        self.windows.append(window)
        points = np.concatenate(self.windows)
        found = kmedoids.fasterpam(cdist(points, points), self.k, random_state=self.seed, n_cpu=1)
        return points[found.medoids]


class MiniBatch:
    """Calls `partial_fit`."""

    def __init__(self, k: int, reassignment_ratio: float, seed: int) -> None:
        self.model = MiniBatchKMeans(k, reassignment_ratio=reassignment_ratio, random_state=seed)

    def __call__(self, window: np.ndarray) -> np.ndarray:
        return self.model.partial_fit(window).cluster_centers_.copy()
