"""The river estimator on points that lack values or have the wrong names."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from river import compose, preprocessing

from river_lmedian import LearnMedian, LearnMedianClusterer
from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 130) + 50
POINTS[np.random.default_rng(1).random(130) < 1 / 3, 1] = np.nan
POINTS[0, 1] = np.nan
STREAM = [{"a": a, "b": b} for a, b in POINTS.tolist()]


def fed(stream, model=None, **options):
    model = model or LearnMedianClusterer(
        **{"n_clusters": 4, "window_size": 20, "seed": 0, **options}
    )
    for x in stream:
        model.predict_one(x)
        model.learn_one(x)
    return model


def without_gaps(x):
    return {name: value for name, value in x.items() if value is not None and math.isfinite(value)}


@pytest.mark.parametrize("gap", [{}, {"b": None}, {"b": math.nan}, {"b": pd.NA}])
def test_every_spelling_of_a_gap_gives_the_cores_centers(gap):
    core = LearnMedian(4, seed=0, missing="fill")
    for window in np.split(POINTS[:120], 6):
        core.update(window)
    stream = [{"a": x["a"], **gap} if math.isnan(x["b"]) else x for x in STREAM]
    model = fed([gap, *stream[:50], gap], missing="fill")
    model = fed(stream[50:], pickle.loads(pickle.dumps(model)))
    assert [[c["a"], c["b"]] for c in model.centers.values()] == core.centers.tolist()
    assert list(map(model.predict_one, stream)) == core.predict(POINTS).tolist()
    nearest = np.abs(core.centers[:, 0] - 50).min()
    assert model.score_one({"a": 50, **gap}) == pytest.approx(nearest)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_with_gaps_equal_their_rows(library):
    frame = library.DataFrame({"a": POINTS[:, 0], "b": [without_gaps(x).get("b") for x in STREAM]})
    one, many = fed(STREAM, missing="fill"), fed([], missing="fill")
    many.learn_many(frame)
    assert many.centers == one.centers
    assert list(many.predict_many(frame)) == list(map(one.predict_one, STREAM))
    assert list(many.score_many(frame)) == pytest.approx(list(map(one.score_one, STREAM)))


def test_a_whole_vector_may_be_missing():
    stream = [{"x": 0, "v": [1, 2]}, {"x": 9, "v": [7, 8]}, {"x": 9, "v": None}] * 10
    assert fed(stream, n_clusters=2, missing="fill").centers[1] == {"v.0": 7, "v.1": 8, "x": 9}


def test_a_feature_that_no_window_has_had_adds_nothing_to_a_score():
    model = fed([{"a": 1.0}] * 20 + [{"a": 1.0, "b": 500.0}], missing="fill")
    assert model.score_one({"a": 3.0, "b": 500.0, "c": 7.0}) == 2


def test_a_spoiled_scaler_is_named_and_the_advised_pipeline_works():
    with pytest.raises(ValueError, match="missing='fill'.*drop such keys before the scaler"):
        fed(STREAM[1:], preprocessing.StandardScaler() | LearnMedianClusterer())
    with pytest.warns(UserWarning, match="'b' has been missing for 10 windows.*scaler"):
        fed(STREAM * 2, preprocessing.StandardScaler() | fed([], missing="fill"))
    scaler, clusterer = preprocessing.StandardScaler(), fed([], missing="fill")
    with warnings.catch_warnings(action="error"):
        stream = [*STREAM, {"a": math.inf, "b": None}, *STREAM]
        fed(stream, compose.FuncTransformer(without_gaps) | scaler | clusterer)
    found = [
        scaler.means["b"] + c["b"] * scaler.vars["b"] ** 0.5 for c in clusterer.centers.values()
    ]
    full = fed([x for x in STREAM if not math.isnan(x["b"])])
    assert sorted(found) == pytest.approx(sorted(c["b"] for c in full.centers.values()), abs=1)


@pytest.mark.parametrize(
    ("x", "remedy", "mend"),
    [
        ({"a": math.inf}, "clip it", lambda x: {"a": min(x["a"], 1e100)}),
        ({"a": "7"}, "convert text to a number", lambda x: {"a": float(x["a"])}),
        ({"a": "red"}, "OneHotEncoder", preprocessing.OneHotEncoder()),
        ({"a": "red", "b": 1}, "leave the feature out", compose.Discard("a")),
        (
            {"a": pd.Timestamp(2026, 1, 1)},
            "Timestamp to a number",
            lambda x: {"a": x["a"].timestamp()},
        ),
        ([1.0, 2.0], r"dict\(enumerate\(values\)\)", lambda x: dict(enumerate(x))),
        (
            {f"w{i}": 1 for i in range(20_001)},
            r"FeatureHasher\(n_features=1024\)",
            preprocessing.FeatureHasher(n_features=1024, seed=0),
        ),
        (
            {f"w{i}": 1 for i in range(20_001)},
            "random projection",
            preprocessing.GaussianRandomProjector(n_components=2, seed=0),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_remedy_that_an_error_names_works(x, remedy, mend):
    model = fed([], window_size=2)
    with pytest.raises((ValueError, TypeError), match=remedy):
        model.learn_one(x)
    fed([x] * 2, compose.Pipeline(mend, model))
    assert model.last_round.n_points == 2 and any(model.centers[0].values())


@pytest.mark.parametrize("features", [None, ("lat", "lon")])
def test_half_a_position_is_refused_and_changes_nothing(features):
    model = fed([{"lat": 48.1, "lon": 11.6}], metric="haversine", features=features)
    before, half = pickle.dumps(model), {"lat": 48.1}
    for method in "learn", "predict", "score":
        for suffix, x in ("one", half), ("many", pd.DataFrame([half])):
            with pytest.raises(ValueError, match="no 'lon'"):
                getattr(model, f"{method}_{suffix}")(x)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_name_that_is_never_seen_gets_one_warning_with_its_near_match(as_frame):
    model, stream = fed([], features=("temp", "load")), [{"temp": 1, "Load": 2, "site": 3}] * 70
    with pytest.warns(UserWarning, match=r"'load' \(did you mean 'Load'\?\)") as caught:
        model.learn_many(pd.DataFrame(stream)) if as_frame else fed(stream, model)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert model.centers == {0: {"temp": 1, "load": 0}}


@pytest.mark.parametrize("features", [("a", "v"), ("a", "v.0", "v.1")])
def test_a_name_that_is_seen_once_or_stands_for_a_vector_gets_no_warning(features):
    with warnings.catch_warnings(action="error"):
        model = fed([{"a": 0, "v": [1, 2]}] + [{"v": [1, 2]}] * 50, features=features)
    assert model.centers == {0: {"a": 0, "v.0": 1, "v.1": 2}}


def test_a_frames_rows_without_values_take_no_room_in_the_window():
    model = LearnMedianClusterer(2, window_size=3, missing="fill")
    model.learn_many(pd.DataFrame({"a": [1, None, None, 2], "b": [1, None, None, 2]}))
    assert model.last_round is None
    model.learn_one({"a": 3})
    assert model.last_round.n_points == 3
