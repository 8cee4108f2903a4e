import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.core.metric.record import Metric
from tests import naive


def awkward(seed, shift, scale, far):
    """Clusters of many spreads, with copies, near copies, and perhaps a far outlier."""
    rng = np.random.default_rng(seed)
    spreads = 10.0 ** rng.integers(-7, 1, (400, 1))
    points = rng.normal(size=(6, 400))[rng.integers(6, size=400)] + spreads * rng.normal(
        size=(400, 400)
    )
    points[[3, 300], 0] += far
    points[50:60] = points[:10]
    points = points * scale + shift
    return points[:20], points


FRAMES = st.sampled_from([(0, 1), (1e8, 1), (0, 1e-9), (0, 1e9), (0, 1e-60), (0, 1e60)])


@given(seed=naive.seeds, frame=FRAMES, far=st.sampled_from([0, 1e12, 1e35]))
def test_distances_have_five_digits_and_are_zero_only_for_copies(seed, frame, far):
    few, many = awkward(seed, *frame, far)
    for a, b in (few, many), (many, few), (few[4:], many):
        np.testing.assert_allclose(
            Metric.named("euclidean").distances(a, b), cdist(a, b), rtol=5e-5
        )


@given(seed=naive.seeds, frame=FRAMES, far=st.sampled_from([0, 1e12, 1e35]))
def test_the_nearest_center_is_exact(seed, frame, far):
    few, points = awkward(seed, *frame, far)
    for centers in few, few[4:]:
        expected = cdist(points, centers)
        labels, gaps = Metric.named("euclidean").nearest(centers, points)
        np.testing.assert_allclose(gaps, expected.min(axis=1), rtol=1e-12)
        np.testing.assert_allclose(gaps, expected[np.arange(400), labels], rtol=1e-12)


@pytest.mark.parametrize(("shift", "scale"), [(1e8, 1), (0, 1e-9), (0, 1e9)])
def test_shifting_or_scaling_long_rows_gives_the_same_clusters(shift, scale):
    windows = naive.blobs(np.random.default_rng(0), 2000, k=16, d=100).reshape(10, 200, 100)
    labels = []
    for moved in windows, windows * scale + shift:
        model = LearnMedian(16, seed=0)
        for window in moved:
            model.update(window)
        labels.append(model.predict(moved[0]).tolist())
    assert labels[0] == labels[1]


@pytest.mark.parametrize("size", [1e-90, 1e-20, 1, 1e12, 1e90])
def test_labels_by_cosine_are_exact_at_any_size_and_near_a_tie(size):
    rng = np.random.default_rng(0)
    centers = rng.normal(size=(20, 70))
    units = centers / np.linalg.norm(centers, axis=1, keepdims=True)
    near_ties = units[0] + units[1] + 1e-9 * rng.normal(size=(50, 70))
    points = np.concatenate([rng.normal(size=(200, 70)), near_ties])
    labels = Metric.named("cosine").nearest_positions(centers, size * points)
    assert labels.tolist() == (points @ units.T).argmax(axis=1).tolist()
