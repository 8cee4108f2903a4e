import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian.core.paper import rounding
from tests import naive


def solution(seed, k):
    """Candidates in clumps near and far, a mass on them, and points both seen and unseen."""
    rng = np.random.default_rng(seed)
    m = k + rng.integers(0, 25)
    clumps = rng.normal(size=(k + 2, 2)) * 10.0 ** rng.integers(0, 4, (k + 2, 1))
    points = clumps[rng.integers(k + 2, size=m + 30)] + rng.normal(size=(m + 30, 2))
    mass, reach = naive.random_mass(rng, m, k), cdist(points, points[:m])
    costs = np.array([naive.fractional_cost(row, mass) for row in reach])
    return reach[:m], mass, reach, costs + 1e-6


@given(seed=naive.seeds, k=st.integers(1, 8))
def test_deterministic_rounding_opens_k_and_serves_any_point_within_4k_plus_5(seed, k):
    among, mass, reach, costs = solution(seed, k)
    chosen = rounding.deterministic(among, mass, k)
    assert len(set(chosen)) == len(chosen) == k
    assert (reach[:, chosen].min(axis=1) <= (4 * k + 5) * costs).all()


@given(seed=naive.seeds, k=st.integers(1, 8))
def test_randomized_rounding_opens_k_and_serves_any_point_within_17_on_average(seed, k):
    among, mass, reach, costs = solution(seed, k)
    draws = [rounding.randomized(among, mass, k, offset) for offset in np.arange(50) / 50]
    assert all(len(set(chosen)) == len(chosen) == k for chosen in draws)
    assert (np.mean([reach[:, c].min(axis=1) for c in draws], axis=0) <= 17 * costs).all()


def test_randomized_rounding_opens_a_lone_candidate_as_often_as_its_mass():
    points, mass = np.array([[0.0], [100], [1000]]), np.array([0.9, 0.5, 0.6])
    draws = [rounding.randomized(cdist(points, points), mass, 2, u) for u in np.arange(200) / 200]
    np.testing.assert_allclose(np.bincount(np.ravel(draws)) / 200, mass, atol=0.01)


def test_the_threshold_search_opens_what_the_proofs_threshold_would_not():
    # At 2k+2 only the cheapest opens, and filling up would take the far and nearly massless one.
    points = np.array([[0.0], [1], [10], [11], [12], [500]])
    mass = np.array([0.6, 0.3, 0.3, 0.48, 0.3, 0.02])
    chosen = rounding.deterministic(cdist(points, points), mass, 2)
    assert sorted(chosen) == [0, 3]


def test_randomized_rounding_always_opens_one_of_two_close_halves():
    # In the order of their costs, or of their rows, the members of a pair are not neighbours.
    points, mass = np.array([[0.0], [1000], [10], [1010]]), np.array([0.6, 0.55, 0.5, 0.5])
    points, mass = np.vstack([points, [5000]]), np.append(mass, 0.85)
    for offset in np.arange(100) / 100:
        chosen = set(rounding.randomized(cdist(points, points), mass, 3, offset))
        assert chosen & {0, 2} and chosen & {1, 3}


@pytest.mark.parametrize("k", [3, 5, 8])
def test_deterministic_rounding_does_not_spend_its_centers_before_a_far_cluster(k):
    # k points share k-1 units, and lie k times their cost apart. A low threshold opens them all.
    points = np.vstack([np.eye(k), 1000 + np.eye(k)[:2] * 10])
    mass = np.append(np.full(k, 1 - 1 / k), [0.5, 0.5])
    assert max(rounding.deterministic(cdist(points, points), mass, k)) >= k


def test_spare_centers_go_where_there_is_mass():
    points, mass = np.array([[0.0], [10], [1000]]), np.array([1.0, 1.0, 0.0])
    assert rounding._fill_up_to_k(cdist(points, points), mass, np.array([0]), 2).tolist() == [0, 1]
