import collections
import datetime
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.estimator import model_of
from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 250)
STREAM = naive.as_dicts(POINTS)


def fed(stream, **options):
    model = LearnMedianClusterer(**{"n_clusters": 4, "window_size": 20, "seed": 0, **options})
    for x in stream:
        model.learn_one(x)
    return model


def test_it_gives_the_centers_of_the_core_for_the_same_windows():
    core = LearnMedian(4, seed=0)
    rounds = [core.update(window) for window in POINTS[:240].reshape(12, 20, 2)]
    model = fed(STREAM)
    assert model.centers == dict(enumerate(naive.as_dicts(core.centers)))
    assert model.last_round == rounds[-1]


def test_before_any_point_the_predicted_label_has_a_center():
    for model in fed([]), fed([], features=["a"]), fed([], metric="haversine"):
        assert model.centers == {model.predict_one({"a": 1.0}): {}}


@pytest.mark.parametrize("window_size", [7, None])
@given(stream=st.lists(st.dictionaries(st.sampled_from("abc"), st.integers(-3, 3)), max_size=30))
def test_predictions_are_always_in_step_with_the_centers(window_size, stream):
    model = fed([], n_clusters=3, window_size=window_size)
    for x in stream:
        model.learn_one(x)
        centers = {c: [v.get(name, 0) for name in "abc"] for c, v in model.centers.items()}
        gaps = cdist([[x.get(name, 0) for name in "abc"]], list(centers.values()))[0]
        assert gaps[model.predict_one(x)] == pytest.approx(gaps.min())
        assert len(naive.as_set(list(centers.values()))) == len(centers)


def test_provisional_centers_follow_a_long_first_window():
    model = fed(STREAM * 2, window_size=None, n_clusters=5)
    assert sorted({round(c["a"], -1) for c in model.centers.values()}) == [0, 10, 20, 30]
    for _ in range(40):
        model.learn_one({"a": 500, "b": 0})
    assert {"a": 500, "b": 0} in model.centers.values()
    assert model.last_round is None


def test_predicting_never_changes_what_is_learned():
    model = fed([], window_size=300)
    for x in STREAM * 3:
        model.predict_one({**x, "unseen": 1})
        model.learn_one(x)
        assert model.predict_one(x) in model.centers
    assert pickle.dumps(model) == pickle.dumps(fed(STREAM * 3, window_size=300))


def test_flush_ends_a_window_early_and_ignores_an_empty_one():
    model = fed(STREAM[:25])
    model.flush()
    model.flush()
    assert (model.last_round.index, model.last_round.n_points) == (1, 5)


def test_missing_keys_are_zero_and_new_keys_were_zero_before():
    sparse = [{"a": x["a"]} if i < 50 or i % 3 else x for i, x in enumerate(STREAM)]
    assert fed(sparse).centers == fed([{"b": 0.0, **x} for x in sparse]).centers


def test_keys_may_be_of_any_hashable_type_and_in_any_order():
    keys = ["a", 1, ("a", "b"), None, 2.5, frozenset([1])]
    rows = np.random.default_rng(0).random((50, 6)).tolist()
    stream = [dict(zip(keys, row, strict=True)) for row in rows]
    backwards = [dict(reversed(x.items())) for x in stream]
    assert pickle.dumps(fed(stream)) == pickle.dumps(fed(backwards))
    assert set(fed(stream).centers[0]) == set(keys)


@pytest.mark.parametrize(
    "one", [True, 1, np.int8(1), np.float32(1), np.True_, Decimal(1), Fraction(1)]
)
def test_any_kind_of_number_is_an_ordinary_value(one):
    centers = fed([{}, {"a": one, "b": 2.0}] * 15).centers
    assert centers == {0: {"a": 0, "b": 0}, 1: {"a": 1, "b": 2}}
    assert type(centers[1]["a"]) is float


def test_whole_windows_of_empty_points_are_ordinary():
    model = fed([{}] * 45 + [{"a": 3}] * 15)
    assert model.centers == {0: {"a": 0}, 1: {"a": 3}}


def test_dicts_with_defaults_are_read_for_what_they_hold():
    model, x = fed([{"a": 1, "b": 1}]), collections.defaultdict(float, a=2, c=3)
    model.learn_one(x)
    assert x == {"a": 2, "c": 3}
    assert model.centers[1] == {"a": 2, "b": 0, "c": 3}


def test_features_selects_and_orders():
    model = fed([{**x, "note": "text"} for x in STREAM], features=["b", "a"])
    assert list(model.centers[0]) == ["b", "a"]


