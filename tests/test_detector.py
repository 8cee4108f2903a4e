import pickle

import numpy as np
import pandas as pd
import pytest
from river import anomaly, checks, datasets, evaluate, metrics

from river_lmedian import LearnMedianDetector
from tests import naive


def test_it_passes_rivers_checks(monkeypatch):
    monkeypatch.setattr(datasets, "CreditCard", datasets.Shuttle)  # The first needs a download.
    checks.check_estimator(LearnMedianDetector(seed=0))


def test_progressive_validation_takes_it():
    stream, metric = datasets.Shuttle().take(3000), metrics.RollingROCAUC(2500)
    assert evaluate.progressive_val_score(stream, LearnMedianDetector(seed=0), metric).get() > 0.95
    flagging = anomaly.QuantileFilter(LearnMedianDetector(seed=0), 0.92, False)
    score = evaluate.progressive_val_score(
        datasets.Shuttle().take(3000), flagging, metrics.ROCAUC()
    )
    assert score.get() > 0.9


@pytest.mark.parametrize("options", [{}, {"memory": "all"}], ids=str)
@pytest.mark.parametrize("n_points", [60, 2000])
def test_anomalies_that_have_a_center_of_their_own_still_score_high(options, n_points):
    points, _ = naive.readings(np.random.default_rng(0), n_points)
    points[::20] = [30_000, 0.03]
    detector = LearnMedianDetector(4, seed=0, **options)
    detector.learn_many(frame := pd.DataFrame(points, columns=["a", "b"]))
    assert {"a": 30_000, "b": 0.03} in detector.centers.values()
    scores = np.array([detector.score_one(x) for x in naive.as_dicts(points)])
    assert scores[::20].min() > 3 * np.delete(scores, np.s_[::20]).max()
    for same in detector, pickle.loads(pickle.dumps(detector)):
        np.testing.assert_allclose(same.score_many(frame), scores)


def test_it_works_in_a_filter_and_can_be_saved(tmp_path):
    detector = anomaly.QuantileFilter(LearnMedianDetector(2, seed=0), q=0.98)
    assert detector.score_one({"speed": 1}) == 0
    for i in range(500):
        detector.learn_one({"speed": (30, 90)[i % 2] + i % 7})
    assert [detector.classify(detector.score_one({"speed": s})) for s in (33, 60)] == [False, True]
    detector.anomaly_detector.save(tmp_path / "m")
    loaded = LearnMedianDetector.load(tmp_path / "m")
    assert loaded.score_one({"speed": 60}) == detector.score_one({"speed": 60})
