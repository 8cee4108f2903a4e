"""What people bring from `sklearn_extra.cluster.KMedoids`, and metrics beyond our own."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.model_selection import GridSearchCV

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.core.metric.names import SCIPY_METRICS
from river_lmedian.sklearn import OnlineKMedians
from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 90, 3)
MATRIX = cdist(POINTS, POINTS)


def test_precomputed_distances_give_the_medoids_of_the_points():
    plain = OnlineKMedians(3, random_state=0).fit(POINTS)
    model = OnlineKMedians(3, metric="precomputed", random_state=0).fit(MATRIX)
    assert model.medoid_indices_.tolist() == plain.medoid_indices_.tolist()
    assert (model.cluster_centers_, model.inertia_) == (None, pytest.approx(plain.inertia_))
    new, model = POINTS[:7] + 0.5, pickle.loads(pickle.dumps(model))
    assert model.predict(cdist(new, POINTS)).tolist() == plain.predict(new).tolist()
    assert model.transform(cdist(new, POINTS)) == pytest.approx(plain.transform(new))
    assert not hasattr(model, "partial_fit")
    search = GridSearchCV(model, {"n_clusters": [1, 3]}, error_score="raise").fit(MATRIX)
    assert search.best_params_ == {"n_clusters": 3}
    for bad, cause in (MATRIX[:5], "square"), (-MATRIX, "not similarities"):
        with pytest.raises(ValueError, match=cause):
            model.fit(bad)


@pytest.mark.parametrize("name", ["l1", "l2", "cityblock", "minkowski", *SCIPY_METRICS])
def test_the_names_of_scikit_learn_and_scipy_are_taken_and_saved(name, tmp_path):
    points = np.random.default_rng(0).integers(3, size=(60, 12)).astype(float)
    OnlineKMedians(3, metric=name, random_state=0).fit(points[:40]).save(tmp_path / "model")
    model, river = (k.load(tmp_path / "model") for k in (OnlineKMedians, LearnMedianClusterer))
    with warnings.catch_warnings(action="ignore"):  # That it converts to bool.
        reference = cdist if name == "jensenshannon" else pairwise_distances
        expected = reference(points[40:], model.cluster_centers_, metric=name)
    assert model.transform(points[40:]) == pytest.approx(expected)
    assert river.score_one(dict(enumerate(points[40]))) == pytest.approx(expected[0].min())


def test_sparse_matrices_may_have_64_bit_indices():
    wide = sparse.csr_array(POINTS)
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    models = [OnlineKMedians(3, random_state=0).fit(X) for X in (wide, POINTS)]
    assert models[0].predict(wide).tolist() == models[1].labels_.tolist()


def by_means(a, b):
    return cdist(np.nanmean(a, axis=1)[:, None], np.nanmean(b, axis=1)[:, None])


def test_a_callable_may_be_passed_nan(tmp_path):
    rng = np.random.default_rng(0)
    truth, lengths = rng.integers(2, size=400), rng.integers(2, 5, size=(400, 1))
    series = np.where(np.arange(5) < lengths, 9 * truth[:, None] + rng.random((400, 5)), np.nan)
    options = {"metric": by_means, "missing": "pass"}
    model, river = OnlineKMedians(2, **options).fit(series), LearnMedianClusterer(2, **options)
    np.testing.assert_array_equal(model.cluster_centers_, series[model.medoid_indices_])
    model.partial_fit(series).save(tmp_path / "model")
    river.learn_many(pd.DataFrame(series))
    loaded = LearnMedian.load(tmp_path / "model", by_means)
    for labels in loaded.predict(series), [river.predict_one(dict(enumerate(s))) for s in series]:
        assert adjusted_rand_score(truth, labels) == 1
    assert np.isnan([*loaded.centers[:, 4], *loaded.candidates[:, 4], river.centers[0][4]]).all()
    with pytest.raises(ValueError, match="missing='fill'.*missing='pass'"):
        OnlineKMedians(2, metric=by_means).fit(series)


def test_a_loaded_estimator_goes_on_as_the_saved_one(tmp_path):
    frame = pd.DataFrame(POINTS, columns=["b", "a"])
    model = OnlineKMedians(3, scale=True, random_state=0).fit(frame)
    assert model.n_iter_ > 0 and not hasattr(model, "last_round_")
    model.save(tmp_path / "model")
    loaded = OnlineKMedians.load(tmp_path / "model")
    assert loaded.get_params() == model.get_params()
    assert loaded.partial_fit(frame).last_round_ == model.partial_fit(frame).last_round_
    assert (model.last_round_.index, model.n_iter_) == (1, 2)


def test_a_metric_that_is_not_symmetric_gets_one_warning():
    def uphill(a, b):
        return cdist(a, b) * np.where(a[:, :1] < b[:, 0], 2, 1)

    with pytest.warns(UserWarning, match="'uphill' is not symmetric") as caught:
        model = LearnMedianClusterer(2, window_size=20, metric=uphill)
        model.learn_many(pd.DataFrame(POINTS[:30]))
        model.learn_many(pd.DataFrame(POINTS[30:]))
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="not symmetric"):
        OnlineKMedians(2, metric="precomputed").fit(uphill(POINTS, POINTS))
    with warnings.catch_warnings(action="error"):
        LearnMedian(2, metric=pairwise_distances).update(POINTS + 1e4)


@pytest.mark.parametrize("center_type", ["medoid", "median"])
def test_rows_without_a_direction_attract_no_cluster(center_type):
    rng = np.random.default_rng(0)
    truth, is_empty = rng.integers(3, size=900), rng.random(900) < 0.05
    texts = (rng.random((900, 300)) < 0.08) * (np.arange(300) // 100 == truth[:, None]) * 1.0
    texts[is_empty], options = 0, {"metric": "cosine", "center_type": center_type}
    river, core = LearnMedianClusterer(3, seed=0, **options), LearnMedian(3, seed=0, **options)
    assert core.update(np.zeros((2, 300))).n_points == 0
    for window in np.split(texts, 9):
        core.update(window)
    for text in texts:
        river.learn_one(dict.fromkeys(np.flatnonzero(text).tolist(), 1.0))
    fitted = OnlineKMedians(3, random_state=0, **options).fit(texts)
    river_centers = [list(center.values()) for center in river.centers.values()]
    assert np.any([*core.centers, *fitted.cluster_centers_, *river_centers], axis=1).all()
    for labels in (core.predict(texts), fitted.labels_) if center_type == "median" else ():
        assert adjusted_rand_score(truth[~is_empty], labels[~is_empty]) > 0.95


@pytest.mark.parametrize("rows", [POINTS, pd.Series([1.0, 2.0])], ids=["array", "series"])
def test_learn_many_says_what_it_takes(rows):
    with pytest.raises(TypeError, match="expected a data frame.*to_frame"):
        LearnMedianClusterer().learn_many(rows)


def test_mutate_takes_any_parameter_before_the_first_point():
    model = LearnMedianClusterer(1)
    model.mutate({"metric": "l1"})
    model.learn_one({"x": 0, "y": 0})
    assert model.score_one({"x": 3, "y": 4}) == 7
