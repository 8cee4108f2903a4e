import pickle
import tracemalloc

import kmedoids
import numpy as np
import pandas as pd
import pytest
from river import datasets
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from river_lmedian import LearnMedian
from river_lmedian.sklearn import OnlineKMedians
from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 300)


SAMPLED = dict.fromkeys(
    [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")],
    "a weight and a repeated row lead to other samples",
)


class WithoutShares(OnlineKMedians):
    @property
    def predict_proba(self):
        raise AttributeError("predict_proba")


def test_the_default_fails_only_the_checks_that_take_it_for_a_classifier():
    results = check_estimator(
        OnlineKMedians(), expected_failed_checks=SAMPLED, on_skip=None, on_fail=None
    )
    failed = {result["check_name"]: result for result in results if result["status"] == "failed"}
    assert set(failed) == {"check_estimator_sparse_array", "check_estimator_sparse_matrix"}
    # Wherever there is a `predict_proba`, those two ask for a column for each class of their `y`.
    assert all("multi_class" in str(result["exception"].__cause__) for result in failed.values())


def test_without_predict_proba_the_default_passes_those_checks_too():
    check_estimator(WithoutShares(), expected_failed_checks=SAMPLED, on_skip=None)


def test_partial_fit_is_the_cores_update_and_survives_a_pickle():
    core, model = LearnMedian(4, seed=3, memory=2), OnlineKMedians(4, random_state=3, memory=2)
    weights = np.arange(100) % 3
    for window in np.split(POINTS, 3):
        core.update(window, weights)
        model = pickle.loads(pickle.dumps(model)).partial_fit(window, sample_weight=weights)
    assert model.cluster_centers_.tolist() == core.centers.tolist()
    assert model.labels_.tolist() == core.predict(window).tolist()
    assert model.inertia_ == pytest.approx(naive.cost(core.centers, window, weights))
    with pytest.raises(ValueError, match="only n_clusters .* can change"):
        model.set_params(memory="all").partial_fit(window)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_the_fitted_attributes_agree_with_each_other(metric):
    weights = np.arange(300) % 3
    model = OnlineKMedians(4, metric=metric, random_state=0).fit(POINTS, sample_weight=weights)
    distances = cdist(POINTS, model.cluster_centers_, metric.replace("manhattan", "cityblock"))
    assert POINTS[model.medoid_indices_].tolist() == model.cluster_centers_.tolist()
    assert weights[model.medoid_indices_].all()
    np.testing.assert_allclose(model.transform(POINTS), distances)
    assert model.labels_.tolist() == model.predict(POINTS).tolist() == distances.argmin(1).tolist()
    assert (
        model.inertia_
        == -model.score(POINTS, None, weights)
        == pytest.approx(weights @ distances.min(1))
    )
    labels = model.labels_
    assert model.partial_fit(POINTS).labels_.tolist() == labels.tolist()
    assert not hasattr(model, "medoid_indices_")


@pytest.mark.parametrize("center_type", ["medoid", "median"])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_species_of_iris(seed, center_type):
    X, y = load_iris(return_X_y=True)
    model = OnlineKMedians(3, center_type=center_type, random_state=seed)
    assert adjusted_rand_score(y, model.fit_predict(X)) > 0.7


def test_sorted_rows_get_centers_as_good_as_fasterpams():
    X = np.array([list(x.values()) for x, _ in datasets.Shuttle().take(7000)], float)
    X = X[X[:, 0].argsort()]
    least = kmedoids.fasterpam(cdist(X, X), 8, random_state=0, n_cpu=1).loss
    assert OnlineKMedians(8, random_state=0).fit(X).inertia_ < 1.03 * least


def test_a_memory_mapped_array_is_not_copied(tmp_path):
    np.save(tmp_path / "x.npy", naive.blobs(np.random.default_rng(0), 10**6, d=60).astype("f4"))
    X, model = np.load(tmp_path / "x.npy", mmap_mode="r"), OnlineKMedians(4).fit(POINTS)
    tracemalloc.start()
    model.fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * X.nbytes
    assert sorted(model.cluster_centers_[:, 0].round(-1)) == [0, 10, 20, 30]


def test_sparse_matrices_give_the_same_up_to_the_limit_of_features():
    for method in "fit", "partial_fit":
        dense, other = (
            getattr(OnlineKMedians(4, random_state=0), method)(X)
            for X in (POINTS, sparse.csc_array(POINTS))
        )
        assert dense.cluster_centers_.tolist() == other.cluster_centers_.tolist()
    with pytest.raises(ValueError, match="more than the limit"):
        OnlineKMedians().fit(sparse.csr_array((10, 10**6)))


def test_it_works_in_a_pipeline_and_a_grid_search_with_named_features():
    frame = pd.DataFrame(POINTS, columns=["a", "b"])
    pipeline = make_pipeline(StandardScaler(), OnlineKMedians(random_state=0))
    search = GridSearchCV(pipeline, {"onlinekmedians__n_clusters": [1, 3]}, cv=2).fit(frame)
    assert list(search.best_estimator_.get_feature_names_out()) == [
        f"onlinekmedians{i}" for i in range(3)
    ]
    with pytest.raises(ValueError, match="feature names"):
        OnlineKMedians().fit(frame).predict(frame[["b", "a"]])


def test_with_gaps_it_finds_the_clusters_of_the_full_rows():
    holed = np.where(np.random.default_rng(0).random(POINTS.shape) < [0, 1 / 3], np.nan, POINTS)
    holed[0] = np.nan
    full = OnlineKMedians(4, random_state=0).fit(POINTS).cluster_centers_
    for method in "fit", "partial_fit":
        model = getattr(OnlineKMedians(4, random_state=0, missing="fill"), method)(holed)
        assert cdist(full, model.cluster_centers_).min(axis=1).max() < 0.5
        distances = np.sqrt(np.nansum((holed[:, None] - model.cluster_centers_) ** 2, axis=2))
        assert model.transform(holed) == pytest.approx(distances)
        assert model.predict(holed).tolist() == distances.argmin(axis=1).tolist()
        assert model.inertia_ == pytest.approx(distances.min(axis=1).sum())
    with pytest.raises(ValueError, match="NaN"):
        OnlineKMedians(4).fit(holed)


def test_only_a_loaded_model_takes_its_columns_in_any_order(tmp_path):
    frame = pd.DataFrame(POINTS, columns=["a", "b"])
    (fitted := OnlineKMedians(4).fit(frame)).save(tmp_path / "m")
    loaded = OnlineKMedians.load(tmp_path / "m")
    assert loaded.predict(frame[["b", "a"]]).tolist() == fitted.labels_.tolist()
    with pytest.raises(ValueError, match="feature names"):
        loaded.fit(frame).predict(frame[["b", "a"]])
