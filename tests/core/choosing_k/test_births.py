"""What happens to the points that no center explains."""

import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of
from tests import naive


def settled(**options):
    rng, model = np.random.default_rng(0), LearnMedian("auto", seed=0, **options)
    for _ in range(20):
        model.update(naive.blobs(rng, 100, k=2))
    return rng, model


def with_outliers(rng, n_outliers):
    window = naive.blobs(rng, 100, k=2)
    window[:n_outliers] = rng.choice([-1, 1], (n_outliers, 2)) * 10 ** rng.uniform(
        2, 6, (n_outliers, 2)
    )
    return window


def test_a_point_waits_for_thirty_windows_at_most():
    rng, model = settled()
    for _ in range(45):
        model.update(with_outliers(rng, 1))
    state = engine_of(model).state
    assert state.updates - state.waiting.times.min() == 30


def test_a_reading_that_is_sent_a_dozen_times_waits_as_one():
    rng, model = settled()
    window = naive.blobs(rng, 100, k=2)
    window[:12] = 500
    model.update(window)
    assert np.count_nonzero(engine_of(model).state.waiting.rows[:, 1] == 500) == 1


@pytest.mark.parametrize(
    ("n_outliers", "max_clusters", "are_remembered"),
    [(10, 20, False), (40, 20, True), (10, 2, True)],
    ids=["a few", "a change", "no room for a cluster"],
)
def test_a_few_waiting_points_stay_out_of_the_memories(n_outliers, max_clusters, are_remembered):
    rng, model = settled(max_clusters=max_clusters)
    model.update(with_outliers(rng, n_outliers))
    points, weights = engine_of(model).active_sample()
    assert (weights[np.abs(points[:, 1]) > 50].sum() > 0) == are_remembered


def test_a_wild_point_does_not_widen_what_a_center_explains():
    rng, model = settled()
    window = naive.blobs(rng, 100, k=2)
    window[0] = -1e6
    model.update(window)
    window = naive.blobs(rng, 100, k=2)
    window[:20, 1] += 30
    window[:20, 0] = rng.normal(0, 0.3, 20)
    assert model.update(window).born == (2,)
