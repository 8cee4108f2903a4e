import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.distance import cdist

from river_lmedian.core.memories.following import (
    follow_with_medians,
    follow_with_medoids,
    recent_rows,
)
from river_lmedian.core.metric.record import Metric
from river_lmedian.core.records.state import Sample
from tests import naive


def followed(all_anchors, extra, points, times, metric="euclidean", follow=follow_with_medoids):
    """Each point came with the weight 0.1, and the time is now 5."""
    weights, metric = 0.1 * 0.5 ** ((5 - times) / 2), Metric.named(metric).sized_for(points)
    ledger, k = np.column_stack([weights, *np.ones((2, len(times))), times]), len(all_anchors[0])
    recent = recent_rows(np.concatenate([*all_anchors, extra]), Sample(points, ledger, time=5))
    return np.array([follow(metric, recent, i * k, k) for i in range(len(all_anchors))])


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", cdist])
@given(seed=naive.seeds)
def test_a_center_is_the_weighted_medoid_of_its_anchor_and_its_own_points(metric, seed):
    rng, name = np.random.default_rng(seed), "cityblock" if metric == "manhattan" else "euclidean"
    anchors, points, times = rng.random((3, 2)), rng.random((14, 2)), np.sort(rng.uniform(3, 5, 14))
    [speeds] = followed([anchors], anchors[:0], points, times, metric)
    assert speeds[0].tolist() == anchors.tolist()
    labels = cdist(points, anchors, name).argmin(axis=1)
    for centers, half_life in zip(speeds[1:], (2, 0.5, 0.05), strict=True):
        for label, center in enumerate(centers):
            own = np.vstack([anchors[label], points[labels == label]])
            weights = np.append(1e-3, 0.1 * 0.5 ** ((5 - times[labels == label]) / half_life))
            costs = cdist(own, own, name) @ weights
            assert cdist([center], own, name) @ weights == pytest.approx(costs.min())


@pytest.mark.parametrize("follow", [follow_with_medoids, follow_with_medians])
@given(seed=naive.seeds)
def test_a_center_never_leaves_its_anchors_cell(follow, seed):
    rng = np.random.default_rng(seed)
    all_anchors, points = rng.random((2, 5, 2)), rng.normal(size=(300, 2))
    centers = followed(
        list(all_anchors), points[:5] + 1, points, np.linspace(0, 5, 300), follow=follow
    )
    for anchors, speeds in zip(all_anchors, centers, strict=True):
        assert all(cdist(own, anchors).argmin(axis=1).tolist() == [0, 1, 2, 3, 4] for own in speeds)
        assert (speeds[1] != anchors).any()


def test_one_memorys_anchors_weigh_nothing_for_the_other():
    sample, anchors = (np.array([[100.0]]), np.array([-100.0])), np.array([[[0.0]], [[1.0]]])
    centers = followed([anchors[0], anchors[0], anchors[1]], anchors[0], *sample)
    assert centers[:, :, 0, 0].tolist() == [[0] * 4, [0] * 4, [1] * 4]
