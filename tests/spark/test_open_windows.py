"""When a key's windows close. These need no Java."""

from types import SimpleNamespace

from river_lmedian.distributed.times import DAY
from river_lmedian.spark.open_windows import OpenWindows
from river_lmedian.spark.summarizing import Part

LENGTH = DAY // 24
NOW = 1000 * DAY
KEEPS_FIRST = SimpleNamespace(merged=lambda summaries: next(iter(summaries)))


def arrive(open_windows, rows_by_hour, delay=0):
    """Return the hours that are due, and those that are misdated."""
    parts = [
        Part("k", hour * LENGTH, (hour + 1) * LENGTH, hour * LENGTH + 5, n_rows, b"data")
        for hour, n_rows in rows_by_hour.items()
    ]
    open_windows.add(parts, KEEPS_FIRST)
    return hours(open_windows.close_passed(parts, delay, NOW))


def hours(closed):
    return tuple([window.summary.start // LENGTH for window in windows] for windows in closed)


def test_a_window_closes_after_its_delay():
    open_windows = OpenWindows(None)
    assert arrive(open_windows, {0: 1, 1: 1}, delay=6) == ([], [])
    assert arrive(OpenWindows.from_bytes(open_windows.to_bytes()), {1: 1}, delay=5) == ([0], [])


def test_a_few_rows_that_leap_close_nothing_and_go_when_the_key_goes_on():
    open_windows = OpenWindows(None)
    assert arrive(open_windows, {0: 50, 500: 2}) == ([], [])
    assert arrive(open_windows, {0: 50}) == ([], [500])


def test_enough_rows_beyond_a_leap_are_believed():
    open_windows = OpenWindows(None)
    assert arrive(open_windows, {0: 50, 500: 9}) == ([], [])
    assert arrive(open_windows, {500: 1}) == ([0], [])


def test_no_number_of_rows_makes_the_far_future_true():
    assert arrive(OpenWindows(None), {0: 1, 24 * 1400: 1000}) == ([], [24 * 1400])


def test_a_wrong_time_that_is_near_closes_windows_only_once():
    open_windows = OpenWindows(None)
    assert arrive(open_windows, {0: 50, 12: 1}) == ([0], [])
    assert arrive(open_windows, {1: 50}) == ([], [])


def test_at_the_end_a_leap_is_believed_unless_it_leads_into_the_future():
    for hour, expected in {500: ([0, 500], []), 24 * 1100: ([0], [24 * 1100])}.items():
        open_windows = OpenWindows(None)
        arrive(open_windows, {0: 50, hour: 1})
        assert hours(open_windows.close_all(NOW)) == expected


def test_a_window_of_several_years_is_not_in_the_far_future():
    open_windows = OpenWindows(None)
    open_windows.add([Part("k", 0, 2000 * DAY, NOW, 5, b"data")], KEEPS_FIRST)
    assert hours(open_windows.close_all(NOW)) == ([0], [])
