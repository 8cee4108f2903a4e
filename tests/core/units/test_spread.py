import numpy as np
import pytest
from hypothesis import given

from river_lmedian.core.units.spread import Spread
from tests import naive


def unit(*parts, weights=None):
    values = np.hstack(parts).astype(float)[:, None]
    return Spread.of(values, np.ones(len(values)) if weights is None else weights).units.item()


@given(seed=naive.seeds)
def test_the_unit_is_the_weighted_standard_deviation_of_the_values_that_are_there(seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.gamma(3, 10 ** rng.uniform(-60, 60), 300), rng.integers(1, 5, 300)
    found = unit(values, [np.nan] * 99, weights=np.append(weights, [2.0] * 99))
    assert found == pytest.approx(np.repeat(values, weights).std(), rel=0.03, abs=0)


@pytest.mark.parametrize(("n_points", "n_wild"), [(10, 1), (100, 3), (10_000, 50)])
def test_wild_values_do_not_set_it(n_points, n_wild):
    values = np.linspace(0, 1, n_points)
    assert unit(values, [-9999] * n_wild) == pytest.approx(values.std(), rel=0.06)


@pytest.mark.parametrize("n_ones", [1, 500, 5000, 9999])
def test_a_feature_with_two_values_has_their_difference(n_ones):
    assert unit(np.ones(n_ones), np.zeros(10_000 - n_ones)) == 1


def test_a_feature_that_is_nearly_always_zero_has_the_spread_of_its_other_values():
    others = np.random.default_rng(0).normal(size=60)
    assert unit(np.zeros(1900), others, 1e5) == pytest.approx(others.std(), rel=0.1)


def test_a_constant_has_none_whatever_its_rounding_errors():
    assert unit([0.3] * 9, [0.1 + 0.2] * 9) == unit([np.nan] * 3) == 0
