"""Which groups of points count as clusters on the path of solutions."""

import numpy as np
import pytest

from river_lmedian.core.base.arrays import Weighted
from river_lmedian.core.choosing_k.ranking import solutions_for
from river_lmedian.core.records.options import Options
from tests import naive
from tests.core.updates import EUCLIDEAN


def solutions(points, weights=None, **options):
    sample = Weighted(points, np.ones(len(points)) if weights is None else weights)
    return solutions_for(
        EUCLIDEAN.sized_for(points), sample, points[:0], Options("auto", **options)
    )


def with_a_far_group(n_members):
    """Two clusters of 200 points, after a group that is far enough to get a center."""
    points = naive.blobs(np.random.default_rng(0), 400, k=2)
    points[:n_members, 1] += 1000
    points[:n_members, 0] /= 100
    return points


@pytest.mark.parametrize(
    ("n_members", "weight", "n_clusters"),
    [(20, 1, 3), (20, 0.1, 2), (4, 5, 2)],
    ids=["a cluster", "under one percent", "too few points"],
)
def test_a_light_or_tiny_group_is_no_cluster(n_members, weight, n_clusters):
    weights = np.where(np.arange(400) < n_members, weight, 1.0)
    assert solutions(with_a_far_group(n_members), weights)[3].n_clusters == n_clusters


def test_an_isolated_point_takes_no_center():
    points = with_a_far_group(1)
    points[0, 1] = 1e9
    assert solutions(points)[2].centers[:, 1].max() < 10


def test_under_a_half_life_a_cluster_of_the_oldest_points_alone_has_died():
    points = with_a_far_group(40)
    assert solutions(points)[3].n_clusters == 3
    assert solutions(points, memory=5)[3].n_clusters == 2


def test_no_k_is_tried_that_leaves_a_cluster_under_a_dozen_points():
    assert max(solutions(with_a_far_group(0)[:120])) == 10
