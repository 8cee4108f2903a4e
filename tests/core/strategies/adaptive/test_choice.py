import numpy as np

from river_lmedian.core.records.state import LONG, MEDIUM, Choice
from river_lmedian.core.strategies.adaptive.choice import update_choice


def after(*phases):
    """Each phase is a number of windows, and the long and the medium memory's costs in them."""
    choice = Choice()
    for n_windows, long, medium in phases:
        for _ in range(n_windows):
            choice = update_choice(
                choice, np.array([long, medium], float).reshape(2, -1) * np.ones((2, 4))
            )
    return choice


def test_the_long_memory_is_active_unless_it_costs_clearly_more_for_a_while():
    assert after((1000, 1.04, 1)).active == LONG
    assert after((1, 1e9, 1)).active == LONG
    assert after((1000, 1, 2), (2, 10, 1)).active == MEDIUM
    assert after((1000, 1, 2), (10, 1.2, 1)).active == MEDIUM


def test_the_long_memory_is_active_again_once_it_has_been_as_good_for_a_while():
    assert after((1000, 10, 1), (30, 1, 1)).active == MEDIUM
    assert after((1000, 10, 1), (50, 1, 1)).active == LONG


def test_each_memory_takes_the_slowest_speed_that_is_as_good_as_any():
    assert after((100, [1.1, 1.003, 1, 1], [1.1, 1.1, 1.01, 1])).speeds.tolist() == [1, 3]


def test_the_speed_changes_at_once_after_a_jump_and_comes_back_after_it():
    calm, jump = [1, 1.05, 1.1, 1.3], [1e9, 1e9, 1, 1]
    assert after((500, calm, calm), (1, jump, jump)).speeds.tolist() == [2, 2]
    assert after((500, calm, calm), (3, jump, jump), (40, calm, calm)).speeds.tolist() == [0, 0]


def test_one_odd_window_does_not_count_against_a_speed_for_long():
    even, odd = [1, 1, 1, 1], [1e9, 1, 1, 1]
    assert after((100, even, even), (1, odd, odd), (10, even, even)).speeds.tolist() == [0, 0]


def test_a_long_past_does_not_keep_a_speed_that_has_become_worse():
    slow_wins, fast_wins = [1, 1.2, 1.2, 1.2], [1.2, 1.2, 1.2, 1]
    choice = after((1000, slow_wins, slow_wins), (60, fast_wins, fast_wins))
    assert choice.speeds.tolist() == [3, 3]
