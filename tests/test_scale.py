"""`scale` and `max_distance`, in river, on arrays and in scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.test_clusterer import fed

POINTS, TRUTH = naive.readings(np.random.default_rng(0), 3000)
OPTIONS = [
    {},
    {"memory": "all"},
    {"memory": 5},
    {"center_type": "median"},
    {"metric": "manhattan", "center_type": "median"},
    {"refine": False},
]


def streamed(points, k=3, **options):
    """Return the model, and each window's labels by the centers that it gave."""
    model, labels = LearnMedian(k, **{"seed": 0, "scale": True, **options}), []
    for window in np.split(points, len(points) // 100):
        model.update(window)
        labels += model.predict(window).tolist()
    return model, labels


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_labels_depend_neither_on_units_nor_on_constant_features(options):
    _, labels = streamed(POINTS, **options)
    assert adjusted_rand_score(TRUTH, labels) > 0.99
    other = np.column_stack([POINTS * [1, 1000] + [1e6, -7], np.full(3000, 42)])
    assert streamed(other, **options)[1] == labels


def test_centers_are_rows_and_costs_are_in_the_units_shown():
    model, _ = streamed(POINTS)
    assert naive.as_set(model.centers) < naive.as_set(POINTS)
    assert model.units == pytest.approx(POINTS.std(axis=0), rel=0.08)
    expected = naive.cost(model.centers / model.units, POINTS[:100] / model.units)
    assert model.update(POINTS[:100]).cost == pytest.approx(expected)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("rows", [[1500], [0], [3, 50, *range(300, 3000, 200)]], ids=len)
def test_wild_values_take_neither_the_unit_nor_a_center(rows, options):
    points = POINTS.copy()
    points[rows, 1] = -9999 if len(rows) > 1 else 1e5
    model, labels = streamed(points, **options)
    assert adjusted_rand_score(TRUTH, labels) > 0.98
    assert model.units[1] == pytest.approx(POINTS[:, 1].std(), rel=0.15)


@pytest.mark.parametrize("memory", ["auto", "all"])
@pytest.mark.parametrize("distance", [1, 1e3, 1e9])
def test_a_small_far_cluster_gets_its_center_and_the_others_stay_apart(distance, memory):
    is_far = np.random.default_rng(1).random(3000) < 0.03
    points = np.where(is_far[:, None], POINTS / 10 + [0, distance], POINTS)
    model, _ = streamed(points, 4, memory=memory)
    assert adjusted_rand_score(np.where(is_far, 3, TRUTH), model.predict(points)) > 0.99
    assert model.centers[:, 1].max() > distance


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_a_feature_that_starts_to_vary_late_does_no_harm(size):
    late = np.random.default_rng(1).normal(size=3000) * size * (np.arange(3000) >= 2000)
    assert adjusted_rand_score(TRUTH, streamed(np.column_stack([POINTS, late]))[1]) > 0.99


def test_sorted_rows_get_centers_at_their_modes():
    values = np.sort(np.random.default_rng(0).normal([20, 55, 85], 2, (1000, 3)), axis=None)
    model, _ = streamed(values[:, None], memory="all")
    assert np.sort(model.centers, axis=None) == pytest.approx([20, 55, 85], abs=1)


def test_it_works_with_missing_values_and_a_new_feature():
    stream = naive.as_dicts(POINTS)
    for i, x in enumerate(stream):
        x |= {"b": None} if i % 7 == 0 else {}
        x |= {"c": 1e6 + TRUTH[i] * 1e-3} if i > 1000 else {}
    model = fed(stream, n_clusters=3, window_size=100, scale=True, missing="fill")
    assert adjusted_rand_score(TRUTH[1001:], list(map(model.predict_one, stream[1001:]))) > 0.99
    assert model.units["c"] < 0.01


@pytest.mark.parametrize("scale", [{"b": 0.01, "a": 2000}, [2000, 0.01], np.array([2000, 0.01])])
def test_fixed_units_mean_the_same_in_every_front_end(scale):
    frame, units = pd.DataFrame(POINTS[:100], columns=["a", "b"]), [2000, 0.01]
    river = fed(naive.as_dicts(POINTS[:100]), n_clusters=3, window_size=100, scale=scale)
    core, arrays = LearnMedian(3, scale=scale), OnlineKMedians(3, scale=scale).partial_fit(frame)
    core.update(frame)
    assert list(river.units.values()) == core.units.tolist() == arrays.units_.tolist() == units
    expected = cdist(POINTS[:100] / units, core.centers / units)
    np.testing.assert_allclose(arrays.transform(frame), expected)
    np.testing.assert_allclose(river.score_many(frame), expected.min(axis=1))


@pytest.mark.parametrize("scale", [[0, 1], {"a": -1}, [np.inf], [np.nan], ["1"], "yes", {}, 2])
def test_bad_units_are_refused_at_once(scale):
    with pytest.raises(ValueError, match="scale .*(must be|the unit)"):
        LearnMedianClusterer(scale=scale)


@pytest.mark.parametrize("metric", ["haversine", "cosine", cdist])
def test_other_metrics_are_refused(metric):
    with pytest.raises(ValueError, match="scale needs the euclidean or manhattan"):
        LearnMedian(2, metric=metric, scale=True)


@pytest.mark.parametrize(("scale", "message"), [({"z": 1}, "names 'z'"), ([1], "has 1 units")])
def test_units_that_fit_no_feature_are_refused_and_can_be_corrected(scale, message):
    stream = naive.as_dicts(POINTS[:20])
    with pytest.raises(ValueError, match=message):
        OnlineKMedians(scale=scale).fit(POINTS)
    model = fed(stream[:19], scale=scale)
    with pytest.raises(ValueError, match=message):
        model.learn_one(stream[19])
    model.scale = {"a": 5}
    model.learn_one(stream[19])
    assert (model.last_round.n_points, model.units) == (20, {"a": 5, "b": 1})


def test_fit_finds_units_for_all_the_rows_and_partial_fit_keeps_the_labels():
    points = POINTS.copy()
    points[::200, 1] = -9999
    model = OnlineKMedians(3, scale=True, random_state=0).fit(points)
    assert adjusted_rand_score(TRUTH, labels := model.labels_) > 0.98
    assert model.units_ == pytest.approx(POINTS.std(axis=0), rel=0.05)
    assert np.mean(model.partial_fit(points[:100]).predict(points) == labels) > 0.99


@pytest.mark.parametrize("center_type", ["medoid", "median"])
def test_far_points_take_no_center_and_get_the_label_minus_1(center_type):
    rng, towns = np.random.default_rng(0), np.array([[59.9, 10.7], [59.3, 18.1]])
    points = rng.choice(towns, 1000) + rng.normal(0, 0.05, (1000, 2))
    points[::20] = rng.uniform(-60, 0, (50, 2))
    options = {"metric": "haversine", "max_distance": 50, "center_type": center_type}
    core, labels = streamed(points, 2, scale=False, **options)
    assert np.abs(np.sort(core.centers, axis=0) - np.sort(towns, axis=0)).max() < 0.1
    assert np.flatnonzero(np.array(labels) == -1).tolist() == list(range(0, 1000, 20))
    assert (report := core.update(points[:100])).cost < 5 * 50 + 95 * 10
    assert sum(report.sizes) == 95
    river = fed(naive.as_dicts(points), n_clusters=2, features=["a", "b"], **options)
    assert river.predict_one({"a": 0.0, "b": 0.0}) == -1 < river.predict_one({"a": 60.0, "b": 11.0})
    assert river.score_one({"a": 0.0, "b": 0.0}) > 6000
    assert (OnlineKMedians(2, **options).fit_predict(points) == -1).sum() == 50


def test_a_new_feature_can_put_a_point_beyond_max_distance():
    model = fed([{"a": 0.0}] * 20, max_distance=2)
    assert [model.predict_one({"a": 0.0, "new": value}) for value in (1.0, 3.0)] == [0, -1]


@pytest.mark.parametrize("distance", [0, -1, np.inf, np.nan, "far", True])
def test_a_bad_max_distance_is_refused(distance):
    with pytest.raises(ValueError, match="max_distance must be"):
        LearnMedian(2, max_distance=distance)
