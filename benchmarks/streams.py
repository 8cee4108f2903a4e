"""The streams that the benchmarks run on."""

import numpy as np


def drifting_blobs(n_points: int, n_features: int, k: int) -> np.ndarray:
    """Return points from k overlapping Gaussians, whose means go once round a small circle."""
    rng = np.random.default_rng(0)
    means, across, along = rng.normal(size=(3, k, n_features))
    labels = rng.integers(k, size=n_points)
    angles = np.linspace(0, 2 * np.pi, n_points)[:, None]
    drift = across[labels] * np.cos(angles) + along[labels] * np.sin(angles)
    return means[labels] + 0.3 * drift + 0.5 * rng.normal(size=(n_points, n_features))
