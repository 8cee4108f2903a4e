import numpy as np
import pandas as pd
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer
from tests import naive

CHANGES = {
    "a new cluster": lambda points, means: points + (np.arange(100) < 25)[:, None] * 80,
    "a jump": lambda points, means: points + 25,
    "three times the spread": lambda points, means: means + 3 * (points - means),
}


@pytest.mark.parametrize("options", [{}, {"scale": True}, {"memory": 5}], ids=str)
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("n_calm", [3, 64])
def test_drift_passes_2_at_a_change_and_not_before(change, options, n_calm):
    rng, model, drifts = np.random.default_rng(0), LearnMedian(3, seed=0, **options), []
    for t in range(n_calm + 1):
        means = rng.choice([[0, 0], [20, 0], [0, 20]], 100)
        points = means + rng.normal(size=(100, 2))
        drifts.append(model.update(CHANGES[change](points, means) if t == n_calm else points).drift)
    assert drifts[0] is None and 0.7 < min(drifts[1:-1]) < max(drifts[1:-1]) < 1.4
    assert drifts[-1] > 2


@pytest.mark.parametrize("size", [1, 5, 20])
def test_small_windows_seldom_raise_a_false_alarm(size):
    rng, model = np.random.default_rng(0), LearnMedian(2, seed=0)
    drifts = [model.update(naive.blobs(rng, size, k=2, d=1)).drift for _ in range(600)]
    assert np.mean(np.array(drifts[100:]) > 2) < 0.01


def test_a_stream_that_costs_nothing_is_calm_until_it_changes():
    model = LearnMedian(2)
    drifts = [model.update([[0], [value]] * 9).drift for value in (1, 1, 1, 5)]
    assert drifts == [None, 1, 1, 1e6]


def test_drift_is_detected_for_one_call_as_in_rivers_detectors():
    points = naive.blobs(np.random.default_rng(0), 1250) + (np.arange(1250) >= 1000)[:, None] * 99
    single, batched, alarms = LearnMedianClusterer(4, seed=0), LearnMedianClusterer(4, seed=0), []
    for x in naive.as_dicts(points[:1150]):
        single.learn_one(x)
        alarms.append(single.drift_detected)
    assert np.flatnonzero(alarms).tolist() == [1099]
    for rows, expected in (points[:950], False), (points[950:1220], True), (points[1220:], False):
        batched.learn_many(pd.DataFrame(rows))
        assert batched.drift_detected == expected
