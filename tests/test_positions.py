"""Haversine goes by the columns' names in every front end."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.sklearn import OnlineKMedians

OSLO, STOCKHOLM = {"lon": [10.75], "lat": [59.91]}, {"lon": [18.07], "lat": [59.33]}
APART = pytest.approx(416, abs=1)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_the_longitude_may_come_first(frame, tmp_path):
    core = LearnMedian(1, metric="haversine")
    core.update(frame(OSLO))
    core.save(path := tmp_path / "model")
    renamed = frame({"Latitude": [59.33], "depth": [3], "Longitude": [18.07]})
    for later in frame(STOCKHOLM), renamed, [[18.07, 59.33]]:
        for model in LearnMedian.load(path), pickle.loads(pickle.dumps(core)):
            assert model.centers.tolist() == [[10.75, 59.91]]
            assert model.update(later).cost == APART
    river = LearnMedianClusterer.load(path, features=["lat", "lon"])
    assert river.score_one({"lon": 18.07, "lat": 59.33}) == APART


@pytest.mark.parametrize("method", ["fit", "partial_fit"])
def test_scikit_learn_keeps_the_frames_order(method, tmp_path):
    model = getattr(OnlineKMedians(1, metric="haversine"), method)(pd.DataFrame(OSLO))
    model.save(path := tmp_path / "model")
    for own in model, pickle.loads(pickle.dumps(model)), OnlineKMedians.load(path):
        assert own.cluster_centers_.tolist() == [[10.75, 59.91]]
        assert own.transform(pd.DataFrame(STOCKHOLM)).item() == APART
    model.cluster_centers_ = np.array([[18.07, 59.33]])
    assert model.transform(pd.DataFrame(OSLO)).item() == APART


def test_a_model_of_version_2_keeps_its_centers_and_measures_rightly():
    path = Path(__file__).parent / "fixtures" / "version2-longitude-first.pickle"
    core, estimator = pickle.loads(path.read_bytes())
    assert core.centers.tolist() == estimator.cluster_centers_.tolist() == [[10.75, 59.91]]
    assert core.update(pd.DataFrame(STOCKHOLM)).cost == APART
    assert estimator.partial_fit(pd.DataFrame(STOCKHOLM)).last_round_.cost == APART


def test_init_goes_by_its_names():
    for model in (
        LearnMedian(1, metric="haversine", init=pd.DataFrame(OSLO)),
        LearnMedian(1, metric="haversine", init=[[59.91, 10.75]]),
    ):
        assert model.update(pd.DataFrame(STOCKHOLM)).cost == APART
    model = OnlineKMedians(1, metric="haversine", init=[[10.75, 59.91]])
    assert model.partial_fit(pd.DataFrame(STOCKHOLM)).last_round_.cost == APART


def test_radians_get_one_warning():
    radians = np.radians([[59.91, 10.75], [59.33, 18.07]])
    with pytest.warns(UserWarning, match="radians"):
        OnlineKMedians(1, metric="haversine").fit(radians)
    core = LearnMedian(1, metric="haversine")
    with pytest.warns(UserWarning, match="radians"):
        core.update(radians)
    with warnings.catch_warnings(action="error"):
        core.update(radians)
        LearnMedian(1, metric="haversine").update(np.degrees(radians))
