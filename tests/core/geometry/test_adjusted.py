import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian.core.geometry.adjusted import Capped, Scaled
from river_lmedian.core.geometry.metrics import resolve
from tests import naive


@pytest.mark.parametrize(("name", "formula"), [("euclidean",) * 2, ("manhattan", "cityblock")])
@given(seed=naive.seeds, n_features=st.sampled_from([1, 3, 70]))
def test_distances_are_in_units_and_capped_but_labels_are_not(name, formula, seed, n_features):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-5, 5, n_features)
    centers, points = (rng.normal(size=(n, n_features)) * units for n in (4, 30))
    whole = cdist(centers / units, points / units, formula)
    metric = Capped(Scaled(resolve(name), units), ceiling := np.median(whole.min(axis=0)))
    capped = np.minimum(whole, ceiling)
    np.testing.assert_allclose(metric.distances(centers, points), capped)
    np.testing.assert_allclose(metric.gaps_to_sets(centers, points, 1)[0], capped.min(axis=0))
    labels, gaps = metric.nearest(centers, points)
    assert labels.tolist() == whole.argmin(axis=0).tolist()
    np.testing.assert_allclose(gaps, capped.min(axis=0))
    found = metric.whole.finder(centers)(points[0].tobytes())
    assert found == (labels[0], pytest.approx(whole[:, 0].min()))


def test_a_huge_value_over_a_tiny_unit_has_a_finite_distance():
    metric = Scaled(resolve("euclidean"), np.array([1e-100]))
    assert np.isfinite(metric.distances(np.array([[1e100]]), np.array([[-1e100]]))).all()


@pytest.mark.parametrize("name", ["euclidean", "manhattan"])
def test_points_beyond_the_ceiling_do_not_pull_a_median(name):
    points, metric = np.array([[-1.0], [0], [1], [50], [50], [50], [50]]), Capped(resolve(name), 5)
    median = metric.medians(points[2:3], points, np.ones(7), np.zeros(7, np.int64))
    assert median.item() == pytest.approx(0, abs=0.02)
