"""Arrays and frames whose gaps, names or rounding could give a wrong answer without a sign."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.core.metric.custom import by_scipy
from river_lmedian.core.metric.names import SCIPY_METRICS
from river_lmedian.sklearn import OnlineKMedians


def test_multiples_of_a_distribution_are_that_distribution():
    rng = np.random.default_rng(0)
    (model := LearnMedian(3, metric="jensenshannon")).update(rng.dirichlet(np.ones(5), 3))
    multiples = model.centers[1] * rng.uniform(0.1, 10, (200, 1))
    assert set(model.predict(multiples)) == {1}


@pytest.mark.parametrize("name", sorted(set(SCIPY_METRICS) - {"correlation", "russellrao"}))
def test_rows_of_zeros_are_equal_and_differ_from_others(name):
    [[same, other]] = by_scipy(name, np.zeros((1, 3)), np.array([[0.0, 0, 0], [1, 2, 0]]))
    assert same == 0 and (other > 0 or name == "yule")


def test_a_null_in_an_arrow_dictionary_is_missing():
    plans = pd.DataFrame({"plan": pd.Categorical(["a", "b", None] * 50), "n": 1.0})
    with pytest.raises(ValueError, match="missing='fill'"):
        LearnMedianClusterer(2, categories=["plan"]).learn_many(pa.Table.from_pandas(plans))
    models = [LearnMedianClusterer(2, categories=["plan"], missing="fill", seed=0) for _ in "ab"]
    models[0].learn_many(plans)
    models[1].learn_many(pa.Table.from_pandas(plans))
    assert models[0].describe() == models[1].describe()


def test_a_mask_is_honoured():
    points = np.random.default_rng(0).normal(size=(200, 2))
    points[::4, 0] = -9999
    masked = np.ma.masked_equal(points, -9999)
    assert abs(OnlineKMedians(2, missing="fill").fit(masked).cluster_centers_).max() < 5
    with pytest.raises(ValueError, match="missing='fill'"):
        OnlineKMedians(2).fit(masked)


@pytest.mark.parametrize("learn", ["fit", "partial_fit", "update"])
def test_a_model_from_a_frame_keeps_its_names_in_river(learn, tmp_path):
    frame = pd.DataFrame({"b": [0.0, 9] * 20, "a": [9.0, 0] * 20})
    getattr(model := LearnMedian(2) if learn == "update" else OnlineKMedians(2), learn)(frame)
    model.save(tmp_path / "m")
    river = LearnMedianClusterer.load(tmp_path / "m")
    labels = list(map(river.predict_one, frame[["a", "b"]].to_dict("records")))
    assert labels == model.predict(frame).tolist() and set(labels) == {0, 1}


def test_too_many_clusters_are_refused_at_once():
    with pytest.raises(ValueError, match="at most 10,000,000"):
        LearnMedian("auto", max_clusters=10**9)


def test_an_interrupt_just_after_the_draft_is_made_leaves_no_file(monkeypatch, tmp_path):
    def interrupted(file):
        file.close()
        raise KeyboardInterrupt

    monkeypatch.setattr("io.BufferedWriter", interrupted)
    with pytest.raises(KeyboardInterrupt):
        LearnMedian(2).save(tmp_path / "m")
    assert not list(tmp_path.iterdir())
