"""Each condition for a birth, on waiting points that meet all the others."""

import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.core.choosing_k.newcomers import find_newcomer
from river_lmedian.core.records.state import Waiting
from river_lmedian.learner import engine_of

N_FEATURES = 12


def along_the_first_axis(values):
    points = np.zeros((len(values), N_FEATURES))
    points[:, 0] = values
    return points


@pytest.fixture(scope="module")
def engine():
    """A model of one cluster, which is spread evenly from 0 to 10."""
    rng, model = np.random.default_rng(0), LearnMedian("auto", seed=0)
    for _ in range(20):
        model.update(along_the_first_axis(rng.uniform(0, 10, 100)))
    assert len(model.centers) == 1
    return engine_of(model)


def is_a_cluster(engine, points, weight=0.01, n_windows=1):
    times = np.full(len(points), engine.state.updates + 1 - n_windows)
    waiting = Waiting(points, np.full(len(points), weight), times, len(points))
    return find_newcomer(engine.state._replace(waiting=waiting), engine.strategy) is not None


def blob(n_points, start=100, width=5):
    return along_the_first_axis(start + width * np.random.default_rng(1).random(n_points))


def test_the_trail_of_a_reading_that_wanders_is_none(engine):
    assert is_a_cluster(engine, blob(30))
    assert not is_a_cluster(engine, np.sort(blob(30), axis=0))


def test_a_few_points_are_none_however_heavy(engine):
    assert is_a_cluster(engine, blob(8), weight=0.1)
    assert not is_a_cluster(engine, blob(7), weight=0.1)


def test_points_that_lie_nearly_as_far_from_each_other_as_from_a_center_are_none(engine):
    noise = np.random.default_rng(1).normal(size=(40, N_FEATURES))
    noise[:, 0] = 0
    assert is_a_cluster(engine, blob(40) + 5 * noise)
    assert not is_a_cluster(engine, blob(40) + 30 * noise)


def test_a_share_that_may_be_above_one_percent_by_chance_is_too_little(engine):
    assert is_a_cluster(engine, blob(12), n_windows=2)
    assert not is_a_cluster(engine, blob(12), n_windows=6)


def test_the_end_of_an_old_cluster_is_none(engine):
    assert is_a_cluster(engine, blob(30, start=30, width=1), weight=0.003)
    assert not is_a_cluster(engine, blob(30, start=10, width=1), weight=0.003)
