"""When a key's windows close. These need no Java."""

from types import SimpleNamespace

from river_lmedian.spark.summarizing import Part
from river_lmedian.spark.waiting import DAY, Waiting

LENGTH = DAY // 24
NOW = 1000 * DAY
KEEPS_FIRST = SimpleNamespace(merged=lambda summaries: next(iter(summaries)))


def arrive(waiting, rows_by_hour, delay=0):
    """Return the hours that are due, and those that are misdated."""
    parts = [
        Part("k", hour * LENGTH, (hour + 1) * LENGTH, hour * LENGTH + 5, n_rows, b"data")
        for hour, n_rows in rows_by_hour.items()
    ]
    waiting.add(parts, KEEPS_FIRST)
    return hours(waiting.close_by(parts, delay, NOW))


def hours(closed):
    return tuple([window.summary.start // LENGTH for window in windows] for windows in closed)


def test_a_window_closes_after_its_delay():
    waiting = Waiting(None)
    assert arrive(waiting, {0: 1, 1: 1}, delay=6) == ([], [])
    assert arrive(Waiting.from_bytes(waiting.to_bytes()), {1: 1}, delay=5) == ([0], [])


def test_a_few_rows_that_leap_close_nothing_and_go_when_the_key_goes_on():
    waiting = Waiting(None)
    assert arrive(waiting, {0: 50, 500: 2}) == ([], [])
    assert arrive(waiting, {0: 50}) == ([], [500])


def test_enough_rows_beyond_a_leap_are_believed():
    waiting = Waiting(None)
    assert arrive(waiting, {0: 50, 500: 9}) == ([], [])
    assert arrive(waiting, {500: 1}) == ([0], [])


def test_no_number_of_rows_makes_the_far_future_true():
    assert arrive(Waiting(None), {0: 1, 24 * 1400: 1000}) == ([], [24 * 1400])


def test_a_wrong_time_that_is_near_closes_windows_only_once():
    waiting = Waiting(None)
    assert arrive(waiting, {0: 50, 12: 1}) == ([0], [])
    assert arrive(waiting, {1: 50}) == ([], [])


def test_at_the_end_a_leap_is_believed_unless_it_leads_into_the_future():
    for hour, expected in {500: ([0, 500], []), 24 * 1100: ([0], [24 * 1100])}.items():
        waiting = Waiting(None)
        arrive(waiting, {0: 50, hour: 1})
        assert hours(waiting.close_all(NOW)) == expected
