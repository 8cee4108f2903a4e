"""Steady streams of dicts, and faults to put into them."""

import numpy as np

KINDS = ["normal", "clusters", "skewed", "heavy", "correlated", "wandering", "mixed"]


def steady(kind, n_rows, seed, n_features=4):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n_rows, n_features))
    if kind == "clusters":
        points += 10 * rng.normal(size=(3, n_features))[rng.integers(3, size=n_rows)]
    elif kind == "skewed":
        points = np.exp(points)
    elif kind == "heavy":
        points = rng.standard_t(3, size=points.shape)
    elif kind == "correlated":
        points = 0.3 * points + rng.normal(size=(n_rows, 1))
    elif kind == "wandering":
        for i in range(1, n_rows):
            points[i] += 0.8 * points[i - 1]
    elif kind == "mixed":
        points[:, 0] = rng.poisson(3, n_rows)
        points[:, 1] = rng.random(n_rows) < 0.2
        points[:, 2] = rng.random(n_rows)
    return [{f"s{f}": value for f, value in enumerate(row)} for row in points.tolist()]


def with_fault(rows, start, stop, shift, feature="s1"):
    return [
        x | {feature: x[feature] + shift} if start <= i < stop else x for i, x in enumerate(rows)
    ]
