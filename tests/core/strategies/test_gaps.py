import numpy as np
import pytest
from scipy.spatial.distance import cdist

from river_lmedian.core.strategies.radius.gaps import radius_in_gap


def radius_of(points):
    return radius_in_gap(cdist(points, points))


@pytest.mark.parametrize("n_features", [1, 2, 64])
def test_one_blob_has_no_gap(n_features):
    rng = np.random.default_rng(0)
    assert not any(radius_of(rng.normal(size=(400, n_features))) for _ in range(10))


def test_the_steps_of_a_grid_are_no_gaps():
    assert radius_of(np.random.default_rng(0).integers(40, size=(400, 2)).astype(float)) is None


def test_a_clump_of_near_copies_sets_no_radius_for_the_rest():
    points = np.random.default_rng(0).normal(size=(400, 64))
    points[:40] *= 0.01
    assert radius_of(points) is None


def test_the_radius_holds_loose_clusters_beside_tight_ones():
    rng = np.random.default_rng(0)
    truth = rng.integers(10, size=400)
    noise = np.where(truth < 7, 0.1, 0.4)[:, None] * rng.normal(size=(400, 64))
    points = rng.normal(size=(10, 64))[truth] + noise
    assert ((cdist(points, points) <= radius_of(points)) == (truth[:, None] == truth)).all()


def test_points_that_are_all_the_same_have_no_gap():
    assert radius_of(np.ones((5, 2))) is None


def test_the_few_distances_of_a_small_window_seldom_show_a_gap_by_chance():
    rng = np.random.default_rng(0)
    assert sum(bool(radius_of(rng.normal(size=(12, 8)))) for _ in range(300)) <= 1
