import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_lmedian.core.metric.record import Metric


def over_shared_features(a, b, power):
    pairs = [(x, y) for x, y in zip(a, b, strict=True) if not math.isnan(x) and not math.isnan(y)]
    return sum(abs(x - y) ** power for x, y in pairs) ** (1 / power)


@pytest.mark.parametrize(("name", "power"), [("euclidean", 2), ("manhattan", 1)])
@given(st.integers(0, 10**6), st.integers(1, 70), st.sampled_from([0, 0.3, 0.9]))
def test_distances_and_labels_use_the_features_that_both_rows_have(name, power, seed, width, share):
    rng = np.random.default_rng(seed)
    centers, points = (
        np.where(rng.random((n, width)) < share, np.nan, rng.normal(size=(n, width)))
        for n in (3, 9)
    )
    expected = np.array([[over_shared_features(c, p, power) for p in points] for c in centers])
    metric = Metric(int(name == "manhattan"), skips_nan=True)
    assert metric.distances(centers, points) == pytest.approx(expected)
    labels, gaps = metric.nearest(centers, points)
    assert gaps == pytest.approx(expected.min(axis=0))
    assert gaps == pytest.approx(expected[labels, range(9)])
