"""The river estimator as an anomaly detector."""

import pickle

import numpy as np
import pandas as pd
import pytest
from river import anomaly, preprocessing
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedianClusterer
from tests import naive
from tests.test_clusterer import POINTS, STREAM, fed


@pytest.mark.parametrize("n_learned", [7, 50])
@pytest.mark.parametrize(("metric", "name"), [("euclidean",) * 2, ("manhattan", "cityblock")])
def test_the_score_is_the_distance_to_the_nearest_center(metric, name, n_learned):
    model = fed(STREAM[:n_learned], metric=metric)
    before = pickle.dumps(model)
    centers = [[center["a"], center["b"]] for center in model.centers.values()]
    expected = cdist(POINTS, centers, name).min(axis=1)
    assert list(map(model.score_one, STREAM)) == pytest.approx(expected)
    frame = pd.DataFrame(STREAM, index=range(5, 5 + len(STREAM)))
    pd.testing.assert_series_equal(model.score_many(frame), pd.Series(expected, frame.index))
    assert pickle.dumps(model) == before


def test_a_blank_model_scores_0_and_a_new_feature_counts_as_distance():
    assert fed([]).score_one({"a": 5}) == fed([], metric="haversine").score_one({"a": 5}) == 0
    assert fed([{"a": 1}]).score_one({"a": 4, "new": 4}) == 5
    assert fed([{"a": 1}], features=["a"]).score_one({"a": 4, "new": 4}) == 3


@pytest.mark.parametrize("filter_is_outside", [False, True])
def test_a_quantile_filter_finds_the_outliers_and_keeps_them_from_the_centers(filter_is_outside):
    points = naive.blobs(np.random.default_rng(0), 3000)
    points[550::100] += 100
    scaler, clusterer = preprocessing.StandardScaler(), LearnMedianClusterer(5, seed=0)
    judge = anomaly.QuantileFilter(scaler | clusterer if filter_is_outside else clusterer, q=0.98)
    model, flagged = judge if filter_is_outside else scaler | judge, set()
    for i, x in enumerate(naive.as_dicts(points)):
        if judge.classify(model.score_one(x)) and i > 500:
            flagged.add(i)
        model.learn_one(x)
    assert flagged >= set(range(550, 3000, 100)) and len(flagged) < 100
    assert max(abs(value) for c in clusterer.centers.values() for value in c.values()) < 3
