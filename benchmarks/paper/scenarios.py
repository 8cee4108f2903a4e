"""The instances of the paper's experiments (Appendix E) and lower bounds (Appendix F)."""

from typing import NamedTuple

import numpy as np

from river_lmedian.core.base.arrays import Floats, Ints


class Instance(NamedTuple):
    """A finite metric space, and the rows of it that arrive in each round, from round 0."""

    points: Floats
    windows: list[Ints]
    metric: str = "euclidean"


def uniform_box(rng: np.random.Generator, height: float = 1.0, n_rounds: int = 1000) -> Instance:
    """Uniform Square, or with a height of 10, Uniform Rectangle."""
    return Instance(rng.random((400, 2)) * (1, height), _draws(rng, 400, 10, n_rounds))


def multiple_clusters(rng: np.random.Generator, k: int, n_rounds: int = 1000) -> Instance:
    """About 400 points in k discs of radius 0.05, 20 to a round."""
    points = np.concatenate([_disc(rng, 400 // k) * 0.05 + rng.random(2) for _ in range(k)])
    return Instance(points, _draws(rng, len(points), 20, n_rounds))


def hypersphere(rng: np.random.Generator, n_features: int, n_rounds: int = 2000) -> Instance:
    """Points on the unit sphere. The origin, the last row, arrives once, after 100 rounds."""
    surface = rng.normal(size=(399, n_features))
    surface /= np.linalg.norm(surface, axis=1, keepdims=True)
    windows = _draws(rng, 399, 10, n_rounds)
    windows[101] = np.append(windows[101], 399)
    return Instance(np.vstack([surface, np.zeros(n_features)]), windows)


def oscillating(rng: np.random.Generator) -> Instance:
    """Two clusters that take turns, each turn three times as long as the last."""
    return _phases(rng, [0, 1], [0, 1, 0, 1, 0], 3**5)


def scale_changes(rng: np.random.Generator, n_clusters: int = 5, n_rounds: int = 3**5) -> Instance:
    """Clusters at 0, 1, 10, 100 and so on, one after another. The last goes on to the end."""
    offsets = [0, *(10**i for i in range(n_clusters - 1))]
    return _phases(rng, offsets, list(range(n_clusters)), n_rounds)


def small_drifts(rng: np.random.Generator, radius: float = 1.0, n_rounds: int = 250) -> Instance:
    """Ten points in a disc that moves by 0.02 a round, of which five arrive."""
    points = np.concatenate([_disc(rng, 10) * radius + (0.02 * t, 0) for t in range(n_rounds + 1)])
    return Instance(points, [10 * t + rows for t, rows in enumerate(_draws(rng, 10, 5, n_rounds))])


def pairs(k: int, gap: float = 100.0) -> Instance:
    """F.1: k+1 far pairs, rows 2i and 2i+1, and round 0. An adversary chooses the other rounds."""
    return _tree([gap / 2] * (k + 1), 2, 0.5, [np.arange(2 * k + 2)])


def stars(rng: np.random.Generator, k: int, n_leaves: int = 20, n_rounds: int = 300) -> Instance:
    """F.2: two leaves of each of k far stars in a round. Their hubs come only in the last."""
    n, starts = k * n_leaves, range(0, k * n_leaves, n_leaves)
    draws = [np.add(_draws(rng, n_leaves, 2, n_rounds - 2), start) for start in starts]
    windows = [np.arange(n), *np.hstack(draws), np.append(n + np.arange(k), 0)]
    return _tree([100.0] * k, n_leaves, 1.0, windows)


def revealed(k: int, gap: float, size: int = 20) -> Instance:
    """F.3: k far clusters, one in each round."""
    return _tree([gap / 2] * k, size, 0.5, list(np.arange(k * size).reshape(k, size)))


def shrinking_branches(base: int, first_phase: int) -> Instance:
    """F.4, for k=1: each phase is `base` times as long as the last, on a branch as much shorter."""
    phases = np.arange(1, 2 * base + 1)
    windows = [np.arange(6 * base + 1)]
    for branch, phase in enumerate(phases):
        windows += [2 * branch + np.arange(2)] * (first_phase * base**phase)
    return _tree(list(float(base) ** (2 * base + 1 - phases)), 2, 1.0, windows)


def _tree(branches: list[float], n_leaves: int, twig: float, windows: list[Ints]) -> Instance:
    """The leaves of a two-level tree, then its forks, then its root. Each edge has its own axis."""
    forks, n = np.diag(branches), len(branches) * n_leaves
    leaves = np.hstack([forks.repeat(n_leaves, axis=0), twig * np.eye(n)])
    return Instance(np.vstack([leaves, np.pad(forks, ((0, 1), (0, n)))]), windows, "manhattan")


def _draws(rng: np.random.Generator, n_points: int, size: int, n_rounds: int) -> list[Ints]:
    return [rng.choice(n_points, size, replace=False) for _ in range(n_rounds + 1)]


def _disc(rng: np.random.Generator, n: int) -> Floats:
    angles, radii = 2 * np.pi * rng.random(n), np.sqrt(rng.random(n))
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _phases(
    rng: np.random.Generator, offsets: list[int], order: list[int], n_rounds: int
) -> Instance:
    """Squares of ten points, which arrive whole, changing after rounds 3, 9, 27 and so on."""
    points = np.concatenate([rng.uniform(-0.2, 0.2, (10, 2)) + (x, 0) for x in offsets])
    phases = np.searchsorted(3 ** np.arange(1, len(order)), np.arange(n_rounds + 1))
    return Instance(points, [10 * order[phase] + np.arange(10) for phase in phases])
