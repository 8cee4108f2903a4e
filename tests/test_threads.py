"""Reading and saving beside one learner."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer, LearnMedianDetector
from river_lmedian.sklearn import OnlineKMedians
from tests import naive


def beside(learn, read):
    """Read again and again while another thread learns, with switches as often as can be."""
    interval, results = sys.getswitchinterval(), []
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(1) as pool:
            learning = pool.submit(learn)
            while not learning.done():
                results.append(read())
            learning.result()
    finally:
        sys.setswitchinterval(interval)
    assert results
    return results


@pytest.mark.parametrize("kind", [LearnMedianClusterer, LearnMedianDetector])
def test_a_pickle_is_the_model_after_some_point_and_no_centers_stay_stale(kind):
    rng, model = np.random.default_rng(0), kind(3, window_size=7, seed=0)
    stream = [dict(enumerate(rng.normal(size=2 + i // 60) + i)) for i in range(1500)]

    def read():
        model.score_one(stream[0]), model.centers
        return pickle.dumps(model)

    pickles = beside(lambda: [model.learn_one(x) for x in stream], read)
    assert model.centers == pickle.loads(pickle.dumps(model)).centers
    twin = kind(3, window_size=7, seed=0)
    states = {pickle.dumps(twin)} | {twin.learn_one(x) or pickle.dumps(twin) for x in stream}
    assert set(pickles) <= states


@pytest.mark.parametrize(
    ("new", "method"),
    [
        (lambda: LearnMedian(3, seed=0), "update"),
        (lambda: OnlineKMedians(3, random_state=0), "partial_fit"),
    ],
)
def test_a_model_for_arrays_can_be_read_and_pickled_too(new, method):
    rng, model = np.random.default_rng(0), new()
    windows = [naive.blobs(rng, 30) + t for t in range(300)]
    getattr(model, method)(windows[0])

    def read():
        model.predict(windows[0])
        return pickle.dumps(model)

    pickles = beside(lambda: [getattr(model, method)(w) for w in windows], read)
    twin, states = new(), {}
    for window in [windows[0], *windows]:
        result = getattr(twin, method)(window)
        states[getattr(result, "last_round_", result).index] = pickle.dumps(twin)

    def next_round(data):
        result = getattr(pickle.loads(data), method)(windows[0])
        return getattr(result, "last_round_", result)

    for report in map(next_round, set(pickles)):  # Each goes on as the model after some window.
        assert report == next_round(states[report.index - 1])
