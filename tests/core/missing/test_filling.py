import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.core.metric.record import Metric
from river_lmedian.core.missing.filling import fill_missing

NAN = np.nan
TRUE = np.array([[0.0, 100], [10, 110], [20, 90]])
PAIR = [[0, 5], [10, 50]] * 5


def window(rng, share, centers=TRUE):
    points = centers[rng.integers(3, size=100)] + rng.normal(size=(100, 2))
    points[rng.random(100) < share, 1] = NAN
    return points


def filling(k=2, **options):
    return LearnMedian(k, seed=0, missing="fill", **options)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.parametrize(("share", "drift"), [(1 / 3, 0), (1 / 3, 0.1), (0.7, 0.1)])
def test_the_centers_stand_where_the_full_data_puts_them(metric, share, drift):
    rng, model = np.random.default_rng(0), filling(3, metric=metric)
    for t in range(50):
        model.update(window(rng, share, true := TRUE + [0, drift * t]))
        assert cdist(true, model.centers).min(axis=1).max() < 1.5
    assert cdist(true, model.centers).min(axis=1).mean() < 0.5


def test_a_value_comes_from_the_nearest_center_and_one_wild_reading_does_not_change_it():
    points = np.array([[1, NAN], [10, NAN], [NAN, 48], [2, 9000]])
    whole = fill_missing(points, np.array([[0.0, 5], [10, 50]]), Metric(1, skips_nan=True))
    assert whole[:3].tolist() == [[1, 5], [10, 50], [10, 48]]


def test_without_centers_a_value_comes_from_a_point_that_is_near_on_all_the_others():
    points = np.array([[0, 1, NAN], [NAN, 1, 70], [1, 2, 7], [9, 1, 70]])
    assert fill_missing(points, points[:0], Metric(0, skips_nan=True))[:2].tolist() == [
        [0, 1, 7],
        [9, 1, 70],
    ]


@given(st.integers(0, 10**6), st.floats(0, 0.95), st.integers(0, 3))
def test_filling_keeps_every_value_and_makes_none_up_outside_their_range(seed, share, k):
    rng = np.random.default_rng(seed)
    points, centers = rng.uniform(5, 6, (300, 4)), rng.uniform(5, 6, (k, 4))
    holes = rng.random(points.shape) < share
    whole = fill_missing(np.where(holes, NAN, points), centers, Metric(0, skips_nan=True))
    assert (whole[~holes] == points[~holes]).all() and ((whole >= 5) & (whole <= 6)).all()


def test_complete_points_give_what_they_give_without_the_option():
    rng, plain, other = np.random.default_rng(0), LearnMedian(3, seed=0), filling(3)
    for _ in range(5):
        assert plain.update(points := window(rng, 0)) == other.update(points)
    assert plain.centers.tolist() == other.centers.tolist()


def test_a_prediction_uses_the_values_that_are_there():
    (model := filling()).update(PAIR)
    assert model.predict([[9, NAN], [None, 6], [NAN, 49], [NAN, NAN]]).tolist() == [1, 0, 1, 0]


def test_a_point_with_no_values_is_not_learned_and_infinity_is_still_refused():
    model = filling()
    assert model.update([*PAIR, [NAN, None]]).n_points == 10
    with pytest.raises(ValueError, match="needs a point with a value"):
        model.update([[NAN, NAN]])
    with pytest.raises(ValueError, match="feature 1 is inf in row 0"):
        model.update([[NAN, np.inf]])


def test_a_feature_that_starts_late_leaves_no_center_at_zero_and_keeps_the_labels():
    rng, model = np.random.default_rng(0), filling(3, memory="all")
    for _ in range(5):
        model.update(window(rng, 1))
    labels = model.predict(TRUE).tolist()
    model.update(window(rng, 0.3))
    assert model.centers[:, 1].min() > 80
    for _ in range(20):
        model.update(window(rng, 0.3))
    assert model.predict(TRUE).tolist() == labels and len(set(labels)) == 3


def test_a_long_absence_gets_one_warning_also_across_a_save():
    (model := filling()).update(PAIR)
    counts = []
    for _ in range(25):
        model = pickle.loads(pickle.dumps(model))
        with warnings.catch_warnings(record=True, action="always") as caught:
            model.update([[0, NAN], [10, NAN]])
        counts.append(sum("feature 1 has been missing" in str(w.message) for w in caught))
    assert counts == [0] * 9 + [1] + [0] * 15
    assert model.centers.tolist() == PAIR[:2]


@pytest.mark.parametrize("metric", ["haversine", "cosine", cdist])
def test_the_option_is_refused_where_part_of_a_point_has_no_distance(metric):
    with pytest.raises(ValueError, match="needs the euclidean or manhattan metric"):
        filling(metric=metric)