def test_a_weight_of_zero_is_ignored_and_one_of_three_counts_thrice():
    model = fed([{"a": 0}] * 20, n_clusters=1)
    before = pickle.dumps(model)
    model.learn_one({"a": 9, "new": 1}, w=0)
    assert pickle.dumps(model) == before
    model.learn_one({"a": 2}, w=3)
    model.flush()
    assert (model.last_round.cost, model.last_round.sizes) == (6, (3,))


BAD_VALUES = [
    float("nan"),
    float("-inf"),
    1e200,
    10**400,
    None,
    "7",
    datetime.date(2020, 1, 1),
    np.datetime64(5, "ns"),
    np.timedelta64(5, "ns"),
    np.complex128(1),
    Decimal("sNaN"),
    [],
    np.ones((1, 1)),
]


@pytest.mark.parametrize("value", BAD_VALUES, ids=lambda value: repr(value)[:20])
@pytest.mark.parametrize("name", ["b", "new"])
def test_a_bad_value_is_named_and_changes_nothing(name, value):
    model = fed(STREAM[:39])
    before = pickle.dumps(model)
    for method in model.learn_one, model.predict_one:
        with pytest.raises(ValueError, match=f"feature '{name}' is .+: "):
            method({"a": 1.0, "b": 1.0, name: value})
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    ("x", "w", "message"),
    [
        ({"c": 1}, -1, "weight is -1"),
        ({"c": 1}, None, "weight is None"),
        ([1, 2], 1, "must be a dict"),
        (dict.fromkeys(range(20_000), 1), 1, "FeatureHasher"),
    ],
    ids=["negative", "none", "list", "wide"],
)
def test_a_bad_weight_or_point_is_named_and_changes_nothing(x, w, message):
    model = fed(STREAM[:39])
    before = pickle.dumps(model)
    with pytest.raises((TypeError, ValueError), match=message):
        model.learn_one(x, w)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    "options",
    [
        {"window_size": 0},
        {"window_size": 1.5},
        {"features": "ab"},
        {"features": {"a", "b"}},
        {"features": []},
        {"features": ["a", "a"]},
        {"features": ["a"], "metric": "haversine"},
        {"features": ["lon", "lat"], "metric": "haversine"},
    ],
)
def test_a_bad_parameter_is_named_at_once(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        LearnMedianClusterer(**options)


@pytest.mark.parametrize(
    ("lat", "lon"), [("lat", "lng"), ("Latitude", "LONGITUDE"), ("gpsLat", "gps_lon")]
)
def test_haversine_finds_the_coordinates_by_name(lat, lon):
    model, x = fed([], metric="haversine"), {lon: 179.0, "place": "Fiji", lat: -17.0}
    assert model.predict_one(x) == 0
    for point in x, {lon: -100.0, lat: -17.0}:
        model.learn_one(point)
    assert model.centers[model.predict_one({lat: -17, lon: -179})] == {lat: -17, lon: 179}


def test_haversine_never_guesses_and_checks_its_range_at_once():
    with pytest.raises(ValueError, match="cannot tell the latitude"):
        fed([{"x": 1, "y": 2}], metric="haversine")
    with pytest.raises(ValueError, match="latitude is 120"):
        fed([{"x": 120, "y": 2}], metric="haversine", features=("x", "y"))


def test_a_point_that_a_callable_fails_on_is_refused_on_arrival():
    def partial(a, b):
        return np.where((a[:, :1] == 13) | (b[:, :1] == 13).T, np.nan, cdist(a, b))

    for n in 0, 5, 20:
        model = fed(STREAM[:n], metric=partial)
        with pytest.raises(ValueError, match="partial"):
            model.learn_one({"a": 13, "b": 0})
        for x in STREAM[n:]:
            model.learn_one(x)
        assert model.centers == fed(STREAM, metric=cdist).centers


def test_a_callable_that_fails_deep_in_a_batch_changes_nothing():
    def fussy(a, b):
        return cdist(a, b) * (np.nan if 13 in a and 14 in a and 13 in b else 1)

    model = fed(STREAM[:30], metric=fussy)
    before = model_of(model).checkpoint().to_bytes()
    with pytest.raises(ValueError, match="fussy"):
        model.learn_many(pd.DataFrame([*STREAM[:60], {"a": 13, "b": 14}, *STREAM[:60]]))
    assert model_of(model).checkpoint().to_bytes() == before


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@given(
    cuts=st.lists(st.integers(1, 249), max_size=5, unique=True), size=st.sampled_from([1, 20, None])
)
def test_learn_many_equals_learn_one_row_by_row(frame, cuts, size):
    weights = np.arange(250) % 3
    many, one = fed([], window_size=size), fed([], window_size=size)
    for rows in np.split(np.arange(250), sorted(cuts))[: 1 if size == 1 else None]:
        rows = rows[:30] if size == 1 else rows
        batch = [{"b": STREAM[i]["b"], "a": STREAM[i]["a"], f"c{rows[0] % 2}": True} for i in rows]
        many.learn_many(frame(batch), weights[rows])
        for x, w in zip(batch, weights[rows], strict=True):
            one.learn_one(x, w)
        assert list(many.predict_many(frame(batch))) == [one.predict_one(x) for x in batch]
    assert model_of(many).checkpoint().to_bytes() == model_of(one).checkpoint().to_bytes()


def test_predict_many_answers_in_the_frames_own_kind():
    model = fed(STREAM)
    assert model.predict_many(pd.DataFrame(STREAM[:2], index=[7, 3])).index.tolist() == [7, 3]
    assert isinstance(model.predict_many(pl.DataFrame(STREAM)), pl.Series)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    "column", [[1.0] * 49 + [None], ["x"] * 50, [datetime.date(2020, 1, 1)] * 50]
)
def test_a_bad_column_is_named_and_no_row_is_learned(frame, column):
    model = fed(STREAM[:5])
    before = pickle.dumps(model)
    with pytest.raises(ValueError, match="feature 'b' is .* in row"):
        model.learn_many(frame({"a": range(50), "b": column}))
    assert pickle.dumps(model) == before


