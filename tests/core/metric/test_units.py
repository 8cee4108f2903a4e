import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian.core.metric.medians import medians
from river_lmedian.core.metric.names import EUCLIDEAN, MANHATTAN
from river_lmedian.core.metric.record import Metric
from tests import naive


@pytest.mark.parametrize(("kind", "formula"), [(EUCLIDEAN, "euclidean"), (MANHATTAN, "cityblock")])
@given(seed=naive.seeds, n_features=st.sampled_from([1, 3, 70]))
def test_distances_are_in_units_and_capped_but_labels_are_not(kind, formula, seed, n_features):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-5, 5, n_features)
    centers, points = (rng.normal(size=(n, n_features)) * units for n in (4, 30))
    whole = cdist(centers / units, points / units, formula)
    metric = Metric(kind, units=units, cap=np.median(whole.min(axis=0)))
    capped = np.minimum(whole, metric.cap)
    np.testing.assert_allclose(metric.distances(centers, points), capped)
    labels, distances = metric.nearest(centers, points)
    assert labels.tolist() == whole.argmin(axis=0).tolist()
    np.testing.assert_allclose(distances, capped.min(axis=0))
    found = metric.uncapped.finder(centers)(points[0].tobytes())
    assert found == (labels[0], pytest.approx(whole[:, 0].min()))


def test_a_huge_value_over_a_tiny_unit_has_a_finite_distance():
    metric = Metric(EUCLIDEAN, units=np.array([1e-100]))
    assert metric.distances(np.array([[1e100]]), np.array([[-1e100]])).item() < 1e101


@pytest.mark.parametrize("kind", [EUCLIDEAN, MANHATTAN])
def test_points_beyond_the_cap_do_not_pull_a_median(kind):
    points, metric = (
        np.array([[-1.0], [0], [1], [50], [50], [50], [50]]),
        Metric(kind, None, 1, cap=5),
    )
    median = medians(metric, points[2:3], points, np.ones(7), np.zeros(7, np.int64))
    assert median.item() == pytest.approx(0, abs=0.02)
