"""Slow and obvious versions of what the kernels compute, and data to try them on."""

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

seeds = st.integers(0, 2**32 - 1)


def cost(centers, points, weights=1.0, metric="euclidean"):
    return float((cdist(points, centers, metric).min(axis=1) * weights).sum())


def best_cost(distances, weights, k):
    return min(
        weights @ distances[:, columns].min(axis=1)
        for columns in itertools.combinations(range(distances.shape[1]), k)
    )


def fractional_cost(distances, mass):
    total, missing = 0.0, 1.0
    for distance, share in sorted(zip(distances, mass, strict=True)):
        total += distance * min(share, missing)
        missing -= min(share, missing)
    return total


def random_mass(rng, m, k):
    """Masses in [0, 1] with sum k: a blend of a few whole solutions."""
    blend = rng.dirichlet(np.ones(rng.integers(1, 8)))
    return np.minimum(sum(share * (rng.permutation(m) < k) for share in blend), 1.0)


def blobs(rng, n, k=4, d=2, spread=0.3):
    """Points round k fixed spots, 10 apart along the first axis."""
    points = rng.normal(size=(n, d)) * spread
    points[:, 0] += 10 * rng.integers(k, size=n)
    return points


def readings(rng, n):
    """Return three clusters, told apart by a wide and a narrow feature, and each row's cluster."""
    truth = rng.integers(3, size=n)
    means = np.array([[1000, 0.01], [1000, 0.05], [5000, 0.03]])
    return means[truth] + rng.normal(size=(n, 2)) * [200, 0.002], truth


def as_dicts(points):
    return [dict(zip("abcdefghij", row, strict=False)) for row in points.tolist()]


def as_set(points):
    return {tuple(row) for row in np.asarray(points).tolist()}
