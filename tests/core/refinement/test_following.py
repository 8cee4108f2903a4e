import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.distance import cdist

from river_lmedian.core.arrays import widened
from river_lmedian.core.geometry.metrics import resolve
from river_lmedian.core.refinement.following import followed
from river_lmedian.core.refinement.sample import Arrivals, Sample
from tests import naive


def recent(points, times):
    sample, ones = Sample(2.0, 1000), np.ones(len(points))
    sample.map_points(lambda old: widened(old, points.shape[1]))
    sample.add(Arrivals(points, np.array([ones / 10, ones, ones, times])), 5)
    sample.settle(5)
    return sample


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", cdist])
@given(seed=naive.seeds)
def test_a_center_is_the_weighted_medoid_of_its_home_and_its_own_points(metric, seed):
    rng, name = np.random.default_rng(seed), "cityblock" if metric == "manhattan" else "euclidean"
    homes, points, times = rng.random((3, 2)), rng.random((14, 2)), np.sort(rng.uniform(3, 5, 14))
    [paces] = followed([homes], homes[:0], recent(points, times), resolve(metric), False)
    assert paces[0].tolist() == homes.tolist()
    labels = cdist(points, homes, name).argmin(axis=1)
    for centers, half_life in zip(paces[1:], (2, 0.5, 0.05), strict=True):
        for label, center in enumerate(centers):
            own = np.vstack([homes[label], points[labels == label]])
            weights = np.append(1e-3, 0.1 * 0.5 ** ((5 - times[labels == label]) / half_life))
            costs = cdist(own, own, name) @ weights
            assert cdist([center], own, name) @ weights == pytest.approx(costs.min())


@pytest.mark.parametrize("medians", [False, True])
@given(seed=naive.seeds)
def test_a_center_never_leaves_its_homes_cell(medians, seed):
    rng = np.random.default_rng(seed)
    all_homes, points = rng.random((2, 5, 2)), rng.normal(size=(300, 2))
    sample = recent(points, np.linspace(0, 5, 300))
    centers = followed(list(all_homes), points[:5] + 1, sample, resolve("euclidean"), medians)
    for homes, paces in zip(all_homes, centers, strict=True):
        assert all(cdist(own, homes).argmin(axis=1).tolist() == [0, 1, 2, 3, 4] for own in paces)
        assert (paces[1] != homes).any()


def test_one_memorys_homes_weigh_nothing_for_the_other():
    sample, homes = recent(np.array([[100.0]]), np.array([-100.0])), np.array([[[0.0]], [[1.0]]])
    centers = followed(
        [homes[0], homes[0], homes[1]], homes[0], sample, resolve("euclidean"), False
    )
    assert centers[:, :, 0, 0].tolist() == [[0] * 4, [0] * 4, [1] * 4]
