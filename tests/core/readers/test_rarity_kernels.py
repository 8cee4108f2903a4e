"""The kernels of a rarity, against numpy and scipy."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from river_lmedian.core.metric.tails import compressed
from river_lmedian.core.readers.rarity import calibration, residuals, score, usual


def test_a_scale_interpolates_as_numpy_does():
    rng = np.random.default_rng(0)
    knots, levels = np.sort(rng.normal(size=(2, 9)))
    measures = np.concatenate([3 * rng.normal(size=200), knots])
    expected = np.interp(measures, knots, levels)
    assert calibration.Scale(knots, levels)(measures) == pytest.approx(expected)


def test_a_whitened_length_is_that_of_the_features_that_a_point_has():
    rng = np.random.default_rng(0)
    covariance = np.cov(rng.normal(size=(6, 20)))
    points = np.where(rng.random((50, 6)) < 0.3, np.nan, rng.normal(size=(50, 6)))
    largest, lengths = residuals._largest_and_whitened(points.copy(), np.linalg.inv(covariance))
    for point, one_largest, length in zip(points, largest, lengths, strict=True):
        has = ~np.isnan(point)
        square = point[has] @ np.linalg.solve(covariance[np.ix_(has, has)], point[has])
        assert (one_largest, length**2) == pytest.approx((np.abs(point[has]).max(), square))


@pytest.mark.parametrize("level", [-5.0, 0.0, 2.3, 8.0, 34.9, 35.1, 1e3, 1e100])
def test_a_levels_surprise_is_that_of_the_normal_tail(level):
    assert score._surprise_of_level(level) == pytest.approx(-log_ndtr(-level), rel=1e-5)


def test_coordinates_compress_tails_as_the_metric_does():
    points = np.random.default_rng(0).lognormal(0, 3, (20, 3))
    tails = np.array([[1.0, 0.0, 2.0], [0.5, 0.0, 3.0]])
    units = np.array([2.0, 3.0, 4.0])
    expected = compressed(points, tails) / units
    assert usual._coordinates(points, tails, units) == pytest.approx(expected)
