import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from river import compose, preprocessing
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian, LearnMedianClusterer, LearnMedianDetector, evaluation
from river_lmedian.cli import main
from river_lmedian.core.metric.record import Metric
from river_lmedian.sklearn import OnlineKMedians
from tests import naive

RNG = np.random.default_rng(0)
TRUTH = np.append(RNG.integers(2, size=250), RNG.integers(3, size=950))  # The third comes late.
STREAM = [
    {"age": [30, 60, 30][i] + RNG.normal(), "plan": ["basic", "basic", "pro"][i]} for i in TRUTH
]


def fed(stream, kind=LearnMedianClusterer, k=3, **options):
    model = kind(k, categories=("plan",), seed=0, **options)
    for x in stream:
        model.learn_one(x)
    return model


@given(seed=naive.seeds)
def test_mixed_distances_are_those_of_the_formula(seed):
    rng = np.random.default_rng(seed)
    (a, b), units = rng.integers(4, size=(2, 5, 3)).astype(float), np.array([2.0, -1.0, -4.0])
    a[0, rng.integers(3)] = np.nan
    terms = np.abs(a[:, None] - b)
    terms = np.nan_to_num(
        np.dstack([terms[..., 0] / 2, terms[..., 1] > 0, (terms[..., 2] > 0) / 4])
    )
    assert Metric(1, None, 3, abs(units), np.array([1, 2])).distances(a, b) == pytest.approx(
        terms.sum(axis=2)
    )
    assert Metric(0, None, 3, abs(units), np.array([1, 2])).distances(a, b) == pytest.approx(
        np.linalg.norm(terms, axis=2)
    )


@pytest.mark.parametrize("center_type", ["medoid", "median"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_a_late_value_gets_its_cluster_and_centers_show_the_text(metric, center_type):
    model = fed(STREAM, scale=True, metric=metric, center_type=center_type)
    shown = sorted((round(c["age"], -1), c["plan"]) for c in model.centers.values())
    assert shown == [(30, "basic"), (30, "pro"), (60, "basic")]
    labels = [model.predict_one(x) for x in STREAM]
    assert adjusted_rand_score(TRUTH, labels) == 1
    assert model.predict_many(pd.DataFrame(STREAM)).tolist() == labels
    assert model.units["plan"] == 1


@pytest.mark.parametrize("n_points", [1, 150])
@pytest.mark.parametrize(("scale", "apart"), [(False, 1), (True, 1), ({"plan": 0.1}, 10)])
def test_any_two_values_are_one_unit_apart(scale, apart, n_points):
    model = fed([{"age": 5, "plan": 7}] * n_points, k=1, scale=scale)
    scores = [model.score_one({"age": 5, "plan": plan}) for plan in (7, 8, 700, "new")]
    assert scores == pytest.approx([0, apart, apart, apart])


def test_frames_and_saved_models_give_the_same(tmp_path):
    whole, half = fed(STREAM), fed(STREAM[:130])
    half.save(tmp_path / "model")
    for model in LearnMedianClusterer.load(tmp_path / "model"), pickle.loads(pickle.dumps(half)):
        model.learn_many(pd.DataFrame(STREAM[130:]).astype({"plan": "category"}))
        assert model.centers == whole.centers
    assert whole.clone().categories == ("plan",)


def test_a_bad_point_is_refused_and_nothing_is_lost():
    model = fed({"age": 1.0, "plan": f"user {i}"} for i in range(900))
    before = pickle.dumps(model)
    for x, cause in [
        ({"age": 1.0}, "has no 'plan'"),
        ({"age": 1.0, "plan": None}, "missing='fill'"),
        ({"age": 1.0, "plan": ["a"]}, "is a list"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.learn_one(x)
    assert pickle.dumps(model) == before
    with pytest.raises(ValueError, match="not among the features"):
        fed([], features=["age"])
    with pytest.raises(ValueError, match="must be a list"):
        LearnMedianClusterer(categories="plan")


def test_a_missing_value_is_filled_and_the_detector_sees_a_strange_one():
    holed = [{"age": x["age"]} if i % 9 == 0 else x for i, x in enumerate(STREAM)]
    detector = fed(holed, LearnMedianDetector, missing="fill")
    assert {center["plan"] for center in detector.centers.values()} == {"basic", "pro"}
    usual, strange = (detector.score_one({"age": 60, "plan": plan}) for plan in ("basic", "gold"))
    assert usual < 0.2 and strange >= 1


@pytest.mark.parametrize("first", [40, 300, 350, 399])
def test_a_late_one_hot_category_is_0_in_the_past(first):
    encoder = compose.Select("age") + (compose.Select("plan") | preprocessing.OneHotEncoder())
    model = encoder | LearnMedianClusterer(3, missing="fill", memory="all", seed=0)
    for i in range(first + 150):
        group = 2 if i >= first else i % 2
        model.learn_one({"age": 20.0 * group + i % 3, "plan": "abc"[group]})
    centers = model[-1].centers.values()
    assert sorted((c["age"] // 20, c["plan_c"]) for c in centers) == [(0, 0), (1, 0), (2, 1)]


@pytest.mark.parametrize("window_size", [100, None], ids=["full windows", "flushed"])
def test_values_that_rotate_are_forgotten_and_the_rest_keep_their_meaning(window_size):
    model, sizes = fed([], k=2, memory=3, window_size=window_size), []
    with pytest.warns(UserWarning, match="more than 1,000 values. If it is an id") as caught:
        for i in range(40_000):
            model.learn_one({"age": 60.0 * (i % 2), "plan": "basic" if i % 2 else f"v{i}"})
            if window_size is None and i % 100 == 99:
                model.flush()
            sizes += [len(pickle.dumps(model))] if i % 1000 == 999 else []
    assert len(caught) == 1 and max(sizes[30:]) < 1.2 * max(sizes[:20])
    assert model.centers[model.predict_one({"age": 60, "plan": "basic"})]["plan"] == "basic"
    assert int(model.centers[model.predict_one({"age": 0, "plan": "v0"})]["plan"][1:]) % 2 == 0


def test_frames_have_categories_in_every_front_end(tmp_path, capsys):
    frame = pd.DataFrame(STREAM)
    learner = LearnMedian(3, categories=["plan"], scale=True, seed=0)
    for start in range(0, len(frame), 100):
        learner.update(frame[start : start + 100])
    estimator = OnlineKMedians(3, categories=["plan"], scale=True, random_state=0).fit(frame)
    for model in learner, estimator:
        assert adjusted_rand_score(TRUTH, model.predict(frame)) > 0.95
    ours = {"ours": LearnMedianClusterer(3, categories=["plan"], scale=True, seed=0)}
    assert "ours" in str(evaluation.compare(STREAM, ours, categories=["plan"]))
    frame.to_csv(rows := tmp_path / "rows.csv", index=False)
    assert not main(["compare", str(rows), "-k", "3", "--categories", "plan"])
    assert "KMeans" in capsys.readouterr().out
