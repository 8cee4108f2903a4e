"""Tiny windows are held back until they are enough to learn from."""

import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of
from tests import naive


def rounds_that_update(model, windows):
    engine, rounds = engine_of(model), []
    for t, window in enumerate(windows):
        before = engine.state.updates
        model.update(window)
        if engine.state.updates > before:
            rounds.append(t)
    return rounds


def test_a_young_model_holds_back_as_many_as_it_has_seen_and_later_ten_for_each_center():
    windows = np.random.default_rng(0).normal(size=(80, 1, 2))
    updates = rounds_that_update(LearnMedian(2, seed=0), windows)
    assert np.diff(updates).tolist() == [1, 2, 4, 8, 16, 20, 20]


def test_while_k_is_found_a_window_is_tiny_even_beside_one_center():
    windows = np.random.default_rng(0).normal(size=(40, 5, 1))
    assert len(rounds_that_update(LearnMedian("auto", seed=0), windows)) < 10


@pytest.mark.parametrize("memory", ["all", 5])
def test_a_fixed_memory_takes_every_window(memory):
    windows = np.random.default_rng(0).normal(size=(20, 1, 2))
    assert len(rounds_that_update(LearnMedian(2, memory=memory, seed=0), windows)) == 20


def test_a_first_window_that_misses_a_center_of_init_does_not_move_it():
    model = LearnMedian(2, init=[[0, 0], [10, 0]], seed=0)
    model.update(naive.blobs(np.random.default_rng(0), 15, k=1))
    assert model.centers.tolist() == [[0, 0], [10, 0]]
