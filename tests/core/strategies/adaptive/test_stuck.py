"""A stuck sensor's window costs nothing, and must not be taken for a perfect fit."""

import numpy as np

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of
from tests import naive


def settled():
    rng, model = np.random.default_rng(0), LearnMedian(2, seed=0)
    for _ in range(40):
        model.update(naive.blobs(rng, 100, k=2))
    return model


def test_a_sensor_that_sticks_near_a_center_does_not_unseat_the_long_memory():
    model = settled()
    stuck = np.tile(model.centers[0] + 0.001, (100, 1))
    assert {model.update(stuck).source for _ in range(60)} == {"long"}


def test_the_long_memory_is_not_searched_while_the_sensor_is_stuck():
    model = settled()
    n_searches = engine_of(model).state.tracking.long.searches
    for _ in range(40):
        model.update(np.full((100, 2), 50.0))
    assert engine_of(model).state.tracking.long.searches == n_searches


def test_a_sensor_that_sticks_near_a_center_does_not_make_the_centers_follow():
    model = settled()
    stuck = np.tile(model.centers[0] + 0.001, (100, 1))
    for _ in range(60):
        model.update(stuck)
    assert not (model.centers == stuck[0]).any()