def test_frames_are_checked_against_the_metrics_range_too():
    model = fed([{"lat": 1, "lon": 2}], metric="haversine")
    for method in model.predict_many, model.learn_many:
        with pytest.raises(ValueError, match="latitude is 120"):
            method(pd.DataFrame({"lat": [0, 120], "lon": [0, 0]}))


@pytest.mark.parametrize("features", [None, ["t", "v"]])
@pytest.mark.parametrize("vector", [list, tuple, np.array])
def test_a_vector_stands_for_its_items(vector, features):
    rows = np.random.default_rng(0).random((50, 13))
    stream = [{"v": vector(row[1:].tolist()), "t": row[0]} for row in rows]
    names = ["t", *(f"v.{i}" for i in range(12))]
    flat = fed([dict(zip(names, row, strict=True)) for row in rows], features=names)
    assert fed([], features=features).predict_one(stream[0]) == 0
    model = pickle.loads(pickle.dumps(fed(stream, features=features)))
    assert (model.centers, list(model.centers[0])) == (flat.centers, names)
    assert model.features == (features and tuple(features))
    labels = [model.predict_one(x) for x in stream]
    lists = {"t": rows[:, 0], "v": rows[:, 1:].tolist()}
    for frame in (
        pd.DataFrame(stream),
        pl.DataFrame(lists),
        pl.DataFrame(lists | {"v": rows[:, 1:]}),
    ):
        many = fed([], features=features)
        many.learn_many(frame)
        assert (many.centers, list(many.predict_many(frame))) == (flat.centers, labels)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"v": [1, 2, 3]}, "'v' has 3 items, and has had 2"),
        ({"v": [1, "x"]}, "'v.1' is 'x'"),
        ({"t": [1, 2]}, "'t' is .* one number in all points"),
    ],
)
def test_a_vector_that_does_not_fit_is_named(x, message):
    model = fed([{"v": [1, 2], "t": 3}])
    for method in model.learn_one, model.predict_one:
        with pytest.raises(ValueError, match=message):
            method(x)
    with pytest.raises(ValueError, match=message):
        model.learn_many(pd.DataFrame([x]))


def test_loading_refuses_the_models_own_names_in_another_order(tmp_path):
    model = LearnMedianClusterer(1)
    model.learn_one({"a": 1, "b": 2})
    model.save(tmp_path / "m")
    with pytest.raises(ValueError, match="another order"):
        LearnMedianClusterer.load(tmp_path / "m", features=["b", "a"])


def test_provisional_centers_count_each_early_point_and_later_lag_by_at_most_a_fifth():
    model = LearnMedianClusterer(1, window_size=None, seed=0)
    for n_points in range(1, 300):
        model.learn_one({"x": n_points}, 10.0 ** (n_points / 3))  # The last one outweighs the rest.
        n_counted = model.centers[0]["x"]
        assert n_counted == n_points or (n_points > 16 and n_counted >= 0.8 * n_points)
