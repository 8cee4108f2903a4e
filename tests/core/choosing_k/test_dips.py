import numpy as np
from hypothesis import given
from scipy.spatial.distance import cdist

from river_lmedian.core.choosing_k.dips import counts_along
from tests import naive


@given(seed=naive.seeds)
def test_the_weights_are_those_that_coordinates_give(seed):
    rng = np.random.default_rng(seed)
    points, weights = naive.blobs(rng, 200, k=3, d=3, spread=2), rng.random(200)
    distances = cdist(points, points[:3])
    labels, axis = distances.argmin(axis=1), points[2] - points[0]
    along = (points - points[0]) @ axis / (axis @ axis)
    across = ((points - points[0] - np.outer(along, axis)) ** 2).sum(axis=1)
    start, end = (np.average(along[labels == c], weights=weights[labels == c]) for c in (0, 2))
    mean = np.average(across, weights=weights * (labels != 1))
    deviation = np.average((across - mean) ** 2, weights=weights * (labels != 1)) ** 0.5
    way = (along - start) / (end - start)
    counted = [
        weights[(across <= mean + deviation + 1e-6 * axis @ axis) & (abs(way - place) <= 1 / 6)]
        for place in (0, 1, 1 / 2, 1 / 3, 2 / 3)
    ]
    [found] = counts_along(distances, weights, labels, np.array([[0, 2]]), distances[0, 2:].copy())
    np.testing.assert_allclose(found, [[own.sum(), (own**2).sum()] for own in counted])
