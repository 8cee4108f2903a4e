import numpy as np
from hypothesis import given
from scipy.spatial.distance import cdist

from river_lmedian.core.search.greedy import add_or_remove_centers, farthest_first, innermost
from tests import naive


@given(seed=naive.seeds)
def test_the_best_column_is_added_or_removed_and_fixed_ones_stay(seed):
    rng = np.random.default_rng(seed)
    points, weights, chosen = rng.random((20, 2)), rng.random(20), [3, 9, 4, 11]
    distances = cdist(points, points)

    def cost(columns):
        return naive.cost(points[columns], points, weights)

    more, fewer = (
        add_or_remove_centers(distances, weights, np.array(chosen), k, distances, 2) for k in (5, 3)
    )
    assert cost(more) == min(cost([*chosen, j]) for j in range(20))
    assert fewer.tolist() == min([3, 9, 4], [3, 9, 11], key=cost)


def test_no_point_is_chosen_twice():
    distances = cdist(points := [[0], [0], [5], [5]], points)
    assert add_or_remove_centers(distances, np.ones(4), np.array([1]), 3, distances).tolist() == [
        1,
        2,
    ]


def test_first_centers_stop_when_the_distinct_points_run_out():
    points, every = np.array([[0.0], [0], [5], [5], [9]]), np.arange(5)
    first = innermost(np.zeros(5, np.int64), np.abs(points[:, 0] - 6), every, 4)
    assert farthest_first(cdist(points, points), every, np.ones(5), first, 4).tolist() == [2, 0, 4]
