"""`n_clusters="auto"`, and changing k."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.test_clusterer import fed

SPOTS = np.array([[0, 0], [20, 0], [0, 20], [20, 20], [40, 0], [0, 40], [40, 20], [20, 40]])


def around(rng, spots, n=100):
    return rng.choice(spots, n) + rng.normal(size=(n, np.shape(spots)[1]))


def with_wild_values(rng):
    return np.where(rng.random((100, 1)) < 0.005, -9999, around(rng, SPOTS[:3]))


@pytest.mark.parametrize(
    ("draw", "k"),
    [
        (lambda rng: rng.normal(size=(100, 1)), 1),
        (lambda rng: rng.normal(size=(100, 8)), 1),
        (lambda rng: rng.random((100, 2)), 1),
        (lambda rng: rng.lognormal(size=(100, 2)), 1),
        (lambda rng: around(rng, [[0, 0], [6, 0], [100, 100]]), 3),
        (lambda rng: around(rng, 10 * np.eye(12)), 12),
        (with_wild_values, 3),
    ],
    ids=["blob", "wide blob", "noise", "skewed", "near and far", "twelve", "wild"],
)
def test_k_is_found_and_then_stays(draw, k):
    rng, model, counts = np.random.default_rng(0), LearnMedian("auto", scale=True, seed=0), []
    for _ in range(150):
        model.update(draw(rng))
        counts.append(len(model.centers))
    assert set(counts[20:]) == {k}


@pytest.mark.parametrize("metric", ["manhattan", "haversine", "cosine", cdist])
@pytest.mark.parametrize("size", [1, 100, 3000])
def test_k_is_found_for_any_metric_and_window(metric, size):
    rng, model = np.random.default_rng(0), LearnMedian("auto", metric=metric, seed=0)
    for _ in range(max(600 // size, 6)):
        model.update(around(rng, [[30, 0], [0, 30], [-30, 0], [0, -30]], size))
    assert len(model.centers) == 4


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spots", [SPOTS, SPOTS * 0.45], ids=["far", "near"])
def test_labels_stay_while_other_clusters_come_and_go(seed, spots):
    rng, model = np.random.default_rng(seed), LearnMedian("auto", scale=True, memory=5, seed=seed)
    known, retired = [], set()
    for k, patience in (3, 10), (5, 10), (8, 10), (4, 30), (5, 10):
        for t in range(40):
            report = model.update(around(rng, spots[:k]))
            labels = model.predict(spots[:k]).tolist()
            assert labels[: len(known)] == known[:k] and not retired & set(report.born)
            assert t < patience or len(model.centers) == k
            retired |= set(report.retired)
        known = labels
    assert len(retired) == 4 and model.labels.tolist() == sorted(known) and max(known) >= 8
    assert np.flatnonzero(report.sizes).tolist() == model.labels.tolist()


def test_k_and_the_labels_stay_below_the_limit():
    rng, model = np.random.default_rng(0), LearnMedian("auto", max_clusters=4, memory=2, seed=0)
    for t in range(120):
        model.update(around(rng, SPOTS[: [8, 2][t // 30 % 2]]))
        assert model.labels.max() < 4
    model.n_clusters = 6
    model.update(around(rng, SPOTS))
    with pytest.raises(ValueError, match="max_clusters must be above the label 5"):
        model.n_clusters = "auto"


@pytest.mark.parametrize("options", [{}, {"memory": "all"}, {"center_type": "median"}], ids=str)
@pytest.mark.parametrize("size", [1, 100])
def test_a_new_k_takes_effect_in_the_next_window_and_keeps_the_other_labels(options, size):
    rng, model = np.random.default_rng(0), LearnMedian(3, seed=0, **options)
    spots = [[0, 0]] * 3 + [[0, 12], [100, 0], [200, 0]]
    for _ in range(10):
        model.update(around(rng, spots))
    old, model.n_clusters = model.predict(spots[2:]).tolist(), 4
    twin, window = pickle.loads(pickle.dumps(model)), around(rng, spots, size)
    assert twin.update(window) == (report := model.update(window))
    assert (report.born, model.predict(spots[2:]).tolist()) == ((3,), [old[0], 3, *old[2:]])
    assert model.mass.sum() == pytest.approx(4)
    model.n_clusters = 2
    retired = model.update(around(rng, spots, size)).retired
    assert len(retired) == 2 and 3 in retired and model.predict(spots[:1]) == old[0]
    assert model.predict(model.centers).tolist() == model.labels.tolist()


def test_the_papers_algorithm_takes_a_new_k_but_does_not_find_one():
    rng, model = np.random.default_rng(0), LearnMedian(2, refine=False)
    for k in 2, 4, 4, 1:
        model.n_clusters = k
        model.update(around(rng, SPOTS[:4]))
        assert len(model.centers) == k == pytest.approx(model.mass.sum())
    with pytest.raises(ValueError, match="n_clusters='auto' needs refine=True"):
        model.n_clusters = "auto"


@pytest.mark.parametrize("n_points", [10, 200])
@pytest.mark.parametrize("k", [2, "auto"])
def test_the_river_estimator_takes_a_new_k_in_every_way(k, n_points):
    stream = naive.as_dicts(around(np.random.default_rng(0), SPOTS[:3], 400))
    assigned, mutated = (fed(stream[:n_points], n_clusters=6) for _ in range(2))
    cloned = assigned.clone({"n_clusters": k}, include_attributes=True)
    assigned.n_clusters = k
    mutated.mutate({"n_clusters": k})
    for model in assigned, mutated, cloned:
        for x in stream[n_points:]:
            model.learn_one(x)
        assert (model.n_clusters, len(model.centers)) == (k, 3 if k == "auto" else k)
        assert [model.predict_one(center) for center in model.centers.values()] == [*model.centers]


def test_fit_finds_k_without_holes_and_set_params_changes_it():
    points = around(np.random.default_rng(0), SPOTS, 8000)
    model = OnlineKMedians("auto", random_state=0).fit(points)
    assert adjusted_rand_score(cdist(points, SPOTS).argmin(axis=1), labels := model.labels_) > 0.99
    assert sorted(set(labels)) == list(range(8))
    for window in np.split(points[:3000], 30):
        model.partial_fit(window)
    assert (model.predict(points) == labels).all()
    model.set_params(n_clusters=5).partial_fit(points[:100])
    assert model.predict(model.cluster_centers_).tolist() == model.center_labels_.tolist()
    assert model.transform(points).shape == (8000, 5)
