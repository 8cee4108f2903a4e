import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.distance import cdist

from river_lmedian.core.metric.record import Metric
from river_lmedian.core.search import nearby
from tests import naive

EUCLIDEAN = Metric.named("euclidean")


@given(seed=naive.seeds)
def test_near_moves_never_raise_the_cost_nor_move_a_fixed_center(seed):
    rng = np.random.default_rng(seed)
    points, weights = naive.blobs(rng, 200, k=12, spread=2), rng.uniform(0.1, 2, 200)
    chosen, n_fixed = rng.permutation(200)[:10], rng.integers(4)
    rows, gaps = nearby.move_centers(
        EUCLIDEAN, points, weights, chosen, rng.permutation(200), n_fixed
    )
    assert gaps == pytest.approx(cdist(points, points[chosen]).min(axis=1))
    assert len(set(rows)) == 10 and rows[:n_fixed].tolist() == chosen[:n_fixed].tolist()
    assert naive.cost(points[rows], points, weights) < naive.cost(points[chosen], points, weights)


def test_each_center_goes_to_its_small_clusters_medoid():
    points = np.random.default_rng(0).normal(size=(8, 9, 2)) + 99 * np.arange(8)[:, None, None]
    medoids = [9 * i + cdist(own, own).sum(axis=0).argmin() for i, own in enumerate(points)]
    rows = np.arange(72)
    found, _ = nearby.move_centers(
        EUCLIDEAN, points.reshape(72, 2), np.ones(72), rows[::9], rows, 0
    )
    assert found.tolist() == medoids


def test_a_center_that_is_hardly_missed_goes_to_a_far_cluster_without_one():
    points = np.repeat(100.0 * np.arange(7), 4)[:, None] + np.tile([0, 1, 2, 3], 7)[:, None]
    chosen, rows = np.array([0, 1, 4, 8, 12, 16, 20]), np.arange(28)
    found, _ = nearby.move_centers(EUCLIDEAN, points, np.ones(28), chosen, rows, 0)
    assert sorted(found // 4) == list(range(7))
