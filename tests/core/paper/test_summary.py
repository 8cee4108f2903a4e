import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_lmedian import LearnMedian
from river_lmedian.core.base.arrays import Weighted
from river_lmedian.core.metric.medians import medians
from river_lmedian.core.metric.record import Metric
from river_lmedian.core.paper.summary import summary_of
from river_lmedian.core.search.coreset import coreset
from tests import naive

EUCLIDEAN = Metric.named("euclidean")


@given(seed=naive.seeds, n=st.sampled_from([5, 128, 129, 2000]))
def test_a_summary_accounts_for_the_whole_window(seed, n):
    rng = np.random.default_rng(seed)
    points, weights = naive.blobs(rng, n), rng.lognormal(0, 2, n)
    summary = summary_of(EUCLIDEAN, Weighted(points, weights), 4, rng)
    assert len(naive.as_set(summary.centers) & naive.as_set(points)) == 4
    assert summary.best_cost * summary.weight == pytest.approx(
        naive.cost(summary.centers, points, weights)
    )
    assert summary.sizes.sum() == pytest.approx(1) == summary.shares.sum()
    sample = summary.rows[summary.shares > 0]
    rows = [points.tolist().index(point) for point in sample.tolist()]
    assert rows == sorted(rows)


def test_with_many_features_a_large_windows_medoids_are_nearly_the_best():
    rng = np.random.default_rng(0)
    points = naive.blobs(rng, 2000, d=8, spread=1)
    clusters = [points[np.round(points[:, 0] / 10) == i] for i in range(4)]
    least = sum(min(naive.cost([p], cluster) for p in cluster) for cluster in clusters)
    summary = summary_of(EUCLIDEAN, Weighted(points, np.ones(2000)), 4, rng)
    assert naive.cost(summary.centers, points) < 1.04 * least


def test_the_scale_of_a_huge_window_is_estimated_closely():
    rng = np.random.default_rng(0)
    for points in naive.blobs(rng, 500_000, spread=2).reshape(10, -1, 2):
        summary = summary_of(EUCLIDEAN, Weighted(points, np.ones(50_000)), 4, rng)
        assert summary.best_cost * 50_000 == pytest.approx(
            naive.cost(summary.centers, points), 0.04
        )


def test_a_coreset_prices_other_centers_about_right():
    rng = np.random.default_rng(0)
    points, weights = naive.blobs(rng, 20_000, spread=2), rng.random(20_000)
    rows, shares = coreset(weights, EUCLIDEAN.nearest(points[:4], points), 4, 1000, rng)
    assert 950 < len(rows) < 1010
    for centers in points[:40].reshape(10, 4, 2):
        expected = naive.cost(centers, points, weights)
        assert naive.cost(centers, points[rows], shares) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("outlier", [False, True])
def test_a_small_far_cluster_keeps_a_center_in_a_large_window(seed, outlier):
    rng = np.random.default_rng(seed)
    model = LearnMedian(4 + outlier, seed=seed)
    for _ in range(4):
        points = naive.blobs(rng, 20_000, k=3)
        points[rng.choice(20_000, 20), 1] += 2000
        points[7, 0] += 1e12 * outlier
        model.update(points)
        assert (model.centers[:, 1] > 1000).sum() == 1


def test_rare_points_among_many_copies_are_all_found():
    points = np.zeros((5000, 1))
    points[[10, 2000, 4000], 0] = 1e-6, 1, 1e6
    model = LearnMedian(5, seed=0)
    model.update(points)
    assert sorted(model.centers[:, 0]) == [0, 1e-6, 1, 1e6]


def test_a_large_window_needs_no_matrix_of_all_its_distances():
    points, model = np.random.default_rng(0).normal(size=(200_000, 8)), LearnMedian(32, seed=0)
    model.update(points[:1000])
    tracemalloc.start()
    model.update(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * points.nbytes


def test_a_share_is_never_so_small_that_its_reciprocal_overflows():
    points, weights = np.arange(3.0)[:, None], np.array([1, 1e-320, 1e-320])
    summary = summary_of(EUCLIDEAN, Weighted(points, weights), 2, np.random.default_rng(0))
    assert math.isfinite(1 / summary.best_cost)


def test_centers_whose_medians_would_coincide_stay_where_they_are():
    centers, points = np.array([[0.0], [9]]), np.array([[5.0], [5]])
    moved = medians(
        Metric.named("manhattan").sized_for(points), centers, points, np.ones(2), np.array([0, 1])
    )
    assert moved.tolist() == centers.tolist()
