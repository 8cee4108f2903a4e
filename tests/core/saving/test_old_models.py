"""Models that had learned 300 windows when they were saved in format version 3."""

import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from river_lmedian import LearnMedianClusterer
from tests.core.saving.old_models import N_LEARNED, nan_blind, stream

FIXTURES = Path(__file__).parents[2] / "fixtures"
EXPECTED = json.loads((FIXTURES / "version3-old.json").read_text())


@pytest.mark.parametrize("name", ["default", "mixed", "pass", "auto", "paper", "haversine"])
def test_an_old_model_opens_whole_and_its_labels_go_on(name):
    path, expected = FIXTURES / f"version3-old-{name}.lmedian", EXPECTED[name]
    model = LearnMedianClusterer.load(path, nan_blind if name == "pass" else None)
    np.testing.assert_equal(model.centers, dict(expected["centers"]))
    assert model.units == expected["units"]
    points = list(stream(name, N_LEARNED + 6000))
    assert [model.predict_one(x) for x in points[:30]] == expected["labels"]
    for x in points[N_LEARNED : N_LEARNED + 63]:
        model.learn_one(x)
    assert model.last_round.index == expected["rounds"]
    assert model.last_round.cost == pytest.approx(expected["cost"])
    for x in points[N_LEARNED + 63 :]:
        model.learn_one(x)
    assert [model.predict_one(x) for x in points[:30]] == expected["labels"]


def test_old_pickles_open_and_go_on():
    arrays, sklearn, detector, comparisons = pickle.loads(
        (FIXTURES / "version3-old.pickle").read_bytes()
    )
    expected, points = EXPECTED["pickle"], list(stream("default", 100))
    assert arrays.centers.tolist() == expected["arrays"]
    assert sklearn.cluster_centers_.tolist() == expected["sklearn"]
    assert [detector.score_one(x) for x in points[:5]] == pytest.approx(expected["scores"])
    frame = pd.DataFrame(points)
    assert arrays.update(frame[["y", "x"]]).loss < 1.2
    assert sklearn.partial_fit(frame).last_round_.index == 300
    for comparison in comparisons:
        assert "ours" in repr(comparison)
        comparison.plot(os.devnull)
