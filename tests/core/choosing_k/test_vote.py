"""When a vote on k is held, and when it takes effect."""

import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.core.base.arrays import Weighted
from river_lmedian.core.choosing_k.vote import vote_on_k
from river_lmedian.core.records.state import Vote
from river_lmedian.learner import engine_of
from tests import naive


def times_of_votes(n_windows, **options):
    rng, model, times = np.random.default_rng(0), LearnMedian("auto", seed=0, **options), set()
    for _ in range(n_windows):
        model.update(naive.blobs(rng, 30, k=2))
        times.add(engine_of(model).state.vote.last)
    return sorted(times)


def test_votes_on_a_calm_stream_grow_rarer_up_to_a_limit():
    periods = np.diff(times_of_votes(400)).tolist()
    assert periods[-5:] == [16, 32, 64, 128, 128]


def test_a_fading_memory_gets_a_vote_every_few_half_lives():
    assert np.diff(times_of_votes(100, memory=6)).max() == 9


def engine_with(n_centers, n_clusters, n_windows=30):
    """Return a model that has so many centers on so many clusters, and is now to find k."""
    rng, model = np.random.default_rng(0), LearnMedian(n_centers, seed=0)
    for _ in range(n_windows):
        model.update(naive.blobs(rng, 100, k=n_clusters))
    model.n_clusters = "auto"
    return engine_of(model), Weighted(naive.blobs(rng, 100, k=n_clusters), np.ones(100))


@pytest.mark.parametrize(("drift", "is_held"), [(1.2, False), (1.8, True)])
def test_a_high_drift_brings_the_next_vote_forward(drift, is_held):
    engine, window = engine_with(2, 2)
    state = engine.state._replace(vote=Vote(last=20, period=100))
    assert (vote_on_k(state, engine.strategy, window, drift).state.vote.last == 30) == is_held


def test_more_clusters_with_clear_dips_are_taken_at_once():
    engine, window = engine_with(2, 4)
    assert vote_on_k(engine.state, engine.strategy, window, 1.0).k == 4


def test_fewer_clusters_need_a_second_vote_which_comes_soon():
    engine, window = engine_with(4, 2)
    state = engine.state._replace(vote=Vote(last=0, period=20))
    first = vote_on_k(state, engine.strategy, window, 1.0)
    assert (first.k, first.state.vote.period) == (4, 4)
    later = first.state._replace(updates=first.state.updates + 4)
    assert vote_on_k(later, engine.strategy, window, 1.0).k == 2
